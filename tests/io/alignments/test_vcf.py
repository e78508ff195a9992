"""VCF as its specification, and the programs that write it, define it."""

from itertools import combinations_with_replacement

import pytest

from moephylo import MoephyloError
from tests.io.support import parsed, rows

HEADER = "##fileformat=VCFv4.4\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT "
CODES = dict(zip(["A", "G", "T", "AG", "AT", "GT"], "AGTRWK", strict=True))


def row(position, alleles, calls, keys="GT", passes="PASS", info="."):
    return f"1 {position} . {alleles} . {passes} {info} {keys} {calls}\n"


def vcf(*lines):
    """A file that ends with one plain site, so that no sample is empty."""
    samples = len(lines[0].split()) - 9
    names = " ".join(f"s{sample}" for sample in range(samples))
    last = row(999, "C T", " ".join("0" * samples))
    return f"{HEADER}{names}\n{''.join(lines)}{last}".replace(" ", "\t")


def sites(text, edition=3):
    return ["".join(site) for site in zip(*rows(parsed(text, edition)), strict=True)]


@pytest.mark.parametrize(
    ("file", "now", "before"),
    [
        ("no_reads.vcf", "AGAG ?TTC", "AGAG CTTC"),
        ("genotype_filter.vcf", "AAGGR TTCCC GTGT? A?ACA", "AAGGR TTCCC GTGT? ACACA"),
        ("split_alleles.vcf", "AGTT", "AGAA AATT"),
        ("leading_phase.vcf", "AGAG AGRG CTYT", "AGAG ???? ????"),
        ("unused_indel.vcf", "AGAG AGGA AGGA AGGA", "AGAG"),
    ],
)
def test_cells_now_and_in_a_stored_run(file, now, before):
    assert sites(file) == now.split()
    assert sites(file, edition=2) == before.split()


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([row(1, "A G", "0/0:0,0 0/0:3,0 1/1:. 1/1", "GT:AD")], "?AGG"),
        ([row(1, "A G", "0/0:0,0:9 0/0:0,0:. 1/1:0,0:0 0/1", "GT:AD:DP")], "A??R"),
        ([row(1, "A G", "0/0:0,0,0 0/0:0,9,90 1/1:90,9,0", "GT:PL")], "?AG"),
        ([row(1, "A G", "0/0:. 1/1:q10;dp 1/1:PASS", "GT:FT")], "A?G"),
        ([row(1, "A G", "9:0/0 0:1/1 9:1/1", "DP:GT")], "A?G"),
        ([row(1, "A G,T", "0/0/0/1 |2 /./1 0|1/2")], "RT?D"),
        ([row(1, "A G,AT,*,<DEL>", "0/1 0/2 3/3 4/4")], "R???"),
        ([row(1, "ACT GCA", "0/0 1/1 0/1")], "AGR TAW"),
        ([row(1, "AC GT", "0/0 1/1 0/0"), row(2, "C A", "0/0 0/0 1/1")], "AGA CTA"),
        ([row(1, "A <NON_REF>", "0 0 0", info="END=50"), row(51, "G .", "0 0 .")], "GG?"),
        ([row(1, "A G", "0 1 0"), row(2, "C T", "0 0 1"), row(1, "A T", "0 0 1")], "AGT CCT"),
        ([row(1, "A G", "0/0 1/1 0/1 ./."), row(1, "A G", "0/0 0/0 0/1 0/0")], "A?R?"),
        ([row(1, "A G", "1/1 0/1 0/0"), row(1, "A T", "1/1 0/0 ./.")], "?R?"),
        ([row(1, "A G", "0 1 0"), row(1, "A *", "0 0 1")], "AG?"),
        ([row(1, "A G", "0 1 0"), row(1, "A T", "0 0 1", passes="q10")], "AG?"),
        ([row(1, "A G", "0 1 0"), row(1, "A AT", "0 0 1")], "AGA"),
        ([row(1, "ATC A", "0 0 1"), row(3, "C G", "0 1 0")], "CG?"),
        ([row(0, "A G", "0 1 0"), row(0, "A T", "0 0 1")], "AGA AAT"),
        ([row(1, "A G", "0 1 0"), row(1, "C T", "0 0 1")], "AGA CCT"),
    ],
)
def test_sites(lines, expected):
    assert sites(vcf(*lines))[:-1] == expected.split()


@pytest.mark.parametrize("for_others", ["0", "."])
def test_split_rows_give_every_genotype_back(for_others):
    genotypes = list(combinations_with_replacement("AGT", 2))
    lines = []
    for allele in "GT":
        numbers = {"A": "0", allele: "1"}
        calls = ["/".join(numbers.get(base, for_others) for base in pair) for pair in genotypes]
        lines.append(row(5, f"A {allele}", " ".join(calls)))
    expected = "".join(CODES["".join(sorted(set(pair)))] for pair in genotypes)
    assert sites(vcf(*lines))[0] == expected


def test_unknown_calls_are_counted(caplog):
    parsed(vcf(row(1, "A G", "0/0:0:. ./.:0:. 1/1:0:. 1/1:5:low", "GT:DP:FT")))
    assert "2 with no reads, 1 that failed their FT filter" in caplog.text


@pytest.mark.parametrize("alleles", ["1 2", "A B"])
def test_coded_alleles_are_binary(alleles, caplog):
    swapped = alleles[::-1]
    text = HEADER + "a b c\n" + row(1, alleles, "0/0 1/1 0/1") + row(2, swapped, "0/0 1/1 1/1")
    assert sites(text) == ["01?", "100"]
    assert "are not bases" in caplog.text and "1 that are heterozygous" in caplog.text
    assert sites("alleles_12.vcf") == ["0011?", "11000", "01010", "10101"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "a b c\n" + row(1, "1 3", "0 1 1"), "alleles 1/3, which are not bases"),
        (vcf(row(1, "A G", "0 1 1")) + HEADER + "s2 s1 s0\n", "in another order"),
        (vcf(row(1, "A G", "0 -1 1")), "line 3: a genotype"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(MoephyloError, match=words):
        parsed(text)
