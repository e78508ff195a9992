"""A Bayesian sample, from its settings or its checkpoint until the two runs agree."""

import logging
import math
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from moephylo._analysis.analysis import Analysis
from moephylo._analysis.checks import ascertainment_advice
from moephylo._analysis.plan.plan import Purpose
from moephylo._engines.workers import Workers
from moephylo._errors import MoephyloError, errors_about
from moephylo._progress import Report, progress
from moephylo._run.input_files import input_files, input_record
from moephylo._run.life_cycle import LongCommand, SaveTimer
from moephylo._sampling.coupled import ROUND, CoupledChains
from moephylo._sampling.findings import SampleFindings
from moephylo._sampling.posterior import LEAST_EFFECTIVE_SIZE, LEAST_GENERATIONS, Posterior
from moephylo._sampling.priors import DEFAULT_LENGTH_PRIOR, mean_length
from moephylo._sampling.starts import started_runs
from moephylo._settings.data_settings import DataSettings
from moephylo._settings.experiment import Experiment
from moephylo._store.checkpoint import differences, reading_checkpoint, refuse_resuming
from moephylo._store.run_files import CHAINS
from moephylo._store.sample_folder import (
    SAMPLE_FILES,
    SavedChains,
    earlier_chains,
    save_chains,
    write_results,
)
from moephylo._store.versions import FORMAT_VERSION
from moephylo._version import VERSION

_log = logging.getLogger(__name__)
_READING_KEYS = DataSettings.model_fields.keys() - {"gene_trees"}
_RECORDED_KEYS = {*_READING_KEYS, "model", "outgroup", "midpoint", "seed"}
_CHECK_SPACING = 1 / 20  # of the rounds made so far, at most, lies between two checks
_LEAST_SECONDS_BETWEEN_SAVES = 5.0
_FULLEST_BAR = 0.95  # the runs may take any time to agree


