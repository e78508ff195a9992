"""Progress and warnings on stderr."""

import logging
import sys


class _Stderr(logging.Handler):
    """Looks stderr up for each line, so that lines go above a progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def show_log(quiet: bool) -> None:
    logger = logging.getLogger("moephylo")
    logger.handlers = [_Stderr()]
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
