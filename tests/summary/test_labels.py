from dataclasses import replace

import pytest

from moephylo._summary.labels import label_in_words
from moephylo._summary.methods import methods_paragraph
from moephylo._summary.wording import answers
from tests.report.samples import sample_findings


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("parsimony", "parsimony"),
        ("minimum_evolution", "minimum evolution"),
        ("likelihood_rbcL_3rd", "likelihood rbcL_3rd"),
        ("least_squares__my_file_2", "least squares _my_file_2"),
        ("cherry_count", "cherry_count"),
        ("likelihoods_summed", "likelihoods_summed"),
    ],
)
def test_only_our_part_of_a_label_gets_spaces(label, words):
    assert label_in_words(label) == words


def test_sentences_keep_the_names_of_partitions():
    findings = sample_findings(objectives=2)
    findings.config["objectives"][0]["partition"] = "rbcL_3rd"
    labels = ("least_squares_rbcL_3rd", "minimum_evolution_rbcL_3rd")
    findings = replace(findings, front=replace(findings.front, objectives=labels))
    assert "least squares (partition: rbcL_3rd)" in methods_paragraph(findings)
    assert " rbcL_3rd" in answers(findings)[2].text
