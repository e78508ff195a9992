import re
from itertools import product

import numpy as np
import pytest

from moephylo._summary.changes import reconstruct
from tests.support import REFERENCE, random_alignment, table, tree_of

TAXA = 6


def test_reference_indices_and_a_row_for_each_step(cli):
    command = ("changes", "example:flies13", REFERENCE / "flies13.nwk")
    [row] = table(cli(*command, "--show", "indices").out)
    indices = [float(row[key]) for key in ("steps", "consistency_index", "retention_index")]
    assert indices == pytest.approx([496, 0.558468, 0.4], abs=1e-6)

    changes = table(cli(*command).out)
    assert len(changes) == 496
    assert {row["certain"] for row in changes} == {"0", "1"}

    ancestors = table(cli(*command, "--show", "states").out)
    assert [len(row["states"].split()) for row in ancestors] == [783] * 11


def plain_steps(tree, state_sets, inner_states):
    """The changes at one site, given each taxon's set of states and each inner node's state."""
    steps = 0
    for node, parent in enumerate(tree.parent[:-1]):
        parent_state = inner_states[parent - TAXA]
        if node < TAXA:
            is_unchanged = state_sets[node] >> parent_state & 1
        else:
            is_unchanged = inner_states[node - TAXA] == parent_state
        if not is_unchanged:
            steps += 1
    return steps


@pytest.mark.parametrize("newick", ["((0,1),(2,(3,4)),5);", "((0,1,2,3),(4,5));"])
def test_against_every_assignment(newick, rng):
    data = random_alignment(TAXA, 12, rng)
    tree = tree_of(re.sub(r"\d", r"t000\g<0>", newick))
    history = reconstruct(data, tree)
    assignments = list(product(range(4), repeat=len(tree.parent) - TAXA))
    steps = 0
    for pattern, state_sets in enumerate(data.state_sets.T):
        costs = {states: plain_steps(tree, state_sets, states) for states in assignments}
        least = min(costs.values())
        cheapest = [states for states, cost in costs.items() if cost == least]
        possible = np.bitwise_or.reduce(1 << np.array(cheapest))
        assert tuple(history.states[TAXA:, pattern]) in cheapest
        assert history.possible[TAXA:, pattern].tolist() == possible.tolist()
        steps += least * data.weights[pattern]
    assert history.steps == steps
