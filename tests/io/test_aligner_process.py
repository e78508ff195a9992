"""The aligner's process: signals, failures, progress and the quick mode."""

import logging
import signal
import subprocess
import sys
import time
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import psutil
import pytest

import moephylo as mp
from moephylo._editions import EDITIONS
from moephylo._io.aligning import aligned, sources
from moephylo._io.aligning.aligner import usual_seconds
from moephylo._io.text import Source
from tests.background import Background, wait_until
from tests.io.test_strands import fasta, relatives
from tests.support import record_of

SMALL = Source("raw", fasta(relatives(4, 0.05, 60)))


@pytest.fixture
def false_kalign(tmp_path, monkeypatch):
    """Give the aligner's process a Kalign whose function has this body."""

    def install(body):
        head = "import os, time\ndef align(sequences, mode, **_):\n"
        (tmp_path / "kalign.py").write_text(f"{head}    {body}\n")
        monkeypatch.syspath_prepend(tmp_path)

    return install


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("command", "name"), [("run", "SIGINT"), ("run", "SIGTERM"), ("inspect", "SIGKILL")]
)
def test_a_signal_ends_the_aligning_at_once_and_leaves_nothing_running(cli, command, name):
    Path("long.fasta").write_text(fasta(relatives(6, 0.02, 25_000)))
    with Background(command, "long.fasta", "--align") as running:
        parent = psutil.Process(running.pid)
        # By then it is past its imports, and inside Kalign.
        running.wait_until(lambda: any(one.cpu_times().user > 0.6 for one in parent.children()))
        children = parent.children()
        running.send(signal.Signals[name])
        sent_at = time.monotonic()
        assert running.status() != 0
        wait_until(lambda: not any(map(is_running, children)))
        assert time.monotonic() - sent_at < 2
        assert "in its fast mode, since the default would take about 3 minutes" in running.errors
        assert "Traceback" not in running.errors


def test_it_works_in_a_script_without_a_main_guard_and_in_a_daemon(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing\n"
        "from moephylo._io.aligning import aligned\n"
        "from moephylo._io.text import Source\n"
        "multiprocessing.current_process().daemon = True\n"
        f"print(aligned(Source('raw', {SMALL.text!r}), None, None, False).source.text, end='')\n"
    )
    output = subprocess.check_output([sys.executable, script], text=True)
    assert output.replace("-", "") == SMALL.text


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("os.kill(os.getpid(), 11)", r"crashed \(Segmentation fault"),
        ("os.kill(os.getpid(), 9)", "was killed, most likely for lack of memory"),
        ("raise MemoryError", "ran out of memory on 4 sequences of up to 60 letters"),
        ("raise RuntimeError('no luck')", r"failed \(RuntimeError: no luck\)"),
        ("return sequences[1:]", "did not give back the same sequences"),
    ],
)
def test_a_failure_of_the_aligner_is_explained(false_kalign, body, words):
    false_kalign(body)
    before = psutil.Process().children()
    with pytest.raises(mp.MoephyloError, match=f"raw: Kalign {words}.*MAFFT"):
        aligned(SMALL, None, None, False)
    assert psutil.Process().children() == before


def test_progress_is_shown_while_one_process_aligns_all_genes(
    false_kalign, tmp_path, monkeypatch, caplog
):
    (tmp_path / "genes").mkdir()
    for number in range(3):
        (tmp_path / f"genes/g{number}.fa").write_text(SMALL.text)
    false_kalign(
        f"open({str(tmp_path)!r} + f'/{{os.getpid()}}.pid', 'w'); print('chatter', flush=True); "
        "return [one.ljust(60, '-') for one in sequences]"
    )
    monkeypatch.setattr(sources, "_QUIET_SECONDS", 0)
    with caplog.at_level(logging.INFO, "moephylo"):
        mp.read_data(tmp_path / "genes", align=True)
    assert "aligning gene 1 of 3, 0 s so far" in caplog.text
    assert len(list(tmp_path.glob("*.pid"))) == 1


def test_the_quick_mode_is_for_large_data_and_is_recorded(
    cli, no_figure, false_kalign, monkeypatch
):
    assert usual_seconds(["A" * 2000] * 50) < sources._MOST_USUAL_SECONDS
    assert usual_seconds(["A" * 1500] * 500) > sources._MOST_USUAL_SECONDS
    false_kalign("open('mode', 'w').write(mode); return [one.ljust(60, '-') for one in sequences]")
    assert "mode" not in aligned(SMALL, None, None, False).aligner
    assert Path("mode").read_text() == "default"

    monkeypatch.setattr(sources, "_MOST_USUAL_SECONDS", 0)
    assert "mode" not in aligned(SMALL, None, None, False).aligner  # however many such genes
    monkeypatch.setattr(sources, "_SMALL_GENE_SECONDS", 0)
    Path("raw.fasta").write_text(SMALL.text)
    cli("run", "raw.fasta", "--align", "--objectives", "parsimony", "--out", "run")
    assert record_of("run")["aligner"].endswith(" in its fast mode")
    assert Path("mode").read_text() == "fast"

    assert "mode" not in aligned(replace(SMALL, edition=EDITIONS[2]), None, None, False).aligner
    assert Path("mode").read_text() == "default"


@pytest.mark.parametrize(
    ("system", "machine", "macos", "can_install"),
    [
        ("Linux", "x86_64", "", True),
        ("Darwin", "arm64", "14.5", True),
        ("Darwin", "x86_64", "13.6", False),
        ("Linux", "aarch64", "", False),
        ("Windows", "AMD64", "", False),
    ],
)
def test_without_kalign_the_advice_suits_the_system(
    monkeypatch, system, machine, macos, can_install
):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", absent)
    monkeypatch.setattr("platform.system", lambda: system)
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setattr("platform.mac_ver", lambda: (macos, "", ""))
    with pytest.raises(mp.MoephyloError, match="such as MAFFT") as refusal:
        aligned(SMALL, None, None, False)
    assert ('pip install ".[align]"' in str(refusal.value)) == can_install
