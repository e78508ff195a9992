"""One run, from its settings to its folder, or from its checkpoint on."""

import logging
import math
from collections.abc import Callable, Sized
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from moephylo._analysis.analysis import Analysis, prepared
from moephylo._analysis.checks import ascertainment_advice, check_same_scores, checked_setup
from moephylo._analysis.inputs import Inputs, files_of
from moephylo._analysis.search_setup import SearchSetup
from moephylo._clock import Clock
from moephylo._editions import CURRENT_EDITION, Edition
from moephylo._engines.cluster import Cluster, connected
from moephylo._errors import MoephyloError
from moephylo._io.folders import claimed
from moephylo._progress import Report, progress
from moephylo._run.bootstrap import bootstrap_trees, with_bootstrap
from moephylo._run.checkpoint_writer import CheckpointWriter
from moephylo._run.executor import Executor
from moephylo._run.findings import findings_of, tree_tests
from moephylo._run.gene_findings import with_gene_findings
from moephylo._run.input_files import require_room_to_align
from moephylo._run.islands import Islands
from moephylo._run.marks import build_marked_trees, scored_marks
from moephylo._run.signals import interruptible
from moephylo._run.support import support_seconds, with_support
from moephylo._search.driver import Generation, Search
from moephylo._search.front import final_members
from moephylo._search.state import State
from moephylo._settings.experiment import Experiment
from moephylo._store.checkpoint import Checkpoint, reading_checkpoint
from moephylo._store.run_folder import (
    Run,
    earlier_checkpoint,
    is_finished,
    load_run,
    require_outside,
    write_run,
)
from moephylo._summary.findings import Findings

_log = logging.getLogger(__name__)


