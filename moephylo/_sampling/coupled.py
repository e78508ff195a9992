"""One run: a cold chain and heated ones that trade places, with the proposals they learn together.

Learning dies down as the run goes on, so the cold chain tends to the posterior. Runs share nothing
but the data and a first fit of the model.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._clock import Clock
from moephylo._objectives.likelihood.engine import Engine, Models
from moephylo._objectives.parsimony.characters import Characters
from moephylo._sampling.draws import Draws, interval, traced
from moephylo._sampling.forks import ForkCounts
from moephylo._sampling.metropolis import Target
from moephylo._sampling.model_moves import Chain, ModelMoves
from moephylo._sampling.proposals import NormalProposal
from moephylo._sampling.tree_moves import Tries, moved_tree

CHAINS = 4  # in a run: the cold one first, and then ever hotter ones
ROUND = 25  # generations between two updates of the proposals

# The gap between two chains' log heats, times the square root of the number of values sampled.
# With it about a third of the trades are accepted.
_HEAT_SPACING = 1.8
_UNLEARNT = 5  # a round's last generations are not learnt, or a tree would vouch for its own forks
_HOTTER_WEIGHT = 0.3  # of a chain's trees in learning, against those of the next colder chain
_FORKS_PER_TAXON = 100  # that are remembered
_JUMPS_PER_TAXON = 6  # tried in a generation; most change nothing
_MOST_REGRAFTS = 200  # in a generation, which otherwise tries one for each taxon
_SEED_LIMIT = 2**62

# A function like `map`, which moves the chains with the given indices.
Each = Callable[[Callable[[int], Chain], Iterable[int]], Iterable[Chain]]


@dataclass(frozen=True)
class Problem:
    """What all runs share."""

    engine: Engine
    guide: Characters  # whose parsimony scores guide the regrafts
    model_moves: ModelMoves
    states: list[str]  # each partition's letters
    sites: int
    length_rate: float  # of the exponential prior on branch lengths


class CoupledChains:
    """One run of Metropolis-coupled MCMC. Only the cold chain is sampled."""

    def __init__(
        self,
        problem: Problem,
        chains: list[Chain],
        proposals: list[NormalProposal],
        seed: np.random.SeedSequence,
    ) -> None:
        self._problem = problem
        self._chains = chains
        self._proposals = proposals  # one for each partition
        trade_seed, *chain_seeds = seed.spawn(1 + len(chains))
        self._trade_rng = np.random.default_rng(trade_seed)
        self._chain_rngs = [np.random.default_rng(chain_seed) for chain_seed in chain_seeds]
        self._taxa = (len(chains[0].tree) + 1) // 2
        branches = 2 * self._taxa - 3
        values = branches + sum(proposal.dimensions for proposal in proposals)
        self._heats = np.exp(-_HEAT_SPACING / math.sqrt(values) * np.arange(len(chains)))
        self._tries = Tries(
            regrafts=min(self._taxa, _MOST_REGRAFTS), jumps=_JUMPS_PER_TAXON * self._taxa
        )
        self.generation = 0
        self._seen: list[tuple[Parents, Floats]] = []  # this round's trees and their lengths
        self._use_forks(ForkCounts.none())
        self._draws = [self._draw()]

    @property
    def columns(self) -> list[str]:
        """The names of the traced values."""
        return list(traced(self._chains[0], self._problem.states, self._problem.length_rate))

    @property
    def draws(self) -> Draws:
        return Draws(*_as_columns(self._draws))

    def run_to(self, generation: int, clock: Clock, each: Each = map) -> None:
        """Runs to that generation, or until time is up. `each` may move the chains on threads."""
        while self.generation < generation:
            if clock.expired and self.generation > 0:
                break
            self._chains = list(each(self._moved, range(len(self._chains))))
            self._trade()
            if self.generation % ROUND < ROUND - _UNLEARNT:
                self._note_trees()
            self.generation += 1
            self._draw_if_due()
            if self.generation % ROUND == 0:
                self._end_round()

    def _moved(self, index: int) -> Chain:
        """Returns one chain after a generation's moves: of its tree, and then of its models."""
        problem = self._problem
        chain = self._chains[index]
        rng = self._chain_rngs[index]
        target = Target(float(self._heats[index]), problem.length_rate, float(problem.sites))
        guide = problem.guide
        with problem.engine.workspace(chain.models) as w:
            seed = int(rng.integers(_SEED_LIMIT))
            tree, lengths, log_likelihood = moved_tree(
                w, guide.arrays, self._forks, chain.tree, chain.lengths, self._tries, target, seed
            )
        chain = Chain(tree, lengths, chain.models, log_likelihood)
        if not problem.model_moves.are_needed:
            return chain
        return problem.model_moves.moved(chain, self._proposals, target, rng)

    def _trade(self) -> None:
        """Proposes that chains of neighbouring heats swap their states.

        Even and odd pairs take turns, so that a tree keeps its direction (Syed and others 2022).
        """
        chains = self._chains
        for colder in range(self.generation % 2, len(chains) - 1, 2):
            hotter = colder + 1
            gain = chains[hotter].log_likelihood - chains[colder].log_likelihood
            log_ratio = (self._heats[colder] - self._heats[hotter]) * gain
            if log_ratio + self._trade_rng.exponential() > 0:
                chains[colder], chains[hotter] = chains[hotter], chains[colder]

    def _note_trees(self) -> None:
        """Keeps every chain's tree to learn from, with the lengths that it would have if cold."""
        # Heat makes a branch longer by about this much, whatever its length.
        excesses = (1 / self._heats - 1) / (self._problem.sites + self._problem.length_rate)
        for chain, excess in zip(self._chains, excesses, strict=True):
            self._seen.append((chain.tree, chain.lengths - excess))

    def _draw_if_due(self) -> None:
        if interval(self.generation) > interval(self.generation - 1):
            self._draws = self._draws[::2]
        if self.generation % interval(self.generation) == 0:
            self._draws.append(self._draw())

    def _draw(self) -> tuple[Any, ...]:
        """Returns the cold chain's present state as one row of `Draws`."""
        problem = self._problem
        cold = self._chains[0]
        trace = traced(cold, problem.states, problem.length_rate)
        points = np.concatenate(problem.model_moves.points(cold))
        return cold.tree, cold.lengths, np.array(list(trace.values())), points

    def _end_round(self) -> None:
        rounds = self.generation // ROUND
        self._learn_forks(rounds)
        is_power_of_two = rounds.bit_count() == 1
        if is_power_of_two:
            self._refit_proposals()

    def _learn_forks(self, rounds: int) -> None:
        """Tallies this round's trees. Later rounds weigh more, so that the start is forgotten."""
        trees, lengths = _as_columns(self._seen)
        self._seen = []
        chain_weights = _HOTTER_WEIGHT ** np.arange(len(self._chains))
        weights = rounds * np.resize(chain_weights, len(trees))
        most = _FORKS_PER_TAXON * self._taxa
        self._use_forks(self._counts.with_trees(trees, lengths, weights, most))

    def _use_forks(self, counts: ForkCounts) -> None:
        length_of_one_change = 1 / (self._problem.sites + self._problem.length_rate)
        self._counts = counts
        self._forks = counts.forks(shortest=length_of_one_change)

    def _refit_proposals(self) -> None:
        """Fits each partition's proposal to the later half of the draws."""
        points = self.draws.points[len(self._draws) // 2 :]
        ends = np.cumsum([proposal.dimensions for proposal in self._proposals])
        by_partition = np.hsplit(points, ends[:-1])
        self._proposals = [
            proposal.refitted(partition_points)
            for proposal, partition_points in zip(self._proposals, by_partition, strict=True)
        ]

    def state(self) -> dict[str, Any]:
        """Returns all that a checkpoint needs, as plain values and arrays."""
        return {
            "generation": self.generation,
            "chains": [
                chain._asdict() | {"models": [model.values() for model in chain.models]}
                for chain in self._chains
            ],
            "rngs": [rng.bit_generator.state for rng in (self._trade_rng, *self._chain_rngs)],
            "bells": [
                {"centre": proposal.mean, "factor": proposal.cholesky}
                for proposal in self._proposals
            ],
            "forks": self._counts._asdict(),
            "seen": _as_columns(self._seen),
            "draws": self.draws._asdict(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.generation = state["generation"]
        models = self._chains[0].models
        self._chains = [self._restored_chain(stored, models) for stored in state["chains"]]
        rngs = (self._trade_rng, *self._chain_rngs)
        for rng, position in zip(rngs, state["rngs"], strict=True):
            rng.bit_generator.state = position
        self._proposals = [
            NormalProposal(stored["centre"], stored["factor"]) for stored in state["bells"]
        ]
        self._use_forks(ForkCounts(**state["forks"]))
        self._seen = list(zip(*state["seen"], strict=True))
        self._draws = list(zip(*Draws(**state["draws"]), strict=True))

    def _restored_chain(self, stored: dict[str, Any], models: Models) -> Chain:
        pairs = zip(models, stored["models"], strict=True)
        sampled_models = tuple(model.with_values(values) for model, values in pairs)
        if self._problem.model_moves.are_needed:  # else one object serves all chains
            models = sampled_models
        return Chain(**stored)._replace(models=models)


def _as_columns(rows: Iterable[tuple[Any, ...]]) -> list[Any]:
    """Turns tuples into one array for each of their positions."""
    return [np.array(column) for column in zip(*rows, strict=True)]
