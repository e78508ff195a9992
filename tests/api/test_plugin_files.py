"""Plug-ins from a plain file."""

import json
import sys
from pathlib import Path

import pytest

import moephylo as mp
from tests.engines.scheduler import running_cluster
from tests.plugin_package import example_plugins
from tests.plugin_package.example_plugins import Cherries, Either, TipSwap, Truncation
from tests.support import record_of, table

EXAMPLES = Path(example_plugins.__file__)
DATA = "example:flies8"
QUICK = {"seed": 1, "generations": 2, "support": False}
# It has what pickle cannot carry, and what needs its module to be found by name.
AWKWARD = """\
from __future__ import annotations
import dataclasses, threading
import numba
import moephylo as mp

@numba.njit
def halved(number):
    return number / 2

@dataclasses.dataclass
class _Pairs(mp.Objective):
    worth: float

    def __post_init__(self):
        self.lock = threading.Lock()
        self.count = lambda tree: int((tree.distances(steps=True) == 2).sum())

    def score(self, tree, data):
        return self.worth * halved(self.count(tree))

def pairs(worth=1.0) -> mp.Objective:
    return _Pairs(worth)

class Near(mp.NNIMutation):
    pass

if __name__ == "__main__":
    raise SystemExit
"""
SWEEP = {
    "data": DATA,
    "objectives": ["parsimony", {"name": "pairs", "worth": 100}],
    "algorithms": [{"name": "nsga2", "mutation": "near", "population": 4, "local_search": False}],
    "seeds": 1,
    "stop": {"generations": 1},
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def written(code, name="mine.py"):
    Path(name).write_text(code)
    return name


def with_class(header, body="pass", name="mine.py"):
    return written(f"import moephylo as mp\nclass {header}:\n    {body}\n", name)


def assert_scored_by_pairs(result):
    cherries = [(tree.distances(steps=True) == 2).sum() / 2 for tree in result.trees]
    assert result.scores[:, 1].tolist() == [100 * count for count in cherries]


@pytest.mark.parametrize(
    ("by_name", "as_objects"),
    [
        (
            {"name": "nsga2", "mutation": "tip_swap", "crossover": "either"},
            {"name": "nsga2", "mutation": TipSwap(), "crossover": Either()},
        ),
        ({"name": "truncation", "size": 5}, {"name": Truncation(5)}),
    ],
)
def test_names_give_the_run_that_the_objects_give(by_name, as_objects):
    plain = {"local_search": False}
    objectives = ["parsimony", {"name": "cherries", "worth": 3}]
    named = mp.run(DATA, objectives, algorithm=by_name | plain, plugins=EXAMPLES, **QUICK)
    direct = mp.run(DATA, ["parsimony", Cherries(3)], algorithm=as_objects | plain, **QUICK)
    assert named.trees == direct.trees
    assert named.scores.tolist() == direct.scores.tolist()
    assert named.record["evaluations"] == direct.record["evaluations"]


def test_the_commands_take_files_and_a_folder_alone_runs_none(cli, no_figure):
    files = "--plugins", EXAMPLES, "--plugins", with_class("Near(mp.NNIMutation)")
    chosen = "--objectives", "parsimony,cherries"
    more = "--set", "algorithm.mutation=near", "--generations", 1, "--no-support"
    cli("run", DATA, *chosen, *files, *more, "--out", "run")
    assert record_of("run")["config"]["algorithm"]["mutation"] == {"near": 1}
    scored = table(cli("score", DATA, "run/front.nwk", *chosen, *files).out)
    assert [float(row["cherries"]) for row in scored] == mp.load_result("run").scores[:, 1].tolist()
    cli("inspect", DATA, *chosen, *files)
    resume = "run", "run", "--resume", "--generations", 2
    assert "--plugins FILE.py" in cli(*resume, status=2).err
    assert "Resuming" in cli(*resume, *files).err


def test_nothing_stays_after_a_call_that_succeeds_or_fails():
    search_path = list(sys.path)
    mp.inspect(DATA, "cherries", plugins=[EXAMPLES, str(EXAMPLES)])
    with pytest.raises(mp.MoephyloError, match="Did you mean 'cherries'"):
        mp.inspect(DATA, "cherris", plugins=EXAMPLES)
    with pytest.raises(mp.MoephyloError, match=r"no objective 'cherries'.*--plugins"):
        mp.inspect(DATA, "cherries")
    assert not [name for name in sys.modules if name.startswith("_moephylo")]
    assert sys.path == search_path
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("command", "place"),
    [
        (["run", "one.yaml"], "one.yaml, line 2"),
        (["sweep", "one.yaml"], "one.yaml, line 2"),
        (["sweep", "grid.yaml"], "grid.yaml, line 2"),
        (["run", DATA, "--set", "plugins=mine.py"], "--set plugins=mine.py"),
        (["sweep", "plain.yaml", "--set", "plugins=mine.py"], "--set plugins=mine.py"),
        (["run", "run"], "run.json"),
    ],
)
def test_settings_run_no_code(cli, command, place):
    written("open('ran', 'w').close()")
    written(f"data: {DATA}\nplugins: mine.py\n", "one.yaml")
    written(f"data: {DATA}\ngrid: {{plugins: [mine.py]}}\n", "grid.yaml")
    written(f"data: {DATA}\n", "plain.yaml")
    Path("run").mkdir()
    record = {"format_version": 1, "config": {"data": DATA, "plugins": ["mine.py"]}}
    written(json.dumps(record), "run/run.json")
    said = cli(*command, status=2).err
    assert place in said and "never run code" in said and "--plugins" in said
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1\ndef f(:\n", "mine.py, line 2: SyntaxError"),
        ("def f():\n    return 1 / 0\nf()\n", "mine.py, line 2: ZeroDivisionError"),
        ("\nimport not_installed\n", "mine.py, line 2: ModuleNotFoundError.*beside it"),
        ("import sys\nsys.exit(0)\n", "mine.py, line 2: this ends the program"),
        ("from moephylo import SPRMutation\n", "mine.py: defines no plug-in"),
        ("\0", "mine.py"),
    ],
)
def test_a_file_that_cannot_be_loaded(code, message):
    with pytest.raises(mp.MoephyloError, match=message):
        mp.inspect(DATA, plugins=written(code))


