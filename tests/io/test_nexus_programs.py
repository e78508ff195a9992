"""PAUP's and MrBayes's blocks, as those programs read them."""

import pytest

from moephylo import MoephyloError
from tests.io.support import MISREAD, parsed

DATA = (MISREAD / "short_set.nex").read_text().partition("begin mrbayes")[0]
SCHEMES = "part halves = 2: 1-6, 7-12; part thirds = 3: 1-4, 5-8, 9-12;".replace(
    "part", "partition"
)


def script(program, commands):
    return f"{DATA}begin {program};\n{commands}\nend;\n"


@pytest.mark.parametrize(
    ("text", "now", "before"),
    [
        ("paup_and_mrbayes.nex", 6, 3),
        ("short_exclude.nex", 9, 12),
        (script("mrbayes", "charse x = 1-4; EXC x; in 1;"), 9, 12),
        (script("paup", "exset x = 1-5; ass exs = x; inc 1;"), 8, 12),
        (script("paup", "exclude 1; hse; exclude 2; end; begin paup; exclude 3;"), 11, 9),
        (script("paup", "log start; end; begin mrbayes; exclude 1;"), 11, 11),
    ],
)
def test_sites_left(text, now, before):
    assert parsed(text).sites == now
    assert parsed(text, edition=2).sites == before


def test_codon_positions_are_charsets():
    codons = "codonposset * c = N: 1-3, 1: 4-.\\3, 2: 5-.\\3, 3: 6-.\\3;"
    data = parsed(script("codons", f"{codons} end; begin paup; exclude pos3 noncoding;"))
    assert data.file_columns.tolist() == [3, 4, 6, 7, 9, 10]


@pytest.mark.parametrize(
    ("text", "now", "before"),
    [
        ("short_set.nex", 3, 2),
        ("default_partition.nex", 0, 2),
        (script("mrbayes", SCHEMES + "set partition = 1;"), 0, 2),
        (script("mrbayes", SCHEMES + "se autoclose=yes pa = 3;"), 3, 2),
        (script("mrbayes", SCHEMES + "set partition=halves; mcmc; set partition=thirds;"), 2, 3),
        (script("mrbayes", "par p = 2: 1-6, 7-12;"), 2, 0),
        (script("sets", "charpartition p = a: 2-4, b: remainder;"), 2, 0),
        (script("sets", "charset a=1-6; charset b=7-.; end; begin mrbayes; charset a=1-6;"), 2, 0),
    ],
)
def test_partitions(text, now, before):
    assert len(parsed(text).partitions) == now
    assert len(parsed(text, edition=2).partitions) == before


def test_mrbayes_orders_no_sequences():
    text = (
        "#NEXUS\nbegin data; dimensions ntax=3 nchar=2; format datatype=mixed(dna:1,standard:2);"
        "matrix\na A0\nb C1\nc T2\n; end; begin mrbayes; ctype %s: all; end;"
    )
    assert parsed(text % "or").treatment.ordered.tolist() == [False, True]
    assert parsed(text % "ordered", edition=2).treatment.ordered.tolist() == [True, True]


@pytest.mark.parametrize(
    ("program", "commands", "kept"),
    [
        ("mrbayes", "delete 2;", "acd"),
        ("mrbayes", "taxset out = A 3-.; del out; res c d;", "bcd"),
        ("paup", "delete all; undelete 1-3;", "abc"),
        ("paup", "delete a; delete 'd' / only;", "abc"),
        ("paup", "restore 2-4 / only;", "bcd"),
        ("paup", "delete a b; restore all;", "abcd"),
    ],
)
def test_deleted_taxa(program, commands, kept):
    assert "".join(parsed(script(program, commands)).names) == kept
    assert "".join(parsed(script(program, commands), edition=2).names) == "abcd"


def test_too_few_taxa_are_left():
    with pytest.raises(MoephyloError, match=r"all but 2 taxa\. Give --ignore-assumptions"):
        parsed(script("paup", "delete 1 2;"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("paup_and_mrbayes.nex", "MrBayes block's `exclude` (line 16), as the PAUP block comes"),
        (script("paup", "hs; exclude 1;"), "`exclude` (line 13), after the block's first search"),
        (script("paup", "pset gapmode=newstate;"), "`gapmode=newstate`"),
        (script("assumptions", "options gapmode = newstate;"), "`gapmode=newstate`"),
        (script("paup", "pset goloboff gk=2;"), "implied weights"),
        (script("paup", "delete nobody;"), "unknown taxon"),
        (script("mrbayes", "lset nst=6; outgroup a;"), "give --model); `outgroup`"),
        (script("mrbayes", SCHEMES + "set partition=third;"), "no partition 'third'"),
        (script("paup", "pset goloboff=no gapmode=missing mstaxa=uncertain;"), ""),
    ],
)
def test_what_is_not_applied_is_named(text, words, caplog):
    parsed(text)
    assert words in caplog.text and bool(words) == ("not applied" in caplog.text)
