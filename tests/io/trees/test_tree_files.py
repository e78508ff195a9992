from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moephylo._errors import MoephyloError
from moephylo._io.text import Source
from moephylo._io.trees import newick, newick_syntax
from moephylo._io.trees.nexus import nexus_text
from tests.support import EVERYDAY, tree_of


def nexus_trees(text):
    return newick.parse_trees(Source("file", text))


def test_inner_labels_are_support():
    assert tree_of("((A,B)95,(C,D)1,(E,F)x)7;").newick() == "((A,B)0.95,(C,D)0.01,(E,F));"
    assert tree_of("((A,B)0.123456:2,(C,D)1,E);").newick() == "(E,(A,B)0.1235:2,(C,D)1);"


@settings(max_examples=500)
@given(st.lists(st.sampled_from(["(", ")", ",", ":", "A", "1", " ", "(B:1,C)"]), max_size=7))
def test_the_quick_reader_accepts_only_what_the_careful_one_does(parts):
    text = f"({''.join(parts)});"
    if quick := newick_syntax._plain_nodes(text, 0, len(text)):
        careful = newick_syntax._careful_nodes(Source("file", text), 0, len(text), 0)
        assert repr(quick) == repr(careful)


def test_translate_comments_and_quotes():
    one, two = nexus_trees(
        """#nexus [it's; [nested]] begin taxa; taxlabels a_b 'O''N; x' c; end;
        begin other; tree no = nothing; end;
        Begin Trees; Translate x a_b, y 'O''N; x' [note], z c;
          Tree * 'a = b' [&lnL=-1] = [&U] (x:1[&a={1,2}],y:[[b]]2,z);
        End; begin trees; tree t=(3,2,1); end;"""
    )
    assert one.newick() == "(a_b:1,'O''N; x':2,c);"
    assert two.names == ("c", "O'N; x", "a_b")


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("", "holds no tree"),
        ("tree t = (A,B", "line 2.*cut short"),
        ("tree t (A,B);", "TREE name ="),
        ("translate 1 A 2 B;", "key and a name"),
        ("translate 1 A, 2 A; tree t = (1,2);", "repeats A"),
        ("[oh", "comment never ends"),
        ("tree t = ('A,B);", "quote never ends"),
    ],
)
def test_faults(body, said):
    with pytest.raises(MoephyloError, match=said):
        nexus_trees("#NEXUS\nbegin trees; " + body)


@pytest.mark.parametrize("schema", ["newick", "nexus"])
def test_names_come_through(schema, tmp_path):
    import dendropy

    lines = (EVERYDAY / "names.fasta").read_text("utf-8").splitlines()
    names = tuple(line[1:] for line in lines if line.startswith(">"))
    tree = replace(tree_of("(A:1,B:1,(C:1,(D:1,E:1)0.5:1)1:1);"), names=names)
    notes = {split: {"share": 0.5, "best": "a [b]"} for split in tree.topology}
    text = nexus_text([tree], ["tree 1"], [{"score": -2.5}], notes)
    (tmp_path / "trees").write_text(text if schema == "nexus" else tree.newick(), "utf-8")
    assert newick.read_trees(tmp_path / "trees")[0].newick() == tree.newick()
    theirs = dendropy.Tree.get(data=(tmp_path / "trees").read_text("utf-8"), schema=schema)
    assert tuple(leaf.taxon.label for leaf in theirs.leaf_node_iter()) == names
    if schema == "nexus":
        assert theirs.annotations.get_value("score") == "-2.5"
        inner = theirs.internal_nodes(exclude_seed_node=True)
        assert [node.annotations.get_value("share") for node in inner] == ["0.5", "0.5"]
