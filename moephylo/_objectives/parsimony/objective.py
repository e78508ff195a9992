"""The fewest changes, or the least cost of changes, that explain the characters."""

from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from moephylo._arrays import Floats, Ints, Parents, StateSets
from moephylo._clock import Clock
from moephylo._data.containers import Treatment
from moephylo._errors import MoephyloError
from moephylo._objectives.base import DEFAULT_CONTEXT, Bound, Context, Objective, ObjectiveOptions
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.offers import Offers, Reads
from moephylo._objectives.parsimony.characters import Characters
from moephylo._objectives.parsimony.least_steps import new_states, step_costs
from moephylo._objectives.parsimony.sankoff import branch_costs, subtree_costs
from moephylo._objectives.parsimony.treated import TreatedCharacters
from moephylo._trees.moves.neighbourhood import Neighbourhood

_ROUNDS_TIMES_TAXA_SQUARED = 50_000  # small trees get more rounds, in about the same time


class ParsimonyOptions(ObjectiveOptions):
    gaps: Literal["missing", "state"] = Field(
        default="missing", description="What a gap counts as."
    )
    costs: list[list[float]] | None = Field(
        default=None, description="A symmetric Sankoff matrix. By default every change costs 1."
    )
    concavity: float | None = Field(
        default=None,
        gt=0,
        le=1e6,
        description="Implied weights: the lower, the less homoplasy counts.",
    )

    @property
    def label_suffix(self) -> str:
        return f"k{self.concavity:g}" if self.concavity else ""

    @property
    def spoils_estimates(self) -> bool:
        return bool(self.costs)

    def reference_keys(self, name: str) -> list[str]:
        return [name, *(key for key in ("costs", "concavity") if getattr(self, key))]


class _Group(NamedTuple):
    """Patterns with one matrix of costs."""

    sets: StateSets
    weights: Floats
    costs: Floats


class Parsimony(Objective):
    name = "parsimony"
    offers = Offers(Reads.SITES, length_rank=3)

    def __init__(
        self, dataset: Dataset, options: ParsimonyOptions, context: Context = DEFAULT_CONTEXT
    ) -> None:
        alignment = dataset.alignment_for(self.name)
        states, self._sets = alignment.alphabet.states, alignment.state_sets
        ordered, weights = alignment.treatment or Treatment.plain(len(alignment.weights))
        if options.gaps == "state":  # but a gap has no place in an order
            self._sets, states = np.where(ordered, self._sets, alignment.patterns), states + "-"
        if options.costs is not None and options.concavity:
            raise MoephyloError("parsimony takes costs or concavity, not both. Keep one.")
        self._characters = TreatedCharacters(
            self._sets, alignment.weights, len(states), alignment.treatment, options.concavity
        )
        self._ratchet_rounds = context.effort.escape.ratchet_rounds
        self.is_fitch, self._costs = options.costs is None, step_costs(len(states), False)
        if options.costs is not None:
            self._costs = _checked_costs(options.costs, states)
        self._groups = [
            _Group(
                np.ascontiguousarray(self._sets[:, own]), (weights * alignment.weights)[own], costs
            )
            for own, costs in ((~ordered, self._costs), (ordered, step_costs(len(states), True)))
            if own.any()
        ]

    @property
    def packed_characters(self) -> Characters | None:
        if self.is_fitch and self._characters.is_packed:
            return self._characters.packed
        return None

    def score(self, tree: Parents) -> float:
        return self._characters.score(tree) if self.is_fitch else self._sankoff(tree, slice(None))

    def _sankoff(self, tree: Parents, taxa: Ints | slice) -> float:
        return sum(
            float(subtree_costs(sets[taxa], costs, tree)[-1].min(axis=0) @ weights)
            for sets, weights, costs in self._groups
        )

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return self.score(tree)

    def lengths(self, tree: Parents) -> Floats:
        """In weighted steps, under implied weights too."""
        lengths: Floats = np.sum([branch_costs(*group, tree) for group in self._groups], axis=0)
        return lengths

    def estimate(self, neighbourhood: Neighbourhood) -> Floats:
        """Exact for equal costs, which stand in for unequal ones."""
        typical_cost = float(self._costs.sum()) / (self._costs.size - len(self._costs))
        return typical_cost * self._characters.move_changes(neighbourhood)

    def bound(self, taxa: Ints, later: Ints) -> Bound | None:
        """Adding a taxon never saves a change, if no change is cheaper by way of a third state."""
        if self.is_fitch:
            return self._characters.least_scores(taxa, later)
        costs = self._costs
        if (costs > (costs[:, :, None] + costs).min(axis=1) + 1e-12).any():
            return None
        to_come = sum(
            np.min(own[~np.eye(len(own), dtype=bool)])
            * (new_states(sets[taxa], sets[later], len(own)) @ weights)
            for sets, weights, own in self._groups
            if own is costs
        )
        return lambda trees: np.array([self._sankoff(tree, taxa) for tree in trees]) + to_come

    def explore(
        self, tree: Parents, rng: np.random.Generator, clock: Clock
    ) -> tuple[Parents, int] | None:
        """The ratchet (Nixon 1999): climb without some of the sites, then with all of them."""
        if not self.is_fitch:
            return None
        characters, climbs = self._characters, 1
        best = tree = min(characters.climb(tree, rng), tree, key=characters.score)
        fewest = characters.score(best)
        rounds = _ROUNDS_TIMES_TAXA_SQUARED // len(self._sets) ** 2
        for _ in range(int(np.clip(rounds, *self._ratchet_rounds))):
            if clock.expired:
                break
            tree = characters.climb(characters.climb(tree, rng, rng.uniform(0.05, 0.3)), rng)
            climbs += 2
            if (steps := characters.score(tree)) <= fewest:
                best, fewest = tree, steps
        return best, climbs


def _checked_costs(rows: list[list[float]], states: str) -> Floats:
    if [len(row) for row in rows] == [len(states)] * len(states):
        costs = np.array(rows)
        if (costs == costs.T).all() and (costs >= 0).all() and not costs.diagonal().any():
            return costs
    raise MoephyloError(
        f"parsimony's costs must be a symmetric {len(states)} by {len(states)} matrix in the order "
        f"{', '.join(states)}, with a zero diagonal and no negative entry."
    )
