"""The warning that SNPs need +ASC."""

import pytest

from moephylo._analysis.checks import ascertainment_advice
from moephylo._data.sites import as_variants, with_sites_kept
from moephylo._objectives.dataset import Dataset
from tests.io.support import parsed

SNPS = ["AAGG", "CTCT", "GGGT", "ACCA"] * 5
SATURATED = ["ACGG", "CTAG", "GAGT", "ACCA"] * 5


def alignment(sites):
    sequences = map("".join, zip(*sites, strict=True))
    return parsed("".join(f">t{taxon}\n{row}\n" for taxon, row in enumerate(sequences)))


@pytest.mark.parametrize(
    ("sites", "constant", "words"),
    [
        (SNPS, 0, "no site is constant"),
        (SNPS, 3, "all but 3 of the 23 sites vary"),
        (SATURATED * 10, 1, "all but 1 of the 201 sites vary"),
        (SATURATED, 3, None),
        (SNPS, 20, None),
    ],
)
def test_snps_are_told_from_whole_sequences(sites, constant, words):
    advice = ascertainment_advice(Dataset(alignment(sites + ["AAAA"] * constant)))
    assert advice is None if words is None else words in advice


def test_variants_need_it_however_many_are_constant_and_the_advice_works():
    data = as_variants(alignment(SNPS + ["AAAA"] * 40))
    assert "--model GTR+ASC and give --drop-constant-sites" in ascertainment_advice(Dataset(data))
    variable = with_sites_kept(data, data.constant_states[data.site_patterns] == 0)
    assert ascertainment_advice(Dataset(variable, "GTR+ASC")) is None


@pytest.mark.parametrize(("alternative", "warns"), [("T", True), (".", False)])
def test_a_vcf_of_variants_is_told_from_one_of_all_sites(alternative, warns):
    text = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c\n1 1 . A G . . . GT 0 1 1\n"
    text += "".join(f"1 {site} . C {alternative} . . . GT 0 0 0\n" for site in range(2, 9))
    assert bool(ascertainment_advice(Dataset(parsed(text)))) == warns
