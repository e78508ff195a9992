"""Running a search from the command line, and reading what it wrote."""

import json
from pathlib import Path

from tests.support import table


def search(cli, *arguments):
    """Runs `moephylo run` with seed 1 into the folder `out`."""
    return cli("run", *arguments, "--seed", 1, "--out", "out")


def front():
    """Returns the rows of the last search's front.csv."""
    return table(Path("out/front.csv").read_text())


def record():
    """Returns the last search's run.json."""
    return json.loads(Path("out/run.json").read_text())
