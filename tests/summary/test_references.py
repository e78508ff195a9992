import pytest

from moephylo._models.families import FAMILIES
from moephylo._search.algorithms.registry import ALGORITHMS
from moephylo._summary.methods import methods_paragraph
from moephylo._summary.references import cited, cited_models, references_in
from tests.report.samples import sample_findings


def test_every_model_and_algorithm_has_a_reference():
    assert [name for name in [*FAMILIES, *ALGORITHMS] if not cited(name)] == ["POISSON"]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("HKY{3}+F{0.3,0.2,0.2,0.3}+G4{0.5}", " (Hasegawa and others 1985; Yang 1994)"),
        ("LG+R3: WAG{0.4}, MK+ASC: G{1.6}", " (Le and Gascuel 2008; Yang 1995; Lewis 2001)"),
        ("p", ""),
    ],
)
def test_a_models_terms_are_cited_and_no_partitions_name(model, expected):
    assert cited_models(model) == expected


def test_a_paragraph_cites_what_its_run_used():
    def authors(**how):
        return {
            one.split(".")[0] for one in references_in(methods_paragraph(sample_findings(**how)))
        }

    distances = {
        "Cavalli-Sforza and Edwards 1967",
        "Desper and Gascuel 2002",
        "Tamura and Nei 1993",
    }
    assert authors(objectives=2) == distances | {"Deb and others 2002"}
    more = authors(bootstrap=True) - authors(objectives=2)
    assert {"Fitch 1971", "Tavaré 1986", "Yang 1994", "Shimodaira 2002", "Felsenstein 1985"} < more
