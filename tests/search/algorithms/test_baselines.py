"""The settings that strip a search down: no operator, random starts, a given temperature."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._analysis import search_setup
from moephylo._builders import registry
from moephylo._search import starts
from moephylo._search.algorithms import annealing
from moephylo._search.encodings.tree import TreeEncoding
from tests.search.runs import front, record, search

QUICK = {"seed": 1, "support": False, "mark": []}
POPULATIONS = ["nsga2", "omni_ainet", "nsga3", "spea2", "moead", "sms_emoa"]


@pytest.fixture
def no_built_trees(monkeypatch):
    def refuse(*arguments):
        raise AssertionError("a tree was built from the data")

    for module in (search_setup, registry, starts):
        monkeypatch.setattr(module, "neighbour_joining", refuse)
    monkeypatch.setattr(registry, "bionj", refuse)


@pytest.mark.parametrize("name", [*POPULATIONS, "annealing", "tabu"])
def test_random_starts_build_no_tree(name, no_built_trees):
    algorithm = {"name": name, "starts": []}
    algorithm |= {"local_search": False} if name in POPULATIONS else {"walks": 1, "patience": 1}
    if name == "omni_ainet":
        algorithm["suppression_interval"] = 1
    result = mp.run("example:rodents22", algorithm=algorithm, stop={"generations": 2}, **QUICK)
    assert result.scores.min(axis=0).sum() > 0.1055 + 1.7903  # the best known ends


@pytest.mark.parametrize("lengths", ["fitted", "shared"])
def test_nor_does_their_local_search(lengths, no_built_trees):
    settings = {"algorithm": {"starts": []}, "stop": {"generations": 5}, **QUICK}
    result = mp.run("example:rodents22", branch_lengths=lengths, **settings)
    assert result.scores[:, 0].min() < 0.1116  # NJ's error


def test_the_first_population_is_uniform(monkeypatch):
    populations = []
    first_rows = TreeEncoding.first_rows

    def watched(*arguments):
        populations.append(first_rows(*arguments))
        return populations[-1]

    monkeypatch.setattr(TreeEncoding, "first_rows", watched)
    algorithm = {"starts": "random", "local_search": False, "population": 1500}
    mp.run("example:tapirs5", algorithm=algorithm, stop={"generations": 0}, **QUICK)
    _, counts = np.unique(populations[0], axis=0, return_counts=True)
    assert len(counts) == 15
    assert ((counts - 100) ** 2 / 100).sum() < 36.1  # chi-square, 14 degrees, at 0.001


def test_without_operators_no_tree_is_new():
    algorithm = {"crossover": "none", "mutation": "none", "local_search": False, "starts": []}
    first, later = (
        mp.run("example:rodents22", algorithm=algorithm, stop={"generations": count}, **QUICK)
        for count in (0, 5)
    )
    assert first.scores.tolist() == later.scores.tolist()


@pytest.mark.parametrize(
    ("algorithm", "recorded"),
    [
        ("{starts: [], crossover: none, local_search: false}", {"crossover": {}}),
        ("{starts: random, mutation: none, local_search: false}", {"mutation": {}}),
        ("{name: annealing, starts: [], temperature: 0.01, block: 5}", {"temperature": 0.01}),
    ],
)
def test_they_resume_and_repeat_from_the_record(cli, algorithm, recorded):
    command = ["example:rodents22", "--set", f"algorithm={algorithm}"]
    search(cli, *command, "--generations", 1)
    search(cli, *command, "--generations", 3, "--resume")
    config = record()["config"]
    assert config["algorithm"].items() >= {"starts": ["random"], **recorded}.items()
    resumed = front()
    Path("again.yaml").write_text(json.dumps(config))
    search(cli, "again.yaml", "--force")
    assert front() == resumed


@pytest.mark.parametrize("name", ["multistart", "exact"])
def test_methods_that_need_built_trees_refuse_random_starts(name):
    with pytest.raises(mp.MoephyloError, match="cannot start from random trees alone"):
        mp.run("example:flies8", algorithm={"name": name, "starts": []})


@pytest.mark.parametrize("temperature", [0, 0.2])
def test_a_loss_is_accepted_as_the_temperature_says(temperature, monkeypatch):
    steps = []
    draw = annealing._random_neighbour

    def watched(climber, solution, rng):
        steps.append((solution, draw(climber, solution, rng)))
        return steps[-1][1]

    monkeypatch.setattr(annealing, "_random_neighbour", watched)
    # NJ's tree is the best here, so each walk is one block at the first temperature.
    algorithm = {"name": "annealing", "temperature": temperature, "block": 800, "patience": 1}
    settings = {"algorithm": algorithm | {"walks": 1}, "stop": {"generations": 0}, "threads": 1}
    mp.run("example:didactic8", "minimum_evolution", **settings, **QUICK)
    steps = steps[:800]
    losses = np.array([new.scores[0] - old.scores[0] for old, new in steps[:-1]])
    taken = np.array([step[1] is later[0] for step, later in pairwise(steps)])[losses > 0]
    chances = np.exp(-losses[losses > 0] / temperature) if temperature else np.zeros(1)
    assert abs(taken.sum() - chances.sum()) <= 4 * np.sqrt(chances.sum())
    assert taken.any() == bool(temperature)
