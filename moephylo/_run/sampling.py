"""A Bayesian sample, from its settings or its checkpoint until the two runs agree."""

import logging
import math
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from moephylo._analysis.analysis import Analysis, prepared
from moephylo._analysis.checks import ascertainment_advice
from moephylo._analysis.inputs import Inputs, files_of
from moephylo._clock import Clock
from moephylo._engines.workers import Workers
from moephylo._errors import MoephyloError, about
from moephylo._io.folders import claimed
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._progress import progress
from moephylo._run.input_files import input_files, input_record, require_room_to_align
from moephylo._run.signals import interruptible
from moephylo._sampling.coupled import ROUND, CoupledChains
from moephylo._sampling.findings import SampleFindings
from moephylo._sampling.posterior import LEAST_GENERATIONS, LEAST_SIZE, Posterior
from moephylo._sampling.priors import DEFAULT_LENGTH_PRIOR, mean_length
from moephylo._sampling.starts import started_runs
from moephylo._settings.choices import objective_choice
from moephylo._settings.experiment import READING_SWITCHES, Experiment
from moephylo._store.checkpoint import differences, reading_checkpoint, refuse_resuming
from moephylo._store.run_files import CHAINS
from moephylo._store.run_folder import require_outside
from moephylo._store.sample_folder import SAMPLE_FILES, earlier_chains, save_chains, write_results
from moephylo._store.versions import FORMAT_VERSION
from moephylo._version import VERSION

_log = logging.getLogger(__name__)
_RECORDED = {"data", "input_format", "data_type", "partitions", "genes", *READING_SWITCHES}
_RECORDED |= {"model", "outgroup", "midpoint", "seed"}
_ROUNDS_PER_CHECK = 1 / 20  # of those made
_LEAST_SECONDS_BETWEEN_SAVES, _WORK_PER_SAVE = 5.0, 40


