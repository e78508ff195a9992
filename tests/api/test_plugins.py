import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3

import moephylo as mp
from tests.plugin_package.example_plugins import Cherries, Either, TipSwap, Truncation
from tests.support import ROOT, record_of, results_in, table

PLAIN = {"local_search": False}


def cherries_by_dendropy(tree):
    nodes = tree.to_dendropy().internal_nodes()
    return sum(sum(child.is_leaf() for child in node.child_nodes()) == 2 for node in nodes)


def test_an_objective_is_optimised_in_its_own_direction_and_outlives_its_code(tmp_path):
    result = mp.run("example:rodents22", ["least_squares", Cherries()], seed=1, generations=6)
    assert result.objectives == ("least_squares", "cherries")
    assert result.scores[:, 1].tolist() == [cherries_by_dendropy(tree) for tree in result.trees]
    assert result.scores[:, 1].max() == 11 and result.scores[0, 0] == pytest.approx(0.10552536)
    result.save(tmp_path)
    assert mp.load_result(tmp_path)._repr_html_() == result._repr_html_()


def test_the_exact_search_agrees_with_the_heuristic_on_a_users_objective():
    fronts = [
        mp.run("example:didactic8", ["least_squares", Cherries()], algorithm=name, seed=1).scores
        for name in ("nsga2", "exact")
    ]
    assert np.unique(fronts[0], axis=0) == pytest.approx(np.unique(fronts[1], axis=0))


def test_a_bootstrap_hands_an_objective_the_replicates_data():
    seen = set()

    class Misfit(mp.Objective):
        def score(self, tree, data):
            assert tree.names == data.names
            seen.add(data.characters.tobytes())
            return (data.distances / 2 ** tree.distances(steps=True)).sum()

    result = mp.run("example:flies8", [Misfit()], bootstrap=3, generations=1, seed=1)
    assert len(seen) == 4
    balanced = mp.score("example:flies8", result.trees, "minimum_evolution")
    assert result.scores == pytest.approx(balanced)
    assert all("support_misfit" in row for row in result.splits.values())


def test_operators_are_used_by_their_shares():
    calls = []

    class Counted(TipSwap):
        def mutate(self, tree, rng):
            calls.append(tree)
            return super().mutate(tree, rng)

    settings = {"mutation": {Counted(): 0.5, "nni": 0.5}, "crossover": Either(), **PLAIN}
    result = mp.run("example:rodents22", algorithm=settings, seed=1, generations=10, threads=1)
    assert 80 < len(calls) < 240
    assert result.record["config"]["algorithm"]["mutation"] == {"counted": 0.5, "nni": 0.5}


def nsga2():
    operators = {"crossover": mp.PruneGraftCrossover(), "mutation": TipSwap()}
    return NSGA2(12, mp.TreeSampling(), eliminate_duplicates=mp.SameTopology(), **operators)


@pytest.mark.parametrize("make", [Truncation, nsga2, lambda: mp.OmniAiNet(8, clones=2)])
def test_an_algorithm_object_is_left_unused_and_resumes(make, tmp_path, no_figure):
    algorithm = make()
    given = {"algorithm": {"name": algorithm, **PLAIN}, "seed": 1}
    mp.run("example:rodents22", **given, generations=12, out=tmp_path / "whole")
    mp.run("example:rodents22", **given, generations=4, out=tmp_path / "parts")
    mp.run("example:rodents22", **given, generations=12, out=tmp_path / "parts", resume=True)
    assert results_in(tmp_path / "parts") == results_in(tmp_path / "whole")
    assert algorithm.problem is None


def objective(score, name=""):
    return type("Mine", (mp.Objective,), {"name": name, "score": lambda *_: score()})()


def mutation(mutate):
    return {"mutation": type("Mine", (mp.TreeMutation,), {"mutate": mutate})()}


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"objectives": [objective(lambda: 1 / 0)]}, "'mine' failed: ZeroDivisionError"),
        ({"objectives": [objective(lambda: np.nan)]}, "'mine' gave nan for"),
        ({"objectives": [objective(lambda: 1, "=cmd")]}, "cannot name your objective"),
        ({"objectives": [objective(lambda: 1, "seconds")]}, "cannot name your objective"),
        ({"objectives": [Cherries]}, "no instance of moephylo.Objective"),
        ({"algorithm": mutation(lambda *_: None)}, "a moephylo.Tree is needed"),
        ({"algorithm": mutation(lambda *_: mp.Tree("(a,b,c);"))}, "the taxa differ"),
        ({"algorithm": {"mutation": Either()}}, "no instance of moephylo.TreeMutation"),
        ({"algorithm": NSGA2()}, "Trees need moephylo's sampling"),
        ({"algorithm": NSGA2(sampling=mp.TreeSampling())}, "Trees need moephylo's sampling"),
        ({"algorithm": NSGA3(np.eye(3), sampling=mp.TreeSampling())}, "NSGA3 failed"),
        ({"algorithm": {"mutation": [["nni"]]}}, "a list of names"),
        ({"algorithm": MOEAD(np.eye(2))}, "ParallelMOEAD"),
    ],
)
def test_a_faulty_plug_in_is_named(given, said):
    with pytest.raises(mp.MoephyloError, match=said):
        mp.run("example:rodents22", generations=2, **given)


def test_an_installed_package_serves_experiment_and_sweep_files(cli, tmp_path, monkeypatch):
    assert (
        "no objective 'cherries'"
        in cli("run", "example:atp6_12", "--objectives", "cherries", status=2).err
    )
    install = ["pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--target"]
    package = ROOT / "tests/plugin_package"
    subprocess.run([sys.executable, "-m", *install, "site", package], check=True)
    monkeypatch.syspath_prepend(tmp_path / "site")
    shared = "data: example:atp6_12\nobjectives: [least_squares, {name: cherries, worth: 10}]\n"
    shared += "stop: {evaluations: 300}\n"
    own_operators = "{name: nsga2, mutation: tip_swap, crossover: {either: 1}}"

    Path("one.yaml").write_text(f"{shared}algorithm: {own_operators}")
    cli("run", "one.yaml", "--out", "first")
    assert {row["cherries"] for row in table(Path("first/front.csv").read_text())} <= {
        str(10 * count) for count in range(2, 7)
    }
    cli("run", "first", "--out", "again")
    assert results_in("again") == results_in("first")
    said = cli("run", "one.yaml", "--set", "objectives.1.wort=2", status=2).err
    assert "the objective 'cherries' failed" in said and "wort" in said

    Path("s.yaml").write_text(f"{shared}seeds: 1\nalgorithms: [{{name: truncation, size: 6}}]")
    cli("sweep", "s.yaml")
    folder = Path("s_sweep/runs/atp6_12/truncation/seed_1")
    assert record_of(folder)["config"]["algorithm"]["size"] == 6
    assert table((folder / "history.csv").read_text())[-1]["population"] == "6"


def test_an_objective_that_has_changed_does_not_resume(tmp_path, no_figure):
    given = {"seed": 1, "out": tmp_path, "resume": True}
    mp.run("example:atp6_12", [Cherries(1)], generations=1, **given)
    with pytest.raises(mp.MoephyloError, match="'cherries' now gives other scores"):
        mp.run("example:atp6_12", [Cherries(2)], generations=2, **given)
