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
    by_clade = dict(zip(plain.clades(tree)[1:-1], lengths[1:-1], strict=True))
    assert by_clade == pytest.approx(expected)


def tree_length(builder, example):
    _, lengths = builder(read_data(f"example:{example}").values)
    return lengths.sum()


def test_published_lengths():
    assert tree_length(neighbour_joining, "didactic8") == pytest.approx(16.055)
    assert tree_length(bionj, "additive8") == pytest.approx(32)
    # This is ape's value, which it computes in single precision.
    assert tree_length(bionj, "rodents22") == pytest.approx(1.7945410, abs=1e-6)