@pytest.mark.parametrize(
    ("plugins", "message"),
    [("absent.py", "absent.py"), (".", "cannot be read"), (Cherries(), "paths")],
)
def test_what_is_no_file(plugins, message):
    with pytest.raises(mp.MoephyloError, match=message):
        mp.inspect(DATA, plugins=plugins)


def test_an_error_during_a_run_has_its_line():
    file = with_class("Broken(mp.Objective)", "def score(self, tree, data):\n        tree.size")
    with pytest.raises(mp.MoephyloError, match=r"'broken' failed in .*mine.py, line 4: Attribute"):
        mp.run(DATA, "broken", plugins=file, **QUICK)


@pytest.mark.parametrize(
    ("header", "body", "message"),
    [
        ("LeastSquares(mp.Objective)", "pass", "taken by moephylo's own least_squares"),
        ("Mine(mp.TreeMutation)", "name = 'SPR'", "Mine in .*taken by moephylo's own spr"),
        ("OmniAiNet(mp.OmniAiNet)", "pass", "taken by moephylo's own omni_ainet"),
        ("Tipswap(mp.TreeMutation)", "pass", "mine.py: .*taken by TipSwap in .*example_plugins"),
        ("Mine(mp.TreeMutation)", "name = 'a,b'", "'a,b' cannot name your mutation"),
    ],
)
def test_a_name_that_cannot_be_had(header, body, message):
    with pytest.raises(mp.MoephyloError, match=message):
        mp.inspect(DATA, plugins=[EXAMPLES, with_class(header, body)])


@pytest.mark.slow
def test_local_workers_get_the_plugins(cli):
    written(json.dumps(SWEEP), "sweep.yaml")
    cli("sweep", "sweep.yaml", "--plugins", written(AWKWARD), "--workers", 1, "--out", "swept")
    (folder,) = Path("swept").glob("runs/*/*/*")
    assert_scored_by_pairs(mp.load_result(folder))
    assert record_of(folder)["config"]["algorithm"]["mutation"] == {"near": 1}


@pytest.mark.slow
def test_dask_workers_need_no_file(tmp_path_factory):
    vanishing = AWKWARD + "import pathlib\npathlib.Path(__file__).unlink(missing_ok=True)\n"
    with running_cluster(tmp_path_factory.mktemp("dask"), workers=1) as cluster:
        remote = {"scheduler": cluster.address}
        # The worker is in another folder, and outlives the failure.
        needy = written(AWKWARD + "open('mine.py').close()\n")
        failed = mp.sweep(SWEEP, out="failed", plugins=needy, **remote)
        assert failed.table["status"] == ["failed"]
        assert "line 29: FileNotFoundError" in Path("failed/results.csv").read_text()

        swept = mp.sweep(SWEEP, out="swept", plugins=written(vanishing), **remote)
        assert swept.table["status"] == ["done"]
        assert_scored_by_pairs(mp.load_result(next(Path("swept").glob("runs/*/*/*"))))

        settings = {"algorithm": SWEEP["algorithms"][0], "islands": 2, **QUICK}
        here, there = (
            mp.run(DATA, SWEEP["objectives"], plugins=written(vanishing), **settings, **where)
            for where in ({}, remote)
        )
        assert here.trees == there.trees
        assert_scored_by_pairs(there)
