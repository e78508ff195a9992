"""Ctrl-C and SIGTERM as a request to stop soon, and not as an exception in mid-step."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from moephylo._clock import Clock

_USUAL_HANDLERS: dict[int, Any] = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
}


@contextmanager
def interruptible(clock: Clock, has_work_to_save: Callable[[], bool]) -> Iterator[None]:
    """A signal marks the clock, and KeyboardInterrupt follows when the block has ended.

    It follows at once with nothing to save, or on a second Ctrl-C. A caller's own handlers stay.
    """

    def handle(number: int, frame: object) -> None:
        is_first = not clock.interrupted
        clock.interrupted = True
        if is_first and not has_work_to_save():
            raise KeyboardInterrupt
        if not is_first and number == signal.SIGINT:
            raise KeyboardInterrupt

    handled = _signals_free_to_handle()
    try:
        for number in handled:
            signal.signal(number, handle)
        yield
    except SystemError:  # what numba makes of an exception raised while a kernel returns
        if not clock.interrupted:
            raise
    finally:
        for number in handled:
            signal.signal(number, _USUAL_HANDLERS[number])
    if clock.interrupted:
        raise KeyboardInterrupt


def _signals_free_to_handle() -> list[int]:
    if threading.current_thread() is not threading.main_thread():
        return []  # Python lets no other thread set a handler
    return [
        number for number, usual in _USUAL_HANDLERS.items() if signal.getsignal(number) == usual
    ]
