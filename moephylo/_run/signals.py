"""Ctrl-C and SIGTERM as a request to stop soon, and not as an exception in mid-step."""

import signal
import socket
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from moephylo._clock import Clock

_USUAL_HANDLERS: dict[int, Any] = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
}
if sys.platform == "win32":
    _USUAL_HANDLERS[signal.SIGBREAK] = signal.SIG_DFL  # Ctrl-Break
# On Windows no handler runs while the main thread waits for other threads.
_SIGNALS_END_WAITS = sys.platform != "win32"


@contextmanager
def interruptible(clock: Clock, has_work_to_save: Callable[[], bool]) -> Iterator[None]:
    """A signal marks the clock, and KeyboardInterrupt follows when the block has ended.

    It follows at once with nothing to save, or on a second Ctrl-C. A caller's own handlers stay.
    """
    has_had_signal = False

    def handle(number: int, frame: object) -> None:
        nonlocal has_had_signal
        is_first = not has_had_signal
        has_had_signal = True
        clock.interrupted = True
        if is_first and not has_work_to_save():
            raise KeyboardInterrupt
        if not is_first and number == signal.SIGINT:
            raise KeyboardInterrupt

    handled = _signals_free_to_handle()
    try:
        for number in handled:
            signal.signal(number, handle)
        with ExitStack() as stack:
            if handled and not _SIGNALS_END_WAITS:
                stack.enter_context(_marked_from_a_thread(clock, handled))
            yield
    except SystemError:  # what numba makes of an exception raised while a kernel returns
        if not clock.interrupted:
            raise
    finally:
        for number in handled:
            signal.signal(number, _USUAL_HANDLERS[number])
    if clock.interrupted:
        raise KeyboardInterrupt


@contextmanager
def _marked_from_a_thread(clock: Clock, numbers: Collection[int]) -> Iterator[None]:
    """Mark the clock as soon as one of these signals comes, whatever the main thread is doing."""
    receiver, sender = socket.socketpair()  # Python writes each signal's number to the sender
    sender.setblocking(False)

    def listen() -> None:
        with receiver:
            while received := receiver.recv(1):
                if received[0] in numbers:
                    clock.interrupted = True

    threading.Thread(target=listen, daemon=True).start()
    with sender:
        earlier = signal.set_wakeup_fd(sender.fileno())
        try:
            yield
        finally:
            signal.set_wakeup_fd(earlier)


def _signals_free_to_handle() -> list[int]:
    if threading.current_thread() is not threading.main_thread():
        return []  # Python lets no other thread set a handler
    return [
        number for number, usual in _USUAL_HANDLERS.items() if signal.getsignal(number) == usual
    ]
