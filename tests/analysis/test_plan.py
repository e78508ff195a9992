"""What the plan decides, and that nothing else decides it again."""

import ast
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._analysis.plan.plan import Purpose, SupportSource
from moephylo._analysis.plan.planning import make_plan
from moephylo._api.arguments import request_of
from moephylo._cli.options import Genes, Reading
from moephylo._editions import EDITIONS
from moephylo._objectives.registry import OBJECTIVES
from moephylo._seeds import Stream
from moephylo._settings.data_settings import DataSettings
from moephylo._summary.roles import Roles
from tests.support import ROOT, record_of, table

PACKAGE = Path(mp.__file__).parent
SCHEME = ROOT / "tests/data/reported/scheme"
PARTITIONED = {"data": f"{SCHEME}.fasta", "partitions": f"{SCHEME}.nex"}


def plan_of(data, edition=3, purpose=Purpose.SEARCH, **settings):
    request = request_of(data, settings)
    return make_plan(request.settings, request.inputs_under(EDITIONS[edition]), purpose)


@pytest.mark.parametrize(
    ("settings", "leader", "voter", "support"),
    [
        ({"data": "example:flies8"}, "likelihood", None, SupportSource.SITES),
        ({"data": "example:flies8", "support": False}, "likelihood", None, SupportSource.NONE),
        ({"data": "example:flies8", "objectives": "parsimony"}, None, None, SupportSource.SITES),
        ({"data": "example:genes12"}, "likelihood", "quartets", SupportSource.GENE_TREES),
        ({"data": "example:rodents22"}, None, None, SupportSource.NONE),
        ({**PARTITIONED, "objectives": "likelihood:each"}, None, None, SupportSource.SITES),
    ],
)
def test_who_leads_and_what_gives_support(settings, leader, voter, support):
    plan = plan_of(**settings)
    labels = {None: None, **dict(enumerate(plan.labels))}
    assert (labels[plan.leader], labels[plan.voter], plan.support) == (leader, voter, support)
    # A run of an earlier format, which records no roles, is given the same ones.
    assert Roles.from_labels(plan.labels) == plan.roles


def test_the_likelihoods_of_partitions_are_tested_together_unless_one_covers_them_all():
    apart = plan_of(**PARTITIONED, objectives="parsimony,likelihood:each")
    assert apart.tested == tuple(range(1, len(apart.labels))) and len(apart.tested) > 1
    with_the_whole = plan_of(**PARTITIONED, objectives="likelihood:each,likelihood")
    assert [with_the_whole.labels[place] for place in with_the_whole.tested] == ["likelihood"]


@pytest.mark.parametrize(
    ("given", "population", "starts"),
    [
        ({}, 4, ["randomised"]),
        ({"population": 24}, 24, ["randomised"]),
        ({"population": 30}, 30, ["randomised"]),
        ({"starts": ["nj", "bionj", "randomised"]}, 4, ["nj", "bionj", "randomised"]),
        ({"mutation": "nni"}, 4, ["randomised"]),
        ({"name": "spea2"}, 24, ["nj", "bionj", "randomised"]),
    ],
)
def test_fast_lies_under_each_of_the_users_keys(given, population, starts):
    plan = plan_of("example:flies8", fast=True, algorithm=given)
    options = plan.settings.algorithm.options
    assert (options.population, options.starts) == (population, starts)
    assert plan.computes_distances == (starts != ["randomised"])


def test_a_fast_run_records_the_population_that_was_asked_for(cli, no_figure):
    cli("run", "example:flies13", "--fast", "--set", "algorithm.population=24", "--out", "run")
    assert record_of("run")["config"]["algorithm"]["population"] == 24
    assert table(Path("run/history.csv").read_text())[-1]["population"] == "24"


def test_a_plans_own_settings_give_the_same_plan():
    """A sweep's runs, and a run that is repeated from its folder, are planned from those."""
    first = plan_of("example:flies8", fast=True, algorithm={"population": 24})
    recorded = first.settings.recorded()
    again = plan_of(recorded.pop("data"), **recorded)
    assert again.settings.recorded() == first.settings.recorded()
    assert (again.effort, again.files) == (first.effort, first.files)


def test_gene_trees_beside_a_distance_matrix_give_support():
    names = list("ABCDEF")
    tree = mp.Tree("((A:1,B:1):1,(C:1,D:1):1,(E:1,F:1):1);")
    matrix = mp.read_data(tree.distances(), names=list(tree.names))
    unsure_of_cd = ["((A,B),(C,D),(E,F));"] * 11 + ["((A,B),C,(D,(E,F)));"] * 9
    beside = mp.run(matrix, gene_trees=unsure_of_cd, seed=1)
    alone = mp.run(unsure_of_cd, seed=1)
    assert sorted(beside.recommended.names) == names and beside.supported is not None
    for clade in ("AB", "CD"):
        assert (
            beside.splits[frozenset(clade)]["support"] == alone.splits[frozenset(clade)]["support"]
        )
    assert beside.splits[frozenset("AB")]["support"] > 0.95
    assert beside.splits[frozenset("CD")]["support"] < 0.9


def test_gene_trees_are_not_inferred_for_an_objectives_own_alignments():
    own = {"name": "quartets", "data": "example:genes12"}
    with pytest.raises(mp.MoephyloError, match="quartets needs gene trees as data of its own"):
        plan_of("example:genes12", objectives=["parsimony", own])


def first_draws(seed_sequence):
    return tuple(np.random.default_rng(seed_sequence).integers(1 << 62, size=2))


@pytest.mark.parametrize(("edition", "shared"), [(2, 4), (3, 0)])
def test_islands_share_no_stream_with_support_unless_their_run_began_so(edition, shared):
    plan = plan_of("example:flies8", edition, seed=7)
    replicates = {first_draws(seed) for seed in plan.seeds.of(Stream.SUPPORT).spawn(32)}
    islands = {first_draws(plan.island_seed(island)) for island in range(4)}
    assert len(replicates & islands) == shared


def test_the_command_line_has_an_option_for_each_reading_key():
    options = {field.name for group in (Reading, Genes) for field in fields(group)}
    assert options == DataSettings.model_fields.keys() - {"data"}


def modules_with(is_wanted):
    """The package's modules in whose syntax tree some node is wanted."""
    return {
        file.relative_to(PACKAGE).as_posix()
        for file in PACKAGE.rglob("*.py")
        if any(map(is_wanted, ast.walk(ast.parse(file.read_text("utf-8")))))
    }


def test_only_the_table_compares_editions():
    def is_an_edition(node):
        return re.search(r"(edition(\.number|'\])?|EDITION|\bEDITIONS)$", ast.unparse(node))

    def compares_editions(node):
        # Asking whether two are one object decides no rule.
        if not isinstance(node, ast.Compare) or isinstance(node.ops[0], ast.Is | ast.IsNot):
            return False
        return any(map(is_an_edition, [node.left, *node.comparators]))

    assert modules_with(compares_editions) == {"_editions.py"}


def test_only_their_own_package_asks_for_objectives_by_name():
    classes = {criterion.build.__name__ for criterion in OBJECTIVES.values()}

    def names_an_objective(node):
        if isinstance(node, ast.Constant):
            return node.value in tuple(OBJECTIVES)
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance":
            kinds = ast.walk(node.args[1])
            return any(isinstance(kind, ast.Name) and kind.id in classes for kind in kinds)
        return False

    naming = modules_with(names_an_objective)
    assert "_objectives/likelihood/objective.py" in naming
    assert {module for module in naming if not module.startswith("_objectives/")} == set()