@dataclass
class Sampler(LongCommand[SavedChains, SampleFindings]):
    """Moves two independent runs of chains on, round by round."""

    purpose = Purpose.SAMPLE
    own_files = SAMPLE_FILES

    _runs: list[CoupledChains] = field(default_factory=list)
    _earlier_seconds: float = 0.0
    _has_saved_inputs: bool = False

    def _saved_in(self, folder: Path) -> SavedChains | None:
        return earlier_chains(folder, self.force, self.resume)

    def _has_work_to_save(self) -> bool:
        return bool(self.folder and self._runs)

    def _work(self, analysis: Analysis, saved: SavedChains | None) -> SampleFindings:
        self._start(analysis, saved)
        with closing(Workers(analysis.workers.threads)) as chain_threads:
            posterior, stop_reason = self._sampled(analysis, chain_threads)
        record = self._save(analysis, stop_reason, posterior.is_converged)
        findings = SampleFindings(posterior, record)
        if self.folder:
            write_results(findings, self.folder)
        if not posterior.is_converged:
            _log.warning("the two runs do not agree yet: %s.", next(posterior.shortfalls()))
        return findings

    def _start(self, analysis: Analysis, saved: SavedChains | None) -> None:
        config = _config(analysis.settings)
        with errors_about(analysis.settings.data):
            analysis.dataset.alignment_for("sampling")
        if self.folder and saved:
            changed = differences(saved.config, saved.sha256, config, analysis.inputs.sha256)
            refuse_resuming(changed, self.folder)
        if advice := ascertainment_advice(analysis.dataset):
            _log.warning("%s", advice)

        likelihood: Any = analysis.scorer.objectives[0]  # the plan's only one
        _log.info("Sampling, with seed %d", config["seed"])
        prior_mean = mean_length(config["length_prior"])
        runs = started_runs(likelihood, prior_mean, analysis.plan.seeds.sampling())
        if saved:
            with reading_checkpoint(self.folder, CHAINS):
                for run, state in zip(runs, saved.runs, strict=True):
                    run.restore(state)
            self._earlier_seconds = saved.seconds
            _log.info("Resuming after generation %d", min(run.generation for run in runs))
        self._runs = runs

    @property
    def _generations_done(self) -> int:
        return min(run.generation for run in self._runs)

    def _sampled(self, analysis: Analysis, chain_threads: Workers) -> tuple[Posterior, str]:
        """The posterior when sampling ends, and why it ended."""
        stop = analysis.settings.stop
        self.clock.deadline = stop.seconds or math.inf
        last = math.inf if stop.generations is None else max(1, stop.generations)
        saves = SaveTimer(self.clock, _LEAST_SECONDS_BETWEEN_SAVES)
        with progress("starting the chains") as report:
            while True:
                done = self._generations_done
                if done >= last:
                    return self._posterior(analysis), "generations"
                if done and self.clock.expired:
                    stop_reason = "interrupted" if self.clock.interrupted else "seconds"
                    return self._posterior(analysis), stop_reason
                if _is_time_to_check(done):
                    posterior = self._posterior(analysis)
                    if stop.generations is None and posterior.is_converged:
                        return posterior, "converged"
                    _report_progress(report, posterior)
                saves.save_if_due(partial(self._save, analysis, "running", False))
                end_of_round = (done // ROUND + 1) * ROUND
                self._advance(int(min(last, end_of_round)), analysis.workers, chain_threads)

    def _advance(self, goal: int, run_threads: Workers, chain_threads: Workers) -> None:
        """With more threads than runs, each run's chains move side by side too."""
        has_spare_threads = chain_threads.threads > len(self._runs)
        over_chains: Any = chain_threads.map if has_spare_threads else map
        run_threads.map(lambda run: run.run_to(goal, self.clock, over_chains), self._runs)

    def _posterior(self, analysis: Analysis) -> Posterior:
        draws = [run.draws for run in self._runs]
        generations = [run.generation for run in self._runs]
        return Posterior(analysis.dataset.names, self._runs[0].columns, draws, generations)

    def _save(self, analysis: Analysis, stop_reason: str, is_converged: bool) -> dict[str, Any]:
        """Save the chains if there is a folder. Gives the record for run.json."""
        record = {
            "format_version": FORMAT_VERSION,
            "version": VERSION,
            "command": "sample",
            "config": _config(analysis.settings),
            **input_record(analysis.inputs),
            "model": _model_names(analysis),
            "stop_reason": stop_reason,
            "converged": is_converged,
            "generations": self._generations_done,
            "seconds": round(self._earlier_seconds + self.clock.seconds, 3),
        }
        if self.folder:
            states = [run.state() for run in self._runs]
            inputs = {} if self._has_saved_inputs else input_files(analysis.inputs)
            save_chains(self.folder, record, states, analysis.plan.edition, inputs)
            self._has_saved_inputs = True
        return record


def check_can_sample(settings: Experiment) -> None:
    if settings.constraint:
        raise MoephyloError("sample takes no constraint. Leave it out.")


def _config(settings: Experiment) -> dict[str, Any]:
    """The settings that a sample records. `stop` is not among them: each attempt has its own."""
    prior_mean = mean_length(settings.length_prior or DEFAULT_LENGTH_PRIOR)
    config = {key: value for key, value in settings.recorded().items() if key in _RECORDED_KEYS}
    return config | {"length_prior": f"exponential:{prior_mean!r}"}


def _model_names(analysis: Analysis) -> str:
    parts = analysis.dataset.parts
    if len(parts) == 1:
        return str(parts[0].model)
    return ", ".join(f"{part.model}: {part.name}" for part in parts)


def _is_time_to_check(generation: int) -> bool:
    """Whether the runs are compared now. That happens after whole rounds, at ever wider steps.

    The steps are powers of two and follow from the generation alone, so resuming moves none.
    """
    rounds, into_next = divmod(generation, ROUND)
    if rounds == 0 or into_next:
        return False
    step = 1 << int(rounds * _CHECK_SPACING / 2).bit_length()
    return rounds % step == 0


def _report_progress(report: Report, posterior: Posterior) -> None:
    least_size = min(posterior.effective_sizes.values())
    report(
        min(
            _FULLEST_BAR,
            posterior.generation / LEAST_GENERATIONS,
            least_size / LEAST_EFFECTIVE_SIZE,
        ),
        f"generation {posterior.generation}, runs differ by {posterior.largest_gap:.3f}",
        f"; least effective sample size {least_size:.0f}",
    )
