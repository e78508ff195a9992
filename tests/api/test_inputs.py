"""The same data as a file, a dict, an array or a DendroPy object."""

import copy

import dendropy
import numpy as np
import pandas as pd
import pytest

import moephylo as mp
from moephylo._io.text import locate
from tests.support import EVERYDAY, REFERENCE

FLIES = dendropy.DnaCharacterMatrix.get(path=locate("example:flies13"), schema="fasta")
SEQUENCES = {taxon.label: str(sequence) for taxon, sequence in FLIES.items()}
NEWICK = (REFERENCE / "flies13.nwk").read_text()
CELLS = np.array([list(sequence) for sequence in SEQUENCES.values()])


@pytest.mark.parametrize(
    "given",
    [
        locate("example:flies13"),
        FLIES,
        SEQUENCES,
        {name: list(sequence.lower()) for name, sequence in SEQUENCES.items()},
        CELLS,
        CELLS.astype("S1"),
        list(SEQUENCES.values()),
    ],
    ids=lambda given: type(given).__name__,
)
def test_an_alignment_in_any_form(given):
    data = mp.read_data(given, names=[*SEQUENCES] if isinstance(given, np.ndarray | list) else None)
    assert (data.names, data.kind, data.states) == (tuple(SEQUENCES), "dna", "ACGT")
    assert ((data.characters == 1) == (CELLS == "A")).all()
    assert (mp.score(data, NEWICK, "parsimony") == mp.score(FLIES, NEWICK, "parsimony")).all()


def test_distances_as_an_array_and_from_dendropy():
    tree = dendropy.Tree.get(data="((a:1,b:2):1,(c:3,'d, e':1):2,f:4);", schema="newick")
    data = mp.read_data(tree.phylogenetic_distance_matrix())
    rows = [data.names.index(name) for name in mp.Tree(tree).names]
    assert (data.distances[np.ix_(rows, rows)] == mp.Tree(tree).distances()).all()
    for values in (np.array(data.distances), data.distances.astype(int).tolist()):
        result = mp.run(mp.read_data(values, names=data.names), seed=1)
        assert result.recommended.splits == mp.Tree(tree).splits
        assert result.scores[0] == pytest.approx([0, 14])


def test_numbers_as_characters():
    cells = np.array([[0, 1, 1], [0, 1, np.nan], [1, 0, 0], [1, 0, 1]])
    data = mp.read_data(cells, data_type="binary")
    assert data.characters.tolist() == [[1, 2, 2], [1, 2, 3], [2, 1, 1], [2, 1, 2]]
    assert mp.score(data, "((t1,t2),t3,t4);", "parsimony").tolist() == [[3]]


def test_dendropys_polymorphic_cells():
    text = '#NEXUS\nbegin data; dimensions ntax=3 nchar=2; format datatype=standard symbols="012";'
    text += "matrix\na 0{12}\nb 1?\nc 21\n; end;"
    data = mp.read_data(dendropy.StandardCharacterMatrix.get(data=text, schema="nexus"))
    assert data.characters.tolist() == [[1, 6], [2, 7], [4, 2]]


def test_awkward_names_stay_as_they_are():
    names = mp.read_data(EVERYDAY / "names.fasta").names
    along_a_line = np.abs(np.subtract.outer(np.arange(len(names)), np.arange(len(names))))
    for data in (dict(zip(names, SEQUENCES.values(), strict=False)), along_a_line):
        data = mp.read_data(data, names=None if isinstance(data, dict) else names)
        tree = mp.run(data, "least_squares", generations=0).recommended
        assert data.names == names and set(mp.Tree(tree.to_dendropy()).names) == set(names)