@dataclass
class Sampler:
    """Writes only if given a folder. A signal ends it in KeyboardInterrupt."""

    clock: Clock
    folder: Path | None = None
    force: bool = False
    resume: bool = False
    _runs: list[CoupledChains] = field(default_factory=list)
    _earlier_seconds: float = 0.0
    _has_saved: bool = False

    def sample(self, settings: Experiment, read_inputs: Callable[[], Inputs]) -> SampleFindings:
        if settings.constraint:
            raise MoephyloError("sample takes no constraint. Leave it out.")
        with ExitStack() as stack:
            stack.enter_context(interruptible(self.clock, lambda: bool(self.folder and self._runs)))
            earlier = None
            if self.folder:
                require_outside(self.folder, files_of(settings).values(), SAMPLE_FILES)
                stack.enter_context(claimed(self.folder))
                earlier = earlier_chains(self.folder, self.force, self.resume)
                require_room_to_align(self.folder, settings)
            own: dict[str, Any] = {"objectives": [objective_choice("likelihood")], "fast": False}
            if earlier and settings.seed is None:
                own["seed"] = earlier["config"]["seed"]
            analysis = stack.enter_context(
                prepared(
                    settings.model_copy(update=own), self.clock, read_inputs(), only_scores=True
                )
            )
            self._start(analysis, earlier)
            with closing(Workers(analysis.workers.threads)) as helpers:
                posterior, reason = self._sampled(analysis, helpers)
            record = self._save(analysis, reason, posterior.is_converged)
            findings = SampleFindings(posterior, record)
            if self.folder:
                write_results(findings, self.folder)
            if not posterior.is_converged:
                _log.warning("the two runs do not agree yet: %s.", next(posterior.shortfalls()))
            return findings

    def _start(self, analysis: Analysis, earlier: dict[str, Any] | None) -> None:
        config = _config(analysis.settings)
        with about(analysis.settings.data):
            analysis.dataset.alignment_for("sampling")
        if self.folder and earlier:
            then = earlier["config"], earlier["inputs_sha256"]
            refuse_resuming(differences(*then, config, analysis.inputs.sha256), self.folder)
        if advice := ascertainment_advice(analysis.dataset):
            _log.warning("%s", advice)
        likelihood = analysis.scorer.iterative[0]
        assert isinstance(likelihood, Likelihood)
        _log.info("Sampling, with seed %d", config["seed"])
        prior = mean_length(config["length_prior"])
        runs = started_runs(likelihood, prior, analysis.seed())
        if earlier:
            with reading_checkpoint(self.folder, CHAINS):
                for run, state in zip(runs, earlier["runs"], strict=True):
                    run.restore(state)
            self._earlier_seconds = earlier["seconds"]
            _log.info("Resuming after generation %d", min(run.generation for run in runs))
        self._runs = runs

    def _sampled(self, analysis: Analysis, helpers: Workers) -> tuple[Posterior, str]:
        """With more threads than runs, `helpers` move the chains side by side."""
        stop, clock, runs = analysis.settings.stop, self.clock, self._runs
        clock.deadline, due = stop.seconds or math.inf, 0.0
        last = math.inf if stop.generations is None else max(1, stop.generations)
        each: Any = helpers.map if helpers.threads > len(runs) else map
        with progress("starting the chains") as report:
            while True:
                done = min(run.generation for run in runs)
                if done >= last or (done and clock.expired):
                    reason = "interrupted" if clock.interrupted else "seconds"
                    return self._posterior(analysis), "generations" if done >= last else reason
                if _is_checked(done):
                    posterior = self._posterior(analysis)
                    if stop.generations is None and posterior.is_converged:
                        return posterior, "converged"
                    report(*_progress_of(posterior))
                if clock.seconds >= due:
                    started = clock.seconds
                    self._save(analysis, "running", False)
                    pause = _WORK_PER_SAVE * (clock.seconds - started)
                    due = clock.seconds + max(_LEAST_SECONDS_BETWEEN_SAVES, pause)
                goal = int(min(last, (done // ROUND + 1) * ROUND))
                analysis.workers.map(lambda run: run.run_to(goal, clock, each), runs)  # noqa: B023

    def _posterior(self, analysis: Analysis) -> Posterior:
        draws, generations = (
            [run.draws for run in self._runs],
            [run.generation for run in self._runs],
        )
        return Posterior(analysis.dataset.names, self._runs[0].columns, draws, generations)

    def _save(self, analysis: Analysis, reason: str, is_converged: bool) -> dict[str, Any]:
        """Gives the record."""
        parts = analysis.dataset.parts
        record = {
            "format_version": FORMAT_VERSION,
            "version": VERSION,
            "command": "sample",
            "config": _config(analysis.settings),
            **input_record(analysis.inputs),
            "model": ", ".join(
                f"{one.model}" + f": {one.name}" * (len(parts) > 1) for one in parts
            ),
            "stop_reason": reason,
            "converged": is_converged,
            "generations": min(run.generation for run in self._runs),
            "seconds": round(self._earlier_seconds + self.clock.seconds, 3),
        }
        if self.folder:
            states = [run.state() for run in self._runs]
            inputs = {} if self._has_saved else input_files(analysis.inputs)
            save_chains(self.folder, record, states, inputs)
            self._has_saved = True
        return record


def _config(settings: Experiment) -> dict[str, Any]:
    """Without `stop`, since each attempt has its own."""
    prior = f"exponential:{mean_length(settings.length_prior or DEFAULT_LENGTH_PRIOR)!r}"
    recorded = {key: value for key, value in settings.recorded().items() if key in _RECORDED}
    return recorded | {"length_prior": prior}


def _is_checked(generation: int) -> bool:
    """At ever wider steps. They follow from the generation alone, so resuming moves none."""
    rounds, rest = divmod(generation, ROUND)
    step = 1 << int(rounds * _ROUNDS_PER_CHECK / 2).bit_length()
    return bool(rounds) and not rest and rounds % step == 0


def _progress_of(posterior: Posterior) -> tuple[float, str, str]:
    size = min(posterior.sizes.values())
    share = min(0.95, posterior.generation / LEAST_GENERATIONS, size / LEAST_SIZE)
    status = f"generation {posterior.generation}, runs differ by {posterior.largest_gap:.3f}"
    return share, status, f"; least effective sample size {size:.0f}"
