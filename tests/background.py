"""The command in a process of its own, for tests that send it signals or limit it."""

import multiprocessing
import os
import signal
import sys
import time

import pytest

# Forks start with the slow imports done. Windows has none.
_CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()
FORKS = multiprocessing.get_context("forkserver" if _CAN_FORK else "spawn")
FORKS.set_forkserver_preload(
    [
        "distributed",
        "moephylo._api.running",
        "moephylo._api.sweeping",
        "moephylo._cli.commands",
        "moephylo._report.figures.kinds",
    ]
)
PATIENCE = 240  # seconds; enough to compile the kernels


def _command(arguments, folder, largest_file):
    from moephylo._cli.main import main
    from moephylo._run import checkpoint_writer, life_cycle

    os.chdir(folder)
    os.dup2(os.open(f"{os.getpid()}.err", os.O_WRONLY | os.O_CREAT), 2)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if largest_file:
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    # Saving at every generation makes a signal likely to arrive in the middle of one.
    checkpoint_writer._LEAST_SECONDS_BETWEEN = 0
    life_cycle._WORK_PER_SAVE = 0
    sys.argv = ["moephylo", *map(str, arguments)]
    main()


class Background:
    def __init__(self, *arguments, largest_file=None):
        if not _CAN_FORK:
            pytest.skip("needs the signals and limits of POSIX")
        self._folder = os.getcwd()
        self._process = FORKS.Process(target=_command, args=(arguments, self._folder, largest_file))

    def __enter__(self):
        self._process.start()
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.join()

    def send(self, number):
        os.kill(self._process.pid, number)

    @property
    def pid(self):
        return self._process.pid

    def wait_until(self, condition):
        wait_until(lambda: condition() or not self._process.is_alive())
        assert condition(), self.errors

    def status(self):
        self._process.join(PATIENCE)
        return self._process.exitcode

    @property
    def errors(self):
        with open(f"{self._folder}/{self._process.pid}.err") as file:
            return file.read()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.003)


def generations_in(folder):
    try:
        return (folder / "history.csv").read_text().count("\n") - 1
    except FileNotFoundError:
        return 0
