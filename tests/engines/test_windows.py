"""Stopping work under the rules of Windows, imitated."""

import multiprocessing
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.process import BaseProcess

import pytest

from moephylo._clock import Clock
from moephylo._engines.processes import Processes
from moephylo._run import signals
from tests.background import wait_until
from tests.engines.tasks import saving_when_stopped


def test_workers_save_and_end_although_terminate_runs_no_handler(tmp_path, monkeypatch):
    monkeypatch.setattr(BaseProcess, "terminate", BaseProcess.kill)
    earlier_children = set(multiprocessing.active_children())
    clock = Clock()

    def interrupt():
        wait_until(lambda: len(list(tmp_path.glob("*.started"))) == 2)
        clock.interrupted = True

    threading.Thread(target=interrupt, daemon=True).start()
    jobs = [(tmp_path, name) for name in "abc"]
    assert not list(Processes(2).outcomes(saving_when_stopped, jobs, clock))
    assert {file.stem for file in tmp_path.glob("*.saved")} == {"a", "b"}
    assert set(multiprocessing.active_children()) <= earlier_children


def test_a_signal_stops_the_threads_that_the_main_one_waits_for(monkeypatch):
    """A signal that is raised in another thread ends no wait, as none does on Windows."""
    monkeypatch.setattr(signals, "_SIGNALS_END_WAITS", False)
    clock = Clock()
    clock.deadline = 5

    def work():
        time.sleep(0.1)  # for the main thread to start waiting
        signal.raise_signal(signal.SIGTERM)
        while not clock.expired:
            time.sleep(0.01)
        return clock.interrupted

    with (
        pytest.raises(KeyboardInterrupt),
        signals.interruptible(clock, lambda: True),
        ThreadPoolExecutor(1) as pool,
    ):
        was_interrupted = pool.submit(work).result()
    assert was_interrupted
    assert signal.set_wakeup_fd(-1) == -1
