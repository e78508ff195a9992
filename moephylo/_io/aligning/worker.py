"""The two small programs that `aligner` starts. They import nothing of ours, so they start quickly.

While Kalign works, no signal handler and no other thread of its process can run. So it cannot
notice that moephylo has been killed, and a second process, the guard, ends it then.
"""

import contextlib
import json
import os
import signal
import sys


def serve() -> None:
    """Answer each line of the input, which holds the arguments of one alignment, with a line."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what Kalign prints is no answer
    sys.path[:] = json.loads(sys.stdin.readline())  # a notebook may have added to it

    import kalign

    for line in sys.stdin:
        print(json.dumps(kalign.align(**json.loads(line))), file=answers, flush=True)


def guard(process_id: int) -> None:
    """Wait for the end of the input, which comes when moephylo dies, and end that process."""
    sys.stdin.read()
    with contextlib.suppress(OSError):  # it has ended already
        os.kill(process_id, getattr(signal, "SIGKILL", signal.SIGTERM))  # Windows has no SIGKILL


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for moephylo to decide
    if sys.argv[1:]:
        guard(int(sys.argv[1]))
    else:
        serve()
