import errno
import itertools
import json
import os
import subprocess
import sys
import time

import pytest

from moephylo._errors import MoephyloError
from moephylo._io import locks
from moephylo._io.folders import claimed
from tests.background import wait_until

HOLDER = """
import pathlib, psutil, sys
from moephylo._io.folders import claimed
if sys.argv[2] == "False":
    sys.modules["fcntl"] = None
with claimed(pathlib.Path(sys.argv[1])):
    print("held", flush=True)
    input()
"""


def without_flock(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    if sys.platform != "win32":
        monkeypatch.setattr("fcntl.flock", refuse)


@pytest.mark.parametrize("has_flock", [True, False])
def test_a_lock_lasts_as_long_as_its_process(tmp_path, monkeypatch, has_flock):
    if not has_flock:
        without_flock(monkeypatch)
    command = [sys.executable, "-c", HOLDER, tmp_path, str(has_flock)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"held\n"
        with pytest.raises(MoephyloError, match="another run is using"), claimed(tmp_path):
            pass
        holder.kill()
    assert list(tmp_path.iterdir())
    with claimed(tmp_path), pytest.raises(MoephyloError, match="another run"), claimed(tmp_path):
        pass
    assert not list(tmp_path.iterdir())


def test_a_lock_holds_on_windows_whose_time_of_boot_wavers(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    monkeypatch.setattr(locks, "_START_FOLLOWS_THE_CLOCK", False)
    monkeypatch.setattr("psutil.boot_time", itertools.count().__next__)
    with claimed(tmp_path), pytest.raises(MoephyloError, match="another run"), claimed(tmp_path):
        pass


def test_another_machine_s_lock_holds_while_it_is_touched(tmp_path, monkeypatch):
    without_flock(monkeypatch)
    monkeypatch.setattr(locks, "_SECONDS_BETWEEN_BEATS", 0.01)
    (file := tmp_path / ".moephylo.lock").write_text(json.dumps(["node7", "12", "3.0", "ticket"]))
    with pytest.raises(MoephyloError, match="on node7, was killed, try again"), claimed(tmp_path):
        pass
    os.utime(file, (long_ago := time.time() - 100, long_ago))
    with claimed(tmp_path):
        os.utime(file, (long_ago, long_ago))
        wait_until(lambda: file.stat().st_mtime > long_ago + 50)
    assert not file.exists()
