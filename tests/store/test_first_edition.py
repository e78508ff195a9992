"""The rules of the first release, which its runs keep. Each test is named after its rule."""

import re
from dataclasses import asdict
from itertools import cycle
from math import log
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._editions import EDITIONS
from tests.support import ROOT, column, table, under_edition

REPORTED = ROOT / "tests/data/reported"
TREE = "((a,b),c,d);"

pytestmark = pytest.mark.usefixtures("cli")  # for its empty working folder


def write_fasta(**sequences):
    Path("data.fasta").write_text("".join(f">{name}\n{row}\n" for name, row in sequences.items()))
    return "data.fasta"


def write_star(changes, constant_sites):
    """Write four sequences, in which each variable site sets one taxon apart.

    `changes` has the number of such sites for each pair of bases. Both directions and all taxa
    take turns, so that nothing but those numbers tells the models apart.
    """
    columns = [base * 4 for base in "ACGT"] * (constant_sites // 4)
    taxa = cycle(range(4))
    for pair, count in changes.items():
        for number in range(count):
            usual, odd = pair if number % 2 else reversed(pair)
            bases = [usual] * 4
            bases[next(taxa)] = odd
            columns.append("".join(bases))
    a, b, c, d = map("".join, zip(*columns, strict=True))
    return write_fasta(a=a, b=b, c=c, d=d)


def distance(matrix, first, second):
    return matrix.distances[matrix.names.index(first), matrix.names.index(second)]


def chosen_model(data):
    return re.search(r"^Model +(\S+)$", mp.inspect(data, "likelihood", model="auto"), re.M)[1]


def test_each_rule_has_a_test():
    def rules(edition):
        fields = asdict(edition)
        del fields["number"], fields["notice"]
        distance_rules = fields.pop("distances")
        return fields | distance_rules

    first = rules(EDITIONS[1])
    second = rules(EDITIONS[2])
    changed = [name for name in first if first[name] != second[name]]
    assert [name for name in changed if f"test_{name}" not in globals()] == []


def test_applies_assumptions():
    """Each character changes once. Ordered, the first takes 2 steps; the second weighs 5."""
    Path("data.nex").write_text(
        '#NEXUS\nbegin data; dimensions ntax=4 nchar=3; format datatype=standard symbols="012";\n'
        "matrix\na 000\nb 000\nc 211\nd 211\n;\nend;\n"
        "begin assumptions; typeset * t = ord: 1; wtset * w = 5: 2; exset * e = 3; end;\n"
    )
    with under_edition(1):
        assert mp.score("data.nex", TREE, "parsimony") == 1 + 1 + 1
    assert mp.score("data.nex", TREE, "parsimony") == 2 + 5


def test_normalises_partition_rates(cli):
    """Today's score is IQ-TREE's, and the other is what the first release printed."""

    def likelihood():
        files = [REPORTED / "iqtree_rates.fasta", REPORTED / "iqtree_rates.nwk"]
        options = ["--partitions", REPORTED / "iqtree_rates.best_model.nex", "--keep-lengths"]
        printed = cli("score", *files, *options, "--objectives", "likelihood").out
        return column(table(printed), "likelihood")[0]

    with under_edition(1):
        assert likelihood() == pytest.approx(-19313.16, abs=0.01)
    assert likelihood() == pytest.approx(-16247.82, abs=0.01)


def test_drops_mega_group_tags():
    with under_edition(1):
        assert mp.distances(REPORTED / "group.meg", "p").names[0] == "Aus_{north}"
    assert mp.distances(REPORTED / "group.meg", "p").names[0] == "Aus"


def test_replaces_no_break_spaces():
    Path("data.csv").write_text(",A\xa0a,B,C\nA\xa0a,0,1,2\nB,1,0,2\nC,2,2,0\n", "utf-8")
    with under_edition(1):
        assert mp.distances("data.csv").names == ("A\xa0a", "B", "C")
    assert mp.distances("data.csv").names == ("A a", "B", "C")


def test_skips_blocks_on_other_taxa():
    def blocks(title, taxa):
        rows = "".join(f"{taxon} {number % 2}{number // 2}\n" for number, taxon in enumerate(taxa))
        return (
            f"begin taxa; title {title}; dimensions ntax=4; taxlabels {' '.join(taxa)}; end;\n"
            f"begin characters; link taxa={title}; dimensions nchar=2;\n"
            f"format datatype=standard; matrix\n{rows};\nend;\n"
        )

    Path("data.nex").write_text("#NEXUS\n" + blocks("genes", "abcd") + blocks("species", "wxyz"))
    with under_edition(1):
        assert mp.distances("data.nex", "p").names == tuple("abcdwxyz")
    assert mp.distances("data.nex", "p").names == tuple("abcd")


def test_default_for_dna():
    tn93 = mp.distances("example:flies8", "TN93").distances
    gtr = mp.distances("example:flies8", "GTR").distances
    assert tn93 != pytest.approx(gtr)
    with under_edition(1):
        assert mp.distances("example:flies8").distances == pytest.approx(tn93)
    assert mp.distances("example:flies8").distances == pytest.approx(gtr)


def test_estimates_unmeasured_pairs():
    """No site is known in both a and b. The first release set such a pair at 1, as if saturated."""
    data = write_fasta(a="ACGTA-----", b="-----CGTAC", c="ACGTCCGTAA", d="ACGTCCGTAA")
    with under_edition(1):
        assert distance(mp.distances(data, "p"), "a", "b") == 1
    # Both lie 0.2 from c, so a path through c is no longer than 0.4.
    assert 0 <= distance(mp.distances(data, "p"), "a", "b") <= 0.4


def test_refuses_undefined_formula():
    """Without a G no pair has a log-det distance. The first release set them all at 1."""
    data = write_fasta(a="AACCTT", b="AACCTA", c="AACTTT", d="ACCCTT")
    with under_edition(1):
        assert (mp.distances(data, "logdet").distances == 1 - np.eye(4)).all()
    with pytest.raises(mp.MoephyloError, match="G is absent"):
        mp.distances(data, "logdet")


def test_scales_shortest_branch():
    """Nothing changes on the branch to a. Today it may be as short as a tenth of one change."""
    sites = 400_000
    constant = "ACGT" * (sites // 4 - 1)
    data = write_fasta(
        a=constant + "AAAA", b=constant + "AAAC", c=constant + "CCAA", d=constant + "CACA"
    )

    def shortest_branch():
        result = mp.run(data, "likelihood", model="JC", seed=1, generations=0, support=False)
        tree = result.trees[0]
        return tree.lengths[tree.names.index("a")]

    with under_edition(1):
        assert shortest_branch() == pytest.approx(1e-6)
    assert shortest_branch() == pytest.approx(0.1 / sites)


def test_tries_all_model_families():
    """The changes are those of TPM2, which the first release lacked. It chose a richer model."""
    changes = {"AC": 60, "AT": 60, "CG": 4, "GT": 4, "AG": 120, "CT": 120}
    data = write_star(changes, constant_sites=4000)
    with under_edition(1):
        assert chosen_model(data) == "GTR+F"
    assert chosen_model(data) == "TPM2"


def test_bic_tie():
    """K80 leads JC by between 1 and 2 in BIC. To the first release that was a tie."""
    changes = {"AG": 18, "CT": 18, "AC": 10, "AT": 8, "CG": 8, "GT": 10}
    data = write_star(changes, constant_sites=1000)
    simple, rich = (mp.score(data, TREE, "likelihood", model=name)[0, 0] for name in ("JC", "K80"))
    assert 1 < 2 * (rich - simple) - log(1072) < 2
    with under_edition(1):
        assert chosen_model(data) == "JC"
    assert chosen_model(data) == "K80"
