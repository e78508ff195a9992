from itertools import product

import numpy as np
import pytest

from moephylo._summary.changes import reconstruct
from tests.support import REFERENCE, random_alignment, table, tree_of


def test_reference_indices_and_a_row_for_each_step(cli):
    given = ("changes", "example:flies13", REFERENCE / "flies13.nwk")
    [row] = table(cli(*given, "--show", "indices").out)
    assert [
        float(row[key]) for key in ("steps", "consistency_index", "retention_index")
    ] == pytest.approx([496, 0.558468, 0.4], abs=1e-6)
    changes = table(cli(*given).out)
    assert len(changes) == 496 and {row["certain"] for row in changes} == {"0", "1"}
    assert [len(row["states"].split()) for row in table(cli(*given, "--show", "states").out)] == [
        783
    ] * 11


@pytest.mark.parametrize("newick", ["((0,1),(2,(3,4)),5);", "((0,1,2,3),(4,5));"])
def test_against_every_assignment(newick, rng):
    data = random_alignment(6, 12, rng)
    tree = tree_of("".join(f"t000{c}" if c.isdigit() else c for c in newick))
    history, inner, steps = reconstruct(data, tree), len(tree.parent) - 6, 0
    for pattern, cells in enumerate(data.state_sets.T):
        costs = {}
        for states in product(range(4), repeat=inner):
            above = [states[parent - 6] for parent in tree.parent[:-1]]
            costs[states] = sum(not cells[k] >> above[k] & 1 for k in range(6))
            costs[states] += sum(a != b for a, b in zip(states, above[6:], strict=False))
        best = [states for states, cost in costs.items() if cost == min(costs.values())]
        steps += min(costs.values()) * data.weights[pattern]
        assert tuple(history.states[6:, pattern]) in best
        assert (
            history.possible[6:, pattern].tolist()
            == np.bitwise_or.reduce(1 << np.array(best)).tolist()
        )
    assert history.steps == steps
