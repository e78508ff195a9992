"""A lock file that ends with its process, also where the file system has no flock.

Without flock, the file names its owner, who keeps touching it as a sign of life.
"""

import contextlib
import errno
import json
import os
import socket
import sys
import threading
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_SECONDS_BETWEEN_BEATS = 5.0  # how often the owner touches the file
_SECONDS_UNTIL_STALE = 60.0  # of silence, after which an owner on another machine counts as dead
_ALL_MAY_READ_AND_WRITE = 0o666
# A process's start moves when the clock is set, so it is counted from the boot. On Windows it
# stays, and the time of the boot differs by a second from one process to the next.
_START_FOLLOWS_THE_CLOCK = sys.platform != "win32"


class InUseError(Exception):
    """The lock is held. The text says by whom, and for how long to wait."""


class _Claim(NamedTuple):
    """A line of the lock file."""

    machine: str
    pid: str
    start: str  # of the process, since the number of a dead one is used again
    ticket: str  # tells apart two claims of one process


@contextlib.contextmanager
def locked(file: Path) -> Iterator[None]:
    """Hold the lock, or raise `InUseError` if a living process does."""
    with contextlib.ExitStack() as stack:
        descriptor = _flocked(file)
        if descriptor is None:
            _take_over(file)
            stack.enter_context(_heartbeat(file))
        else:
            stack.callback(os.close, descriptor)
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                file.unlink()


def _flocked(file: Path) -> int | None:
    """Lock the file with flock, and return its descriptor.

    Return None where there is no flock. An empty file may then be left.
    """
    try:
        import fcntl
    except ImportError:
        return None
    while True:
        descriptor = os.open(file, os.O_RDWR | os.O_CREAT, _ALL_MAY_READ_AND_WRITE)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Its last holder may have removed it since we opened it.
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), file.stat()):
                    return descriptor
        except OSError as error:
            os.close(descriptor)
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise InUseError("Wait for it") from None
            return None
        os.close(descriptor)


def _take_over(file: Path) -> None:
    """Claim the file, if all who claimed it before are dead.

    Claims are appended and the first new one wins, so two cannot both succeed a dead owner.
    """
    this_process = _identity(os.getpid())
    silent_seconds = _seconds_since_change(file)
    earlier_claims = _claims(file)
    for claim in earlier_claims:
        _require_dead(claim, silent_seconds)
    our_claim = [*this_process, uuid.uuid4().hex]
    with file.open("a", encoding="utf-8") as opened:
        opened.write(f"\n{json.dumps(our_claim)}\n")
    new_claims = _claims(file)[len(earlier_claims) :]
    if not new_claims or list(new_claims[0]) != our_claim:
        raise InUseError("Wait for it")


def _claims(file: Path) -> list[_Claim]:
    """Read the claims in a lock file, and pass over any line that is none."""
    try:
        lines = file.read_text("utf-8", errors="replace").splitlines()
    except FileNotFoundError:
        return []
    claims = []
    for line in lines:
        try:
            fields = json.loads(line)
        except ValueError:
            continue
        if isinstance(fields, list) and len(fields) == len(_Claim._fields):
            claims.append(_Claim(*fields))
    return claims


def _require_dead(claim: _Claim, silent_seconds: float) -> None:
    """Raise `InUseError` if the process that made the claim may still be running."""
    # A damaged file may hold other values than text.
    machine = str(claim.machine)
    pid = str(claim.pid)
    if machine != _machine():
        if silent_seconds < _SECONDS_UNTIL_STALE:
            host = machine.partition(" ")[0]
            raise InUseError(
                f"If that run, on {host}, was killed, try again in "
                f"{_SECONDS_UNTIL_STALE - silent_seconds:.0f} s. Otherwise wait for it"
            )
    elif pid.isdecimal() and _identity(int(pid)) == [claim.machine, claim.pid, claim.start]:
        raise InUseError(f"Wait for process {pid}")


def _machine() -> str:
    """Name the host and its set of processes, since containers may share a host's name."""
    try:
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return socket.gethostname()


def _identity(pid: int) -> list[str]:
    """Return a process's machine, number and start, or nothing if it is not running."""
    import psutil

    try:
        process = psutil.Process(pid)
        if process.status() == psutil.STATUS_ZOMBIE:
            return []
        start = process.create_time()
        if _START_FOLLOWS_THE_CLOCK:
            start -= psutil.boot_time()
        return [_machine(), str(pid), f"{start:.2f}"]
    except psutil.Error:
        return []


def _seconds_since_change(file: Path) -> float:
    """Return the file's age by the file server's clock, which need not agree with ours."""
    probe = file.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        probe.touch()
        if not file.exists():
            return 0.0
        return probe.stat().st_mtime - file.stat().st_mtime
    finally:
        with contextlib.suppress(OSError):  # on Windows a virus scanner may be holding it
            probe.unlink()


@contextlib.contextmanager
def _heartbeat(file: Path) -> Iterator[None]:
    """Keep touching the file, from a thread of its own."""
    has_ended = threading.Event()

    def beat() -> None:
        while not has_ended.wait(_SECONDS_BETWEEN_BEATS):
            with contextlib.suppress(OSError):
                os.utime(file)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        has_ended.set()