def test_inputs_are_not_changed_and_outputs_cannot_be():
    tree = dendropy.Tree.get(data=NEWICK, schema="newick")
    given = {
        "objectives": [
            {"name": "least_squares", "data": np.eye(13) * -1 + 1},
            {"name": "parsimony"},
        ],
        "algorithm": {"name": "nsga2", "mutation": {"nni": 1}},
        "stop": {"stall": 3},
    }
    sequences = {f"t{row + 1}": text for row, text in enumerate(SEQUENCES.values())}
    for row, taxon in enumerate(tree.taxon_namespace):
        taxon.label = f"t{row + 1}"
    before = copy.deepcopy((sequences, given)), tree.as_string("newick")
    result = mp.run(
        sequences, **given, generations=1, start_trees=tree, constraint="((t1,t9),t2,t3);"
    )
    np.testing.assert_equal(((sequences, given), tree.as_string("newick")), before)
    for array in (result.scores, result.trees[0].parents, mp.read_data(sequences).distances):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_trees_from_parents_in_any_order():
    tree = mp.Tree.from_parents("abcde", [6, 6, 7, 5, 5, -1, 7, 5])
    assert tree.names == tuple("abcde") and tree.splits == mp.Tree("(((a,b),c),d,e);").splits
    assert tree.distances(steps=True)[0].tolist() == [0, 2, 3, 4, 4]


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: mp.read_data("absent.fasta"), "no such file"),
        (lambda: mp.read_data(None), "data are a path"),
        (lambda: mp.read_data({}), "no sequences"),
        (lambda: mp.read_data({"a": "AC", "b": "A", "c": "AC"}), "'b' .* has 1"),
        (lambda: mp.read_data({"a": "AC", "b": None, "c": "AC"}), "'b' has None"),
        (lambda: mp.read_data({"a\n>x": "A", "b": "C", "c": "G"}), "control characters"),
        (lambda: mp.read_data([[0, 1], [1, 0, 2]]), "differ in length"),
        (lambda: mp.read_data([[10, 1], [1, 0], [1, 1]]), "not one symbol"),
        (lambda: mp.read_data(np.ones((3, 4))), "square"),
        (lambda: mp.read_data(np.full((3, 3), np.nan)), "'t1' to 't1' is nan"),
        (lambda: mp.read_data([[0, 1, 2], [5, 0, 1], [2, 1, 0]]), "symmetric|differ"),
        (lambda: mp.read_data(1 - np.eye(3), names="ab"), "2 names for 3 rows"),
        (lambda: mp.read_data(1 - np.eye(3), names="aab"), "repeated"),
        (lambda: mp.read_data("example:tapirs5").characters, "no characters"),
        (
            lambda: mp.run(
                SEQUENCES, {"name": "parsimony", "data": mp.read_data(FLIES, data_type="protein")}
            ),
            "783 DNA sites and not",
        ),
        (lambda: mp.read_data(1 - np.eye(3), names={"a", "b", "c"}), "order of the rows"),
        (lambda: mp.read_data(np.ma.masked_equal(1 - np.eye(3), 1)), "'t2' is nan"),
        (lambda: mp.run("example:tapirs5", population=8), "'algorithm.population'"),
        (lambda: mp.load_result(None), "a folder is a path"),
        (lambda: mp.run("example:tapirs5", sead=1), "Did you mean 'seed'"),
        (lambda: mp.run("example:tapirs5", generations="many"), "integer"),
        (lambda: mp.run("example:tapirs5", resume=True), "needs `out`"),
        (lambda: mp.run("example:tapirs5").consensus("majorty"), "'majority'"),
        (lambda: mp.run("example:tapirs5").plot("tree", rows=np.array([7])), "from 0 to 0"),
        (lambda: mp.score("example:tapirs5", []), "no trees"),
        (lambda: mp.load_result("absent"), "not a run folder"),
        (lambda: mp.read_trees(7), "trees are a path"),
        (lambda: mp.Tree("((a,b),c"), "the tree"),
        (lambda: mp.Tree.from_parents("abc", [3, 3, 4, 4, 3, -1]), "not the parents"),
        (lambda: mp.Tree("(a,b,c);").distances(), "no branch lengths"),
    ],
)
def test_one_family_of_errors(call, said):
    with pytest.raises(mp.MoephyloError, match=said):
        call()


def test_pandas_distances_in_any_order_of_columns():
    matrix = pd.DataFrame([[0, 1, 2], [1, 0, 3], [2, 3, 0]], list("abc"), list("abc"))
    for frame in (matrix, matrix[list("cab")], matrix.astype("Float64"), matrix.reset_index()):
        data = mp.read_data(frame)
        assert data.names == ("a", "b", "c") and data.distances.tolist() == matrix.values.tolist()


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame([[0, 1], [1, None], [1, 0]], list("abc")),
        pd.DataFrame([[0, 1], [1, None], [1, 0]], list("abc"), dtype="Int64"),
        pd.DataFrame([[False, True], [True, None], [True, False]], list("abc"), dtype="boolean"),
        pd.DataFrame([["0", "1"], ["1", None], ["1", "0"]], list("abc")),
        pd.DataFrame({"taxon": list("abc"), "x": [0, 1, 1], "y": [1, None, 0]}),
        pd.DataFrame({"name": list("abc"), "sequence": ["01", "1?", "10"]}),
        pd.Series({"a": "01", "b": "1?", "c": "10"}),
    ],
)
def test_pandas_characters_with_missing_cells(frame):
    data, plain = mp.read_data(frame), mp.read_data({"a": "01", "b": "1?", "c": "10"})
    assert data.names == plain.names and np.array_equal(data.characters, plain.characters)


def test_a_pandas_table_of_bases_without_names():
    data = mp.read_data(pd.DataFrame(map(list, ["ACG", "CCG", "GCT"])))
    assert data.names == ("0", "1", "2") and data.characters.shape == (3, 3)


@pytest.mark.parametrize(
    ("newick", "is_rooted"),
    [
        ("((a:1,b:1)0.9:1,(c:1,d:1)0.9:1);", True),
        ("((a:1,b:1)0.9:1,c:1,d:1);", False),
        ("[&U]((a,b)0.5,(c,d)0.5);", False),
        ("[&R]((a,b)0.5,c,d);", True),
    ],
)
def test_dendropy_keeps_rooting_and_support(newick, is_rooted):
    tree = mp.Tree(newick)
    theirs = tree.to_dendropy()
    assert theirs.is_rooted is is_rooted
    assert float(theirs.find_node_with_taxon_label("a").parent_node.label) in (0.5, 0.9)
    back = mp.Tree(tree.to_dendropy())
    assert back.newick() == tree.newick() and back.to_dendropy().is_rooted is is_rooted


def test_dendropy_s_own_support_and_spaces():
    trees = dendropy.TreeList.get(data="((a_b,c),d,e);" * 3 + "((a_b,d),c,e);", schema="newick")
    consensus = mp.Tree(trees.consensus(min_freq=0.5))
    assert ")0.75" in consensus.newick() and "a b" in consensus.names
    data = {"a_b": "00", "c": "00", "d": "11", "e": "11"}
    assert mp.score(data, trees, "parsimony").ravel().tolist() == [2, 2, 2, 4]
