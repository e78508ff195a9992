import pytest

from moephylo._errors import MoephyloError
from moephylo._experiment.loading import load_experiment

WHOLE = """\
data: flies13.fasta
objectives:
  - {name: least_squares, power: 2}
  - Likelihood
model: HKY{3}+F{0.3,0.15,0.15,0.4}+G4{0.5}
algorithm:
  name: NSGA-II
  population: 64
  mutation: {spr: 0.4, nni: 0.6}
stop: {generations: 500, seconds: 6e2}
seed: 1
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "e.yaml").write_text(WHOLE)
    return tmp_path / "e.yaml"


def test_a_whole_file(file):
    settings = load_experiment(str(file))
    assert settings.data == str(file.parent / "flies13.fasta")
    assert [choice.name for choice in settings.objectives] == ["least_squares", "likelihood"]
    assert (settings.algorithm.name, settings.algorithm.options.population) == ("nsga2", 64)
    assert settings.stop.resolved(2, True).model_dump(exclude_none=True) == {
        "generations": 500,
        "seconds": 600,
    }


def test_options_win_over_the_file(file):
    settings = load_experiment(
        str(file),
        {"seed": 5, "stop.seconds": 3},
        ["objectives.0.power=1", "algorithm.population=8"],
    )
    assert (settings.seed, settings.stop.seconds, settings.stop.generations) == (5, 3, 500)
    assert (settings.objectives[0].options.power, settings.algorithm.options.population) == (1, 8)


def test_set_reaches_into_names_given_alone():
    settings = load_experiment(
        "a.fa", {"objectives": "likelihood,parsimony"}, ["objectives.1.gaps=state"]
    )
    assert settings.objectives[1].options.gaps == "state"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("seed", "sede", "line 11.*Did you mean 'seed'"),
        ("population", "populaton", "line 8.*Did you mean 'population'"),
        ("power", "pwer", "line 3.*Did you mean 'power'"),
        ("Likelihood", "likelyhood", "line 4.*Did you mean 'likelihood'"),
        ("nni", "nin", "line 9.*Did you mean 'nni'"),
        ("HKY", "HYK", "line 5.*Did you mean 'HKY'"),
        ("64", "-1", "line 8.*greater than or equal to 2"),
        ("seed: 1", "seed: 1\nseed: 2", "line 12.*duplicate key .seed"),
        ("data: flies13.fasta", "", "data: this key is required"),
        ("  population", "\tpopulation", "line 8.*not valid YAML"),
        ("Likelihood", "{name: least_squares, power: 2}", "twice"),
    ],
)
def test_faults_are_named_with_their_line(file, old, new, words):
    file.write_text(WHOLE.replace(old, new))
    with pytest.raises(MoephyloError, match=f"e.yaml.*{words}"):
        load_experiment(str(file))


def test_all_faults_are_named_at_once(file):
    file.write_text(WHOLE.replace("seed", "sede").replace("power", "pwer").replace("500", "x"))
    with pytest.raises(MoephyloError) as error:
        load_experiment(str(file))
    assert len(str(error.value).splitlines()) == 3
