"""Apart from the tests, so that a worker that starts again has little to import."""

import os
import signal
import time


def doubled_or_deadly(number, is_deadly):
    if is_deadly:
        time.sleep(0.5)  # so that the others come to wait behind it
        os._exit(1)
    return 2 * number


def saving_when_stopped(folder, name):
    """Works until it is interrupted, in a process that has only the signal calls of Windows."""
    from moephylo._clock import Clock
    from moephylo._run.signals import interruptible

    vars(signal).pop("pthread_kill", None)
    clock = Clock()
    with interruptible(clock, lambda: True):
        (folder / f"{name}.started").touch()
        while not clock.interrupted:
            time.sleep(0.01)
        (folder / f"{name}.saved").touch()
