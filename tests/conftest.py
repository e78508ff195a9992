import gc
import re
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import settings

from moephylo._cli.main import main
from tests.slow import is_slow
from tests.support import reason_to_skip

_ALIGNS = re.compile("aligning|aligner|test_strands")  # in the name of a test or of its file

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_itemcollected(item):
    if is_slow(item.nodeid):
        item.add_marker("slow")


def pytest_runtest_setup(item):
    if _ALIGNS.search(item.nodeid) and not find_spec("kalign"):
        pytest.skip("Kalign is not installed; it has wheels for few systems")
    for marker in item.iter_markers("needs"):
        if reason := reason_to_skip(*marker.args):
            pytest.skip(reason)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(params=range(6))
def rng(request):
    return np.random.default_rng(request.param)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(gc, "freeze", lambda: None)

    def call(*arguments, status=0):
        monkeypatch.setattr("sys.argv", ["moephylo", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        outcome = Outcome(stopped.value.code, *capsys.readouterr())
        assert outcome.status == status, outcome.err
        return outcome

    return call


@pytest.fixture
def no_figure(monkeypatch):
    """Drawing takes longer than a small search."""
    monkeypatch.setattr("moephylo._store.run_folder.write_report", lambda *_: None)
