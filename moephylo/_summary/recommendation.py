"""Choosing one tree from the front."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, model_validator

from moephylo._arrays import Floats
from moephylo._errors import MoephyloError, nearest_hint
from moephylo._options import Options
from moephylo._search.front import Front
from moephylo._summary.labels import label_in_words
from moephylo._summary.roles import Role, Roles

SIGNIFICANCE = 0.05
_RULES = ("auto", "evidence", "compromise", "knee")


class RecommendOptions(Options):
    """Short forms: `knee`, an objective's name, or the weights alone."""

    rule: Literal["auto", "evidence", "compromise", "knee", "weights"] = Field(
        default="auto",
        description="auto is evidence on many genes, else the most likely tree or the compromise.",
    )
    weights: dict[str, Annotated[float, Field(ge=0)]] | None = Field(
        default=None, description="By objective, on scores scaled from 0 to 1."
    )

    @model_validator(mode="wrap")
    @classmethod
    def _expand_short_forms(cls, given: Any, validate: Any) -> Any:
        if isinstance(given, str):
            given = {"rule": given} if given in _RULES else {"weights": {given: 1.0}}
        elif isinstance(given, dict) and given and not given.keys() & cls.model_fields.keys():
            given = {"weights": given}
        if isinstance(given, dict) and given.get("weights"):
            given = {"rule": "weights"} | given
        options = validate(given)
        has_a_positive_weight = any((options.weights or {}).values())
        if (options.rule == "weights") != has_a_positive_weight:
            raise ValueError(
                "give a rule (auto, evidence, compromise, knee), or weights with a positive one."
            )
        return options

    def check(self, objectives: Sequence[str], roles: Roles) -> None:
        if self.rule == "evidence" and not roles.weighs_evidence:
            raise MoephyloError(
                "recommend: evidence weighs likelihood against quartets, and needs both."
            )
        for name in self.weights or ():
            if name not in objectives:
                hint = nearest_hint(name, [*objectives, *_RULES])
                raise MoephyloError(f"recommend: '{name}' is no objective of this run. {hint}")


class Recommendation(NamedTuple):
    row: int
    reason: str  # completes "Use tree N: ..."


def recommend(
    front: Front,
    roles: Roles,
    p_au: Floats | None,
    options: RecommendOptions,
    evidence: Sequence[float] | None = None,
) -> Recommendation:
    """Only `compromise` and `knee` skip the trees that the AU test rejects."""
    scaled = _scaled(front)
    if len(scaled) == 1:
        reason = "it is the only tree on the front, and so the best under every criterion"
        return Recommendation(0, reason)
    if options.weights:
        return _by_weights(front, options.weights)
    if not scaled.any():
        return Recommendation(0, f"all {len(scaled)} trees score the same, and it is the first")
    if voter := _voter_if_weighed(roles, options):
        return _by_evidence(front, voter, evidence)
    if options.rule == "auto" and roles.leader:
        # On simulated data no other rule came nearer to the true tree: see docs/studies.md.
        return _by_leader(front, roles.leader)
    return _by_balance(front, options.rule, p_au)


def choosing_criterion(front: Front, roles: Roles, options: RecommendOptions, row: int) -> str:
    """The objective with most say in the choice of this row."""
    if options.weights:
        return max(options.weights, key=options.weights.__getitem__)
    if voter := _voter_if_weighed(roles, options):
        return voter.label
    if roles.leader:
        return roles.leader.label
    return front.objectives[int(_scaled(front)[row].argmin())]


def _voter_if_weighed(roles: Roles, options: RecommendOptions) -> Role | None:
    """The criterion that speaks for the genes, if the choice is by the evidence rule."""
    if options.rule in ("auto", "evidence") and roles.weighs_evidence:
        return roles.voter
    return None


def _by_weights(front: Front, weights: Mapping[str, float]) -> Recommendation:
    scaled = _scaled(front)
    by_column = np.array([weights.get(label, 0.0) for label in front.objectives])
    row = _least(scaled @ by_column, scaled)
    positive = {label_in_words(label): weight for label, weight in weights.items() if weight}
    if len(positive) == 1:
        return Recommendation(row, f"it is the best under {next(iter(positive))}, as you asked")
    shares = ", ".join(f"{name} {weight:g}" for name, weight in positive.items())
    return Recommendation(row, f"it is the best under your weights ({shares})")


def _by_evidence(front: Front, voter: Role, evidence: Sequence[float] | None) -> Recommendation:
    if evidence is None:  # it is weighed only once the search has ended
        row = front.best_rows[front.objectives.index(voter.label)]
        return Recommendation(row, f"it has the best {voter.score_noun} so far")
    reason = "it has the most evidence, judged by how sure each criterion is across the genes"
    return Recommendation(int(np.argmax(evidence)), reason)


def _by_leader(front: Front, leader: Role) -> Recommendation:
    scaled = _scaled(front)
    row = _least(scaled[:, front.objectives.index(leader.label)], scaled)
    if leader.is_likelihood:
        return Recommendation(row, "it is the most likely tree of the front")
    return Recommendation(row, f"it has the best {leader.score_noun} of the front")


def _by_balance(front: Front, rule: str, p_au: Floats | None) -> Recommendation:
    """The knee or the compromise, among the trees that are not rejected."""
    scaled = _scaled(front)
    if rule == "knee":
        # The least sum lies farthest beyond the plane through the corners of the scaled front.
        shortfalls = scaled.sum(axis=1)
        reason = "it is the knee of the front, where any gain costs most"
    else:
        shortfalls = np.linalg.norm(scaled, axis=1)
        reason = "it comes nearest to being the best under all criteria at once"
    if scaled.shape == (2, 2):
        reason = "it is one of two trees, each the best under one criterion"
    if p_au is not None:
        is_allowed = p_au >= min(SIGNIFICANCE, p_au.max())
        shortfalls = np.where(is_allowed, shortfalls, np.inf)
        if is_allowed.sum() == 1:
            reason = "it is the only tree that the AU test does not reject"
        else:
            reason += f", among the {is_allowed.sum()} trees that the AU test does not reject"
    return Recommendation(int(shortfalls.argmin()), reason)


def _least(values: Floats, scaled: Floats) -> int:
    """The row with the least value. A tie goes to the one that is better under all criteria."""
    return int(np.lexsort((scaled.sum(axis=1), values))[0])


def _scaled(front: Front) -> Floats:
    """Each objective from 0, its best, to 1."""
    costs = front.scores * front.signs
    spans = np.ptp(costs, axis=0)
    scaled: Floats = (costs - costs.min(axis=0)) / np.where(spans > 0, spans, 1)
    return scaled
