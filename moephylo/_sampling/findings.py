"""A sample with its record, and both in plain words for the terminal and the page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from moephylo._errors import counted
from moephylo._sampling.coupled import CHAINS
from moephylo._sampling.posterior import BURN_IN, MAJORITY, Posterior
from moephylo._sampling.priors import mean_length
from moephylo._summary.findings import MIN_SUPPORT, rooted_as_asked
from moephylo._summary.labels import joined
from moephylo._summary.methods import aligning_methods, model_in_words
from moephylo._summary.references import cited
from moephylo._summary.wording import Answer
from moephylo._trees.tree import Tree

_COLUMNS_BEFORE_THE_MODEL = 3  # of the trace: LnL, LnPr and TL


@dataclass(frozen=True, eq=False)
class SampleFindings:
    posterior: Posterior
    record: Mapping[str, Any]  # run.json

    @property
    def consensus(self) -> Tree:
        """The majority consensus, rooted as the user asked."""
        config = self.record["config"]
        outgroup = config.get("outgroup")
        return rooted_as_asked(self.posterior.consensus, outgroup, config.get("midpoint", False))

    @property
    def answers(self) -> list[Answer]:
        """The questions that a user has about a sample, each with its answer."""
        shortfalls = list(self.posterior.shortfalls())
        if shortfalls:
            agreement = (
                f"No: {joined(shortfalls)}. Do not rely on the probabilities yet; --resume goes on."
            )
            clades = f"It is too early to say. {self._clades}"
        else:
            agreement = f"Yes. {self._diagnostics}"
            clades = self._clades
        tree = "consensus.nwk, the majority consensus. Its labels are posterior probabilities."
        return [
            Answer("Which tree do I use?", tree),
            Answer("Do the two runs agree?", agreement),
            Answer("Which clades hold?", clades),
        ]

    @property
    def _clades(self) -> str:
        branches = len(self.posterior.names) - 3
        in_consensus = [row for row in self.posterior.splits if row.probability > MAJORITY]
        sure = sum(row.probability >= MIN_SUPPORT for row in in_consensus)
        return (
            f"Of {counted(branches, 'inner branch', 'inner branches')} that a tree can have, "
            f"the consensus has {len(in_consensus)}, and {sure} with a probability of "
            f"{MIN_SUPPORT} or more. That trusts the model, and gives all sites one history."
        )

    @property
    def _diagnostics(self) -> str:
        posterior = self.posterior
        return (
            f"The runs' split frequencies differ by at most {posterior.largest_gap:.3f}, no "
            f"probability has a standard error over {posterior.largest_error:.3f}, and the least "
            f"effective sample size is {min(posterior.effective_sizes.values()):.0f}."
        )

    @property
    def _priors(self) -> list[str]:
        mean = mean_length(self.record["config"]["length_prior"])
        priors = ["uniform on topologies", f"exponential with mean {mean:g} on branch lengths"]
        model_columns = self.posterior.columns[_COLUMNS_BEFORE_THE_MODEL:]
        are_shapes = [column.startswith("alpha") for column in model_columns]
        if any(are_shapes):
            priors.append("exponential with mean 1 on gamma shapes")
        if not all(are_shapes):
            priors.append("flat on the other free values")
        return priors

    @property
    def methods(self) -> str:
        """A paragraph for the methods section of a paper."""
        record = self.record
        posterior = self.posterior
        seed = record["config"]["seed"]
        sentences = [
            *aligning_methods(record),
            f"Trees were sampled from their posterior distribution, given {record['data']}, with "
            f"moephylo {record['version']} under {model_in_words(record)}.",
            f"Priors were {joined(self._priors)}.",
            f"Two independent runs of {CHAINS} Metropolis-coupled chains"
            f"{cited('mcmc', 'heated', 'trading')}, "
            f"with moves guided by parsimony and by clade frequencies{cited('guided', 'learnt')}, "
            f"made {counted(posterior.generation, 'generation')} (seed {seed}), each of "
            f"which visits every branch; the first {BURN_IN:.0%} were discarded.",
            self._diagnostics.removesuffix(".") + f"{cited('ess')}.",
        ]
        if not posterior.is_converged:
            sentences.append("The runs had not converged.")
        trees = posterior.trace[..., 0].size
        sentences.append(f"We report the majority consensus of {counted(trees, 'tree')}.")
        return " ".join(sentences)
