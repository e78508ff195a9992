"""The list of slow tests stays true as tests are added, moved and renamed."""

import re

import pytest

from tests.slow import SLOW, is_slow
from tests.support import ROOT

TESTS = ROOT / "tests"
FOLDERS = sorted({file.relative_to(TESTS).parts[0] for file in TESTS.glob("*/**/test_*.py")})


def ids_in(folder):
    """The tests under a folder, as tests/slow.py would list them."""
    ids = []
    for file in folder.rglob("test_*.py"):
        path = file.relative_to(TESTS).as_posix()
        names = re.findall(r"^def (test_\w+)", file.read_text("utf-8"), re.MULTILINE)
        ids += [f"{path}::{name}" for name in names]
    return ids


def test_every_entry_names_a_test_or_a_file():
    tests = set(ids_in(TESTS))
    files = {test.partition("::")[0] for test in tests}
    assert not SLOW - tests - files, "mend these entries of tests/slow.py"


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_package_keeps_a_quick_test(folder):
    assert not all(map(is_slow, ids_in(TESTS / folder)))
