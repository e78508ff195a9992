from dataclasses import replace

import numpy as np
import pytest

from moephylo._summary.methods import methods_paragraph
from moephylo._summary.recommendation import RecommendOptions, recommend
from moephylo._summary.roles import Roles
from moephylo._summary.wording import answers
from tests.report.samples import sample_findings

# Scaled, these are (0, 1), (0.05, 0.6), (0.4, 0.4), (0.7, 0.1) and (1, 0).
SCORES = np.array([[0, -110], [0.5, -106], [4, -104], [7, -101], [10, -100]])
FRONT = replace(
    sample_findings().front,
    objectives=("parsimony", "likelihood"),
    signs=np.array([1, -1]),
    scores=SCORES,
)


@pytest.mark.parametrize(
    ("rule", "p_au", "row"),
    [
        ("auto", None, 4),
        ("compromise", None, 2),
        ("compromise", [0, 0, 0.04, 0.3, 0.8], 3),
        ("knee", None, 1),
        ("parsimony", [0, 0, 0, 0, 1], 0),
        ("likelihood", None, 4),
        ({"parsimony": 1, "likelihood": 2}, None, 3),
    ],
)
def test_rules(rule, p_au, row):
    options = RecommendOptions.model_validate(rule)
    assert (
        recommend(FRONT, Roles.from_labels(FRONT.objectives), p_au and np.array(p_au), options).row
        == row
    )
    assert RecommendOptions.model_validate(options.model_dump(exclude_none=True)) == options


@pytest.mark.parametrize(
    "size",
    [
        {"trees": 1},
        {"taxa": 3, "trees": 1},
        {"objectives": 1},
        {"bootstrap": True},
        {"shared": True},
    ],
)
def test_every_kind_of_front_can_be_put_in_words(size):
    findings = sample_findings(**size)
    chosen = f"ree {findings.recommendation.row + 1}"
    assert chosen in answers(findings)[0].text and chosen in methods_paragraph(findings)
    assert all(answer.text.endswith(".") for answer in answers(findings))


def test_without_a_likelihood_the_default_is_the_compromise():
    front = replace(FRONT, objectives=("parsimony", "another"))
    assert recommend(front, Roles.from_labels(front.objectives), None, RecommendOptions()).row == 2
