"""One run, from its settings to its folder, or from its checkpoint on."""

import logging
import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from moephylo._clock import Clock
from moephylo._engines.cluster import connected
from moephylo._errors import MoephyloError
from moephylo._experiment.checking import check_run, check_same_scores
from moephylo._experiment.checkpoint import Checkpoint, reading_checkpoint
from moephylo._experiment.gathering import findings_of, tree_tests
from moephylo._experiment.inputs import Inputs, files_of, read_inputs
from moephylo._experiment.interruption import interruptible
from moephylo._experiment.islands import Islands
from moephylo._experiment.keeper import Keeper
from moephylo._experiment.marks import build_marked_trees, scored_marks
from moephylo._experiment.preparation import Prepared, prepared
from moephylo._experiment.resampling import bootstrap_support
from moephylo._experiment.run_folder import (
    Run,
    earlier_checkpoint,
    is_finished,
    load_run,
    require_outside,
    write_run,
)
from moephylo._experiment.searching import SearchParts
from moephylo._experiment.settings import Experiment
from moephylo._experiment.spreading import Spreader
from moephylo._io.folders import claimed
from moephylo._search.driver import Generation, Search
from moephylo._search.saving import State
from moephylo._summary.findings import Findings

_log = logging.getLogger(__name__)

Report = Callable[[Generation], None]


@dataclass
class Runner:
    """Without a folder nothing is written. After a signal, `run` raises KeyboardInterrupt."""

    clock: Clock
    folder: Path | None = None
    force: bool = False
    resume: bool = False
    progress: Callable[[Prepared], AbstractContextManager[Report]] | None = None
    times_search_alone: bool = False  # and not loading kernels or writing the folder
    _search: Search | None = None

    def run(self, settings: Experiment, inputs: Inputs | None = None) -> Run:
        with ExitStack() as stack:
            stack.enter_context(interruptible(self.clock, self._has_a_front))
            earlier = None
            if self.folder:
                require_outside(self.folder, files_of(settings).values())
                stack.enter_context(claimed(self.folder))
                earlier = earlier_checkpoint(self.folder, self.force, self.resume)
            settings = earlier.completing(settings) if earlier else settings
            inputs = inputs or read_inputs(settings)
            job = stack.enter_context(
                prepared(settings, self.clock, inputs, self.times_search_alone)
            )
            check_run(job)
            checkpoint = Checkpoint(job.settings.recorded(), inputs.sha256)
            if self.folder and earlier:
                earlier.check(checkpoint.config, checkpoint.sha256, self.folder)
                if is_finished(self.folder, checkpoint.config, checkpoint.sha256):
                    _log.info("The run is finished already. A larger budget would continue it.")
                    return load_run(self.folder)
                checkpoint = replace(earlier, config=checkpoint.config)
            spreader = Spreader(job, stack.enter_context(connected(settings.scheduler)))
            keeper = Keeper(job, checkpoint, self.folder)
            run = Run(self._findings(spreader, keeper), keeper.files())
            if self.folder:
                write_run(run, self.folder)
                if self.clock.interrupted:
                    _log.warning("interrupted. %s holds the front so far.", self.folder)
            return run

    def _has_a_front(self) -> bool:
        return bool(self._search and self._search.ledger.archive.members)

    def _findings(self, spreader: Spreader, keeper: Keeper) -> Findings:
        job, limit = spreader.job, spreader.job.settings.stop.seconds
        if limit is not None:
            taxa = len(job.evidence.names)
            self.clock.deadline = limit if self.times_search_alone else _less_writing(limit, taxa)
        with self.progress(job) if self.progress else nullcontext(lambda _: None) as report:
            marked = build_marked_trees(job)
            search, reason = self._searched(spreader, keeper, report)
        if reason == "interrupted":
            return findings_of(job, search, reason)
        marks = scored_marks(marked, search.ledger)
        self.clock.deadline = math.inf  # the limit is the search's; the bootstrap comes on top
        support: Mapping[str, Mapping[int, float]] = {}
        if job.settings.bootstrap:
            tally = keeper.checkpoint.bootstrap
            support = bootstrap_support(spreader, tally, lambda: keeper.save_if_due(search))
            reason = reason if support else "interrupted"
        findings = findings_of(job, search, reason)
        return replace(findings, marks=marks, tests=tree_tests(job, search), support=support)

    def _searched(self, spreader: Spreader, keeper: Keeper, report: Report) -> tuple[Search, str]:
        job, parts = spreader.job, SearchParts(spreader.job)
        searcher = Islands(parts.searcher, spreader) if job.settings.islands > 1 else parts.searcher
        search = self._search = Search(searcher, job.settings.stop)
        if keeper.checkpoint.search:
            self._take_up(job, search, keeper.checkpoint.search)
        else:
            search.start(parts.starts())

        def after_generation(now: Generation) -> None:
            keeper.note(search)
            report(now)

        reason = search.run(after_generation)
        if not self.clock.interrupted:
            search.finish()
        if not self.clock.interrupted:
            return search, reason
        if keeper.checkpoint.search:  # a fit that is cut short drops trees from the front
            search.restore(keeper.checkpoint.search)
        return search, "interrupted"

    def _take_up(self, job: Prepared, search: Search, state: State) -> None:
        with reading_checkpoint(self.folder):
            search.restore(state)
        check_same_scores(job, search.ledger)
        last = search.history[-1]
        self.clock.set_to(last.seconds)
        if self.clock.seconds >= self.clock.deadline:
            raise MoephyloError(
                f"{self.folder}: the run there has used {last.seconds:.1f} seconds, and the limit "
                "leaves no time to finish it. Give a larger one."
            )
        _log.info("Resuming after generation %d", last.number)


def _less_writing(limit: float, taxa: int) -> float:
    """The limit, less what writing the run folder takes: figures, trees and distances."""
    return max(0.7 * limit, limit - 1.2 - 0.005 * taxa) - 8e-7 * taxa**2
