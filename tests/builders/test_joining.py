import pytest

from moephylo._builders.joining import bionj, neighbour_joining
from moephylo._io.reading import read_data
from tests import plain
from tests.support import random_matrix


@pytest.mark.parametrize("taxa", [3, 4, 5, 20])
def test_nj_against_the_definition(taxa, rng):
    values = random_matrix(taxa, rng).values
    tree, lengths = neighbour_joining(values)
    plain.assert_valid(tree, taxa)
    everything = frozenset(range(taxa))
    expected = {
        everything - side if 0 in side else side: length
        for side, length in plain.neighbour_joining(values).items()
    }
    assert dict(zip(plain.clades(tree)[1:-1], lengths[1:-1], strict=True)) == pytest.approx(
        expected
    )


def test_published_lengths():
    assert neighbour_joining(read_data("example:didactic8").values)[1].sum() == pytest.approx(
        16.055
    )
    assert bionj(read_data("example:additive8").values)[1].sum() == pytest.approx(32)
    # ape's, in single precision.
    assert bionj(read_data("example:rodents22").values)[1].sum() == pytest.approx(
        1.7945410, abs=1e-6
    )
