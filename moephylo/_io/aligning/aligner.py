"""Kalign, in a process of its own, since it holds back all signals until it returns.

`multiprocessing` would not do: it runs the user's script again, and a daemon may not use it.
"""

import json
import platform
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from typing import IO, Any

from moephylo._errors import MoephyloError
from moephylo._io.aligning import worker

DEFAULT_MODE = "default"
QUICK_MODE = "fast"
ALIGN_ELSEWHERE = (
    "Align the sequences with another program, such as MAFFT (mafft --auto --adjustdirection), "
    "and leave out --align."
)
_POLL_SECONDS = 0.1  # the longest wait before a signal is noticed, on Windows
# The default mode's time on one core, for each sequence's length squared. Measured on DNA.
_SECONDS_PER_CELL = 30e-9
_SECONDS_PER_CELL_AND_SEQUENCE = 1.8e-9
_LONGEST_COMPLAINT = 200  # characters
_SIGNS_OF_NO_MEMORY = ("memory", "alloc")
_KILLED = -9  # the status of a process that the system ends when memory runs out
_OLDEST_MACOS = 14  # for which Kalign comes ready-built


def aligner_name() -> str:
    """Return the aligner's name and version, or raise an error if it is not installed."""
    try:
        return f"Kalign {metadata.version('kalign-python')}"
    except metadata.PackageNotFoundError:
        raise MoephyloError(f"--align needs the aligner Kalign. {_how_to_do_without()}") from None


def _how_to_do_without() -> str:
    if _has_ready_built_kalign():
        return (
            f'In moephylo\'s folder, run: pip install ".[align]". If that fails: {ALIGN_ELSEWHERE}'
        )
    return f"It has no ready-built package for this system. {ALIGN_ELSEWHERE}"


def _has_ready_built_kalign() -> bool:
    if platform.system() == "Darwin":
        version = platform.mac_ver()[0].partition(".")[0]
        return version.isdecimal() and int(version) >= _OLDEST_MACOS
    return platform.system() == "Linux" and platform.machine() == "x86_64"


def usual_seconds(sequences: Sequence[str]) -> float:
    """Estimate the default mode's time from the sizes alone, so that it is the same everywhere."""
    if len(sequences) < 2:
        return 0.0
    cells = sum(len(sequence) ** 2 for sequence in sequences)
    return cells * (_SECONDS_PER_CELL + _SECONDS_PER_CELL_AND_SEQUENCE * len(sequences))


class Aligner:
    """Aligns one set of sequences after another, in one process."""

    def __init__(
        self, process: subprocess.Popen[bytes], complaints: IO[bytes], talker: ThreadPoolExecutor
    ) -> None:
        self._process = process
        self._complaints = complaints
        self._talker = talker  # it waits on the pipes, where Windows would let no signal through
        self._talker.submit(self._send, [str(folder) for folder in sys.path])

    def rows(
        self,
        sequences: list[str],
        data_type: str,
        mode: str,
        threads: int,
        while_waiting: Callable[[], None],
    ) -> list[str]:
        """Return the sequences with gaps."""
        request = {
            "sequences": sequences,
            "seq_type": data_type,
            "mode": mode,
            "n_threads": threads,
        }
        answer = self._talker.submit(self._answer_to, request)
        while not wait([answer], _POLL_SECONDS).done:
            while_waiting()
        line = answer.result()
        if not line.endswith(b"\n"):
            raise self._failure(sequences)
        rows: list[str] = json.loads(line)
        if [row.replace("-", "") for row in rows] != sequences:
            raise MoephyloError(f"Kalign did not give back the same sequences. {ALIGN_ELSEWHERE}")
        return rows

    def _send(self, message: Any) -> None:
        assert self._process.stdin
        with suppress(OSError):  # its death shows when it is read from
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def _answer_to(self, request: dict[str, Any]) -> bytes:
        assert self._process.stdout
        self._send(request)
        return self._process.stdout.readline()

    def _failure(self, sequences: list[str]) -> MoephyloError:
        status = self._process.wait()
        self._complaints.seek(0)
        complaints = self._complaints.read().decode(errors="replace").strip()
        if status == _KILLED:
            what = "was killed, most likely for lack of memory,"
        elif any(sign in complaints.lower() for sign in _SIGNS_OF_NO_MEMORY):
            what = "ran out of memory"
        elif status < 0:
            what = f"crashed ({signal.strsignal(-status)})"
        else:
            last_words = complaints.rpartition("\n")[2][:_LONGEST_COMPLAINT]
            what = f"failed ({last_words or f'status {status}'})"
        size = f"{len(sequences):,} sequences of up to {max(map(len, sequences)):,} letters"
        return MoephyloError(f"Kalign {what} on {size}. {ALIGN_ELSEWHERE}")


@contextmanager
def running_aligner() -> Iterator[Aligner]:
    """However the block ends, even by the death of this process, nothing is left running."""
    with ExitStack() as stack:
        talker = ThreadPoolExecutor(1)
        try:
            complaints = stack.enter_context(tempfile.TemporaryFile())
            process = stack.enter_context(_started([], subprocess.PIPE, complaints))
            stack.callback(talker.shutdown)
            stack.callback(process.kill)  # which frees the talker
            stack.enter_context(_started([str(process.pid)], subprocess.DEVNULL, complaints))
        except OSError as error:
            raise MoephyloError(f"Kalign could not be started: {error.strerror}.") from None
        yield Aligner(process, complaints, talker)


@contextmanager
def _started(
    arguments: list[str], output: int, complaints: IO[bytes]
) -> Iterator[subprocess.Popen[bytes]]:
    """Run `worker` as a program. With -P, the modules beside it hide no others."""
    command = [sys.executable, "-P", worker.__file__, *arguments]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=complaints)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):  # it may hold what was never read
                pipe.close()
