from collections import Counter

import numpy as np
import pytest

import moephylo as mp
from moephylo._errors import MoephyloError
from moephylo._summary.consensus import consensus
from moephylo._trees.rooting import split_lengths
from tests.support import needs_r, run_r, tree_of
from tests.trees.samples import related_newicks, trees_of

REPEATS = "(A:1,B:1,(C:1,D:1):2);(A:3,B:1,(C:1,D:1):4);(A:5,C:1,(B:1,D:1):1);"


def test_worked_strict():
    trees = trees_of("(((((A,B),C),D),(G,H)),(E,F));((((((A,B),F),D),C),G),(E,H));")
    assert consensus(trees, "strict").topology == tree_of("((A,B),C,D,E,F,G,H);").topology


def test_worked_adams():
    trees = trees_of("(((((a,b),c),d),e),f);(((((d,e),f),a),b),c);")
    assert set(consensus(trees, "adams").clades) == set(tree_of("(((a,d),b,e),c,f);").clades)


def test_lengths_and_frequencies():
    trees = trees_of(REPEATS)
    assert consensus(trees, "majority").newick() == "(A:3,B:1,(C:1,D:1)0.6667:2);"
    assert consensus(trees, "majority", threshold=0.7).newick() == "(A:3,B:1,C:1,D:1);"
    assert consensus(trees[:2], "strict").newick() == "(A:1,B:1,(C:1,D:1)1:2);"
    once = consensus(trees, "majority", once_per_topology=True)
    assert once.newick() == "(A:3.5,B:1,C:1,D:1);"


@pytest.mark.parametrize("method", ["strict", "majority", "greedy", "adams"])
def test_one_rooted_tree_is_its_own_consensus(method):
    tree = tree_of("((A:1,B:2):3,(C:4,D:5,(E:6,F:7):8):9);")
    assert split_lengths(consensus([tree], method)) == split_lengths(tree)


def test_majority_agrees_with_dendropy(rng):
    import dendropy

    text = related_newicks(12, 7, rng)
    theirs = dendropy.TreeList.get(data=text, schema="newick").consensus(min_freq=0.5)
    expected = tree_of(theirs.as_string("newick", suppress_annotations=True))
    assert consensus(trees_of(text), "majority").topology == expected.topology


def test_greedy_leaves_out_only_what_a_split_as_common_forbids(rng):
    trees = trees_of(related_newicks(9, 8, rng))
    counts = Counter(split for tree in trees for split in tree.topology)
    kept = consensus(trees, "greedy").topology
    for split in counts.keys() - kept:
        rivals = [other for other in kept if split & other not in (0, split, other)]
        assert any(counts[rival] >= counts[split] for rival in rivals)


@needs_r
def test_agrees_with_phangorn():
    text = related_newicks(20, 5, np.random.default_rng(2)).replace("\n", "")
    printed = run_r(
        f"library(phangorn); t <- read.tree(text='{text}');"
        "for (p in c(1, 0.5)) cat(write.tree(consensus(t, p=p)))"
    )
    ours = [consensus(trees_of(text), method).topology for method in ("strict", "majority")]
    assert ours == [tree.topology for tree in trees_of(printed)]


def test_a_shared_front_counts_each_topology_once(tmp_path, cli):
    (tmp_path / "front.nwk").write_text(REPEATS)
    (tmp_path / "run.json").write_text('{"config": {"branch_lengths": "shared"}}')
    assert cli("consensus", tmp_path).out == "(A:3.5,B:1,C:1,D:1);\n"


@pytest.mark.parametrize("method", ["majority", "adams"])
def test_says_when_the_outgroup_is_no_clade(method, tmp_path, caplog):
    (tmp_path / "trees").write_text(REPEATS)
    mp.consensus(tmp_path / "trees", method, outgroup=["A", "D"])
    assert "no clade" in caplog.text


@pytest.mark.parametrize(
    ("method", "threshold", "said"),
    [("adams", 0.5, "rooted"), ("majority", 0.3, "at least 0.5"), ("strikt", 0.5, "'strict'")],
)
def test_refusals(method, threshold, said):
    with pytest.raises(MoephyloError, match=said):
        consensus(trees_of(REPEATS), method, threshold=threshold)