@dataclass
class Runner:
    """Does one run, and writes it if given a folder. A signal ends it in KeyboardInterrupt."""

    clock: Clock
    folder: Path | None = None
    force: bool = False
    resume: bool = False
    times_search_alone: bool = False  # and not loading kernels, support or writing the folder
    _search: Search | None = None
    _gene_trees_to_save: Sized = ()

    def run(self, settings: Experiment, read_inputs: Callable[[Edition], Inputs]) -> Run:
        """The inputs are read, under an edition, once the folder is known to be usable."""
        with ExitStack() as stack:
            stack.enter_context(interruptible(self.clock, self._has_work_to_save))
            earlier = None
            if self.folder:
                require_outside(self.folder, files_of(settings).values())
                stack.enter_context(claimed(self.folder))
                earlier = earlier_checkpoint(self.folder, self.force, self.resume)
                require_room_to_align(self.folder, settings)
            settings = earlier.completing(settings) if earlier else settings
            inputs = read_inputs(earlier.edition if earlier else CURRENT_EDITION)
            if inputs.edition.notice:
                _log.info("%s", inputs.edition.notice)
            analysis = stack.enter_context(
                prepared(settings, self.clock, inputs, self.times_search_alone)
            )
            setup = checked_setup(analysis)
            if analysis.scorer.iterative and (advice := ascertainment_advice(analysis.dataset)):
                _log.warning("%s", advice)
            checkpoint = Checkpoint(
                analysis.settings.recorded(), inputs.sha256, edition=inputs.edition
            )
            if self.folder and earlier:
                earlier.check(checkpoint.config, checkpoint.sha256, self.folder)
                if is_finished(self.folder, checkpoint.config, checkpoint.sha256):
                    _log.info("The run is finished already. A larger budget would continue it.")
                    return load_run(self.folder)
                checkpoint = replace(earlier, config=checkpoint.config)
            cluster = stack.enter_context(connected(settings.scheduler, settings.stop.seconds))
            executor = Executor(analysis, cluster)
            writer = CheckpointWriter(analysis, checkpoint, self.folder)
            self._add_gene_trees(analysis, cluster, writer)
            run = Run(self._findings(setup, executor, writer), writer.files())
            if self.folder:
                write_run(run, self.folder, writer.written_for_good)
                if self.clock.interrupted:
                    _log.warning("interrupted. %s holds the front so far.", self.folder)
            return run

    def _add_gene_trees(
        self, analysis: Analysis, cluster: Cluster | None, writer: CheckpointWriter
    ) -> None:
        """The time limit is the search's, so the clock then goes back to where it was."""
        if not analysis.lacks_gene_trees:
            return
        done, started = writer.checkpoint.gene_trees, self.clock.seconds
        self._gene_trees_to_save = done if self.folder else ()
        analysis.add_gene_trees(
            cluster=cluster, done=done, after_each=writer.save_gene_trees_if_due
        )
        self._gene_trees_to_save = ()
        writer.save_gene_trees()
        if self.clock.interrupted:
            _log.warning("interrupted. --resume goes on from the %d gene trees made.", len(done))
            raise KeyboardInterrupt
        _log.info("The gene trees took %.1f s", self.clock.seconds - started)
        self.clock.set_to(started)

    def _has_work_to_save(self) -> bool:
        return bool(self._gene_trees_to_save) or bool(
            self._search and self._search.evaluator.archive.members
        )

    def _findings(
        self, setup: SearchSetup, executor: Executor, writer: CheckpointWriter
    ) -> Findings:
        analysis, limit = executor.analysis, executor.analysis.settings.stop.seconds
        has_support, due = analysis.settings.support is not False, math.inf
        if limit is not None and self.times_search_alone:
            self.clock.deadline = limit
        elif limit is not None:
            due = _less_writing(limit, len(analysis.dataset.names))
            self.clock.deadline = due - has_support * min(due / 5, support_seconds(analysis))
        _log.info(
            "Searching under %s, with seed %d", ", ".join(analysis.labels), analysis.settings.seed
        )
        with progress("building start trees") as report:
            marked = build_marked_trees(analysis)
            search, reason = self._searched(setup, executor, writer, report)
        if reason == "interrupted":
            return findings_of(analysis, search, reason)
        marks = scored_marks(marked, search.evaluator)
        self.clock.deadline = math.inf  # the limit is the search's; the bootstrap comes on top
        replicates = None
        if analysis.settings.bootstrap:
            tally = writer.checkpoint.bootstrap
            replicates = bootstrap_trees(executor, tally, lambda: writer.save_if_due(search))
        members, tests = final_members(search.evaluator), tree_tests(analysis, search)
        findings = replace(findings_of(analysis, search, reason), marks=marks, tests=tests)
        findings = with_gene_findings(findings, analysis, members)
        if has_support and not self.clock.interrupted:
            supported = with_support(findings, analysis, members, due)
            findings = findings if self.clock.interrupted else supported
        if self.clock.interrupted:
            return replace(findings, record={**findings.record, "stop_reason": "interrupted"})
        return findings if replicates is None else with_bootstrap(findings, replicates)

    def _searched(
        self, setup: SearchSetup, executor: Executor, writer: CheckpointWriter, report: Report
    ) -> tuple[Search, str]:
        analysis = executor.analysis
        searcher = (
            Islands(setup.searcher, executor) if analysis.settings.islands > 1 else setup.searcher
        )
        search = self._search = Search(searcher, analysis.settings.stop)
        if writer.checkpoint.search:
            self._resume(analysis, search, writer.checkpoint.search)
        else:
            search.start(setup.starts())

        def after_generation(now: Generation) -> None:
            writer.note(search)
            report(*_progress_of(now, analysis))

        reason = search.run(after_generation)
        if not self.clock.interrupted:
            search.finish()
        if not self.clock.interrupted:
            return search, reason
        if writer.checkpoint.search:  # a fit that is cut short drops trees from the front
            search.restore(writer.checkpoint.search)
        return search, "interrupted"

    def _resume(self, analysis: Analysis, search: Search, state: State) -> None:
        with reading_checkpoint(self.folder):
            search.restore(state)
        check_same_scores(analysis, search.evaluator)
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


def _progress_of(now: Generation, analysis: Analysis) -> tuple[float, str, str]:
    stop = analysis.settings.stop
    used = (now.number, now.seconds, now.evaluations, now.stalled)
    limits = (stop.generations, stop.seconds, stop.evaluations, stop.stall)
    share = max((a / b for a, b in zip(used, limits, strict=True) if b), default=0.0)
    best = zip(analysis.labels, analysis.scorer.signs * now.best, strict=True)
    return (
        min(1.0, share),
        f"generation {now.number}, {now.front_size} on the front, last gain {now.stalled} ago",
        f"; at {now.seconds:.0f} s, best " + ", ".join(f"{name} {x:.8g}" for name, x in best),
    )
