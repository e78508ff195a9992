import contextlib
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moephylo._analysis.plan.objectives import labels_of
from moephylo._errors import MoephyloError
from moephylo._settings.loading import load_experiment
from moephylo._settings.paths import anchor_paths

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
    assert settings.stop.resolved(10).model_dump(exclude_none=True) == {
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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows(file, encoding):
    file.write_bytes((WHOLE + "shortest: 1e-3\n").replace("\n", "\r\n").encode(encoding))
    assert load_experiment(str(file)).shortest == 0.001


@pytest.mark.parametrize(
    "path", [r"sub\new.fa", r"'sub\new.fa'", r'"sub\new.fa"', r'"sub\\new.fa"', "sub/new.fa"]
)
def test_backslashes_lead_to_the_right_file(file, path):
    file.write_text(f"data: {path}\n")
    assert load_experiment(str(file)).data == str(file.parent / "sub/new.fa")


@pytest.mark.skipif(os.name == "nt", reason="there, the drive may exist")
def test_a_drive_letter_is_explained(file):
    file.write_text(r'data: "C:\Users\me\a.fa"')
    with pytest.raises(MoephyloError, match=r"line 1.*C:\\Users\\me\\a.fa.*Windows path"):
        load_experiment(str(file))


def test_every_path_is_relative_to_the_file(tmp_path):
    given = {"partitions": "none", "constraint": "c", "objectives": ["x", {"data": "d"}]}
    anchor_paths(given, str(tmp_path / "e.yaml"), {})
    assert given == {
        "partitions": "none",
        "constraint": str(tmp_path / "c"),
        "objectives": ["x", {"data": str(tmp_path / "d")}],
    }


def test_names_stay_text(file):
    file.write_text(WHOLE + "outgroup: [007, 1e3, true, 2001-01-01]\n")
    assert load_experiment(str(file)).outgroup == ["007", "1e3", "true", "2001-01-01"]
    assert load_experiment("a.fa", {}, ["outgroup=007"]).outgroup == ["007"]


def test_aliases_and_merges(file):
    file.write_text(
        "data: a\nobjectives:\n- &fit {name: least_squares, power: 2}\n- {<<: *fit, power: 1}"
    )
    assert [choice.options.power for choice in load_experiment(str(file)).objectives] == [2, 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: " + "[" * 50_000, "nested more than 20"),
        ("# " + "x" * 200_000, "limit for settings is 100,000"),
        ("a: &a [*a]", "alias"),
        ("a: &a 1\nb: [" + "*a," * 300 + "]", "200 aliases"),
        (
            "a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)),
            "10,000 values",
        ),
        ("data: a\n[1, 2]: 3", "line 2: a key must be a word"),
        ("data: a\n5: 3", "line 2"),
        ("data: a\n---\ndata: b", "second document"),
    ],
    ids=range(8),
)
def test_odd_yaml_is_refused_at_once(file, text, words):
    file.write_text(text)
    with pytest.raises(MoephyloError, match=words):
        load_experiment(str(file))


@settings(max_examples=400, derandomize=True)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(WHOLE)),
            st.integers(0, 20),
            st.text("\n\t ,:-[]{}&*!?|%'\"\\0.e", max_size=4),
        ),
        max_size=3,
    )
)
def test_a_damaged_file_gives_settings_or_our_error(tmp_path_factory, edits):
    text = WHOLE
    for start, length, new in edits:
        text = text[:start] + new + text[start + length :]
    (file := tmp_path_factory.getbasetemp() / "damaged.yaml").write_text(text)
    with contextlib.suppress(MoephyloError):
        assert load_experiment(str(file)).data


def test_objectives_get_distinct_labels():
    given = ["least_squares", {"name": "least_squares", "power": 2}, "least_squares:2"]
    labels = labels_of(load_experiment("a.fasta", {"objectives": given}).objectives)
    assert labels == ("least_squares", "least_squares_2", "least_squares_2_2")


def test_a_list_of_operators_has_equal_shares():
    settings = load_experiment("a.fasta", assignments=["algorithm.mutation=[nni, spr]"])
    assert settings.recorded()["algorithm"]["mutation"] == {"nni": 0.5, "spr": 0.5}
