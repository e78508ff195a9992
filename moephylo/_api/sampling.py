"""Bayesian sampling, and its outcome."""

import copy
import os
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moephylo._api.arguments import request_of
from moephylo._arrays import read_only
from moephylo._errors import MoephyloError
from moephylo._run.sampling import Sampler, check_can_sample
from moephylo._sampling.findings import SampleFindings
from moephylo._summary.split_table import smaller_side
from moephylo._views.tree import Tree, viewed


class Sample:
    """Trees and values from the posterior distribution, as `sample` gives them."""

    _findings: SampleFindings

    def __init__(self) -> None:
        raise MoephyloError("a Sample comes from sample.")

    @property
    def converged(self) -> bool:
        """Whether the two runs agree. If not, nothing else here can be relied on."""
        return bool(self._findings.record["converged"])

    @property
    def consensus(self) -> Tree:
        """By majority, with posterior probabilities as support."""
        return viewed(self._findings.consensus)

    @property
    def splits(self) -> dict[frozenset[str], float]:
        """By the names on a split's smaller side: its probability, if that is 0.01 or more."""
        posterior = self._findings.posterior
        return {
            frozenset(smaller_side(row.split, posterior.names)): row.probability
            for row in posterior.splits
        }

    @cached_property
    def trees(self) -> tuple[Tree, ...]:
        """Those after the burn-in: the first run's, and then as many of the second's."""
        return tuple(map(viewed, self._findings.posterior.trees()))

    @property
    def trace(self) -> dict[str, NDArray[np.float64]]:
        """The values of trace.tsv, each with an entry for each of the `trees`."""
        posterior = self._findings.posterior
        return {
            name: read_only(posterior.trace[..., column].ravel())
            for column, name in enumerate(posterior.columns)
        }

    @property
    def record(self) -> dict[str, Any]:
        """A copy of run.json."""
        return copy.deepcopy(dict(self._findings.record))

    def __repr__(self) -> str:
        count = self._findings.posterior.trace[..., 0].size
        return f"<Sample: {count} trees, {'converged' if self.converged else 'not converged'}>"


def sample(
    data: Any,
    *,
    model: str | None = None,
    length_prior: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    generations: int | None = None,
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    **settings: Any,
) -> Sample:
    """Sample trees, lengths and model values until two runs agree, as `moephylo sample` does.

    The arguments are as for `run`. With `generations` it makes that many in all, whether the runs
    agree or not. `sample(folder, out=folder, resume=True)` opens a stored sample, or goes on.
    """
    if resume and out is None:
        raise MoephyloError("resume needs `out`, the folder of the sample to continue.")
    arguments = {
        "model": model,
        "length_prior": length_prior,
        "seed": seed,
        "threads": threads,
        **settings,
        "stop.generations": generations,
        "stop.seconds": time_limit,
        "out": out,
    }
    request = request_of(data, arguments, is_search=False)
    check_can_sample(request.settings)
    sampler = Sampler(request.clock, None if out is None else Path(out), force, resume)
    result = Sample.__new__(Sample)
    result._findings = sampler.execute(request.settings, request.inputs_under)
    return result
