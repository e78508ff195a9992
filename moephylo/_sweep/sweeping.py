"""A sweep from its plan to its folder. Only what the folder lacks is run."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from moephylo._clock import Clock
from moephylo._comparison.files import comparison_files, results_csv
from moephylo._comparison.trials import Trial
from moephylo._engines.cluster import Cluster, connected
from moephylo._engines.processes import Processes, usable_cores
from moephylo._errors import MoephyloError, faults_collected, reason_of
from moephylo._experiment import checkpoint
from moephylo._experiment.interruption import interruptible
from moephylo._experiment.run_files import FORMAT_VERSION, require_known_format
from moephylo._experiment.run_folder import earlier_checkpoint, is_finished
from moephylo._io.folders import claimed, write_files
from moephylo._io.text import read_bytes
from moephylo._sweep.cells import Order, read_outcome, run_elsewhere, run_in_place, take_in
from moephylo._sweep.plan import Cell, Plan
from moephylo._sweep.readying import ReadyCell, readied
from moephylo._version import VERSION

_log = logging.getLogger(__name__)
_RECORD = "sweep.json"

Progress = Callable[[int, int], None]  # of the cells that have ended, and of all


class Sweep:
    def __init__(self, plan: Plan, workers: int | None, force: bool) -> None:
        self._plan, self._folder, self._workers, self._force = plan, plan.folder, workers, force
        self._clock = Clock()
        self._has_started = False
        self._failures: dict[str, str] = {}
        self._unfinished: dict[str, ReadyCell] = {}

    def run(self, progress: Progress) -> list[Trial]:
        """After a signal it writes results.csv, and raises KeyboardInterrupt."""
        with interruptible(self._clock, lambda: self._has_started), claimed(self._folder):
            record = self._earlier_record()
            ready = readied(self._plan.cells, record["models"])
            # By seed first, so that a slow spell or an early end hits all contenders alike.
            cells = [
                ReadyCell(cell.with_seed(seed), inputs)
                for seed in self._plan.seeds
                for cell, inputs in ready
            ]
            orders = self._orders(cells)
            with connected(self._plan.scheduler if orders else None) as cluster:
                self._write({}, record)
                self._has_started = True
                self._carry_out(
                    orders, cluster, lambda left: progress(len(cells) - left, len(cells))
                )
            self._has_started = False
            trials = [
                self._trial(cell.with_seed(seed)) for cell, _ in ready for seed in self._plan.seeds
            ]
            if orders:  # the earlier tables and figures no longer hold
                self._write({"results.csv": results_csv(trials).encode()}, record)
            if self._clock.interrupted:
                _log.warning("interrupted. The same command goes on from here.")
            else:
                self._write(comparison_files(trials, self._plan.title), record)
            return trials

    def _earlier_record(self) -> dict[str, Any]:
        record = {"format_version": FORMAT_VERSION, "version": VERSION, "models": {}, "files": []}
        if not (self._folder / _RECORD).exists():
            present = [n for n in ("results.csv", "report.html") if (self._folder / n).exists()]
            if present and not self._force:
                raise MoephyloError(
                    f"{self._folder}: holds a {present[0]} that is no sweep's. "
                    "Choose another --out, or give --force to replace it."
                )
            return record
        try:
            earlier = json.loads(read_bytes(self._folder / _RECORD))
            require_known_format(earlier, self._folder)
            return record | {"models": dict(earlier["models"]), "files": list(earlier["files"])}
        except (ValueError, KeyError, TypeError):
            raise MoephyloError(
                f"{self._folder / _RECORD}: damaged. Remove it, and give --force."
            ) from None

    def _write(self, files: Mapping[str, bytes], record: dict[str, Any]) -> None:
        """With any files, those that an earlier comparison wrote go."""
        outdated = [Path(name).name for name in record["files"] if files and name not in files]
        record["files"] = list(files) or record["files"]
        text = json.dumps(record, indent=2, ensure_ascii=False) + "\n"
        write_files(self._folder, {_RECORD: text.encode(), **files}, outdated)

    def _orders(self, cells: Sequence[ReadyCell]) -> list[Order]:
        orders = []
        with faults_collected() as attempt:
            for cell, inputs in cells:
                folder, config, anew = self._folder / cell.folder, cell.settings.recorded(), False
                if is_finished(folder, config, inputs.sha256):
                    continue
                with attempt():
                    try:
                        if earlier := earlier_checkpoint(folder, force=False, resume=True):
                            earlier.check(config, inputs.sha256, folder)
                    except MoephyloError:
                        if not self._force:
                            raise
                        anew = True
                orders.append(Order(cell.settings, folder, anew))
                self._unfinished[cell.folder] = ReadyCell(cell, inputs)
        return orders

    def _carry_out(
        self, orders: list[Order], cluster: Cluster | None, report_left: Callable[[int], None]
    ) -> None:
        cells = list(self._unfinished.values())
        engine = cluster or Processes(self._slots(orders))
        jobs = [
            (inputs, _with_checkpoint(order) if cluster else order)
            for (_, inputs), order in zip(cells, orders, strict=True)
        ]
        task: Callable[[Any, Order], Any] = run_elsewhere if cluster else run_in_place
        report_left(len(jobs))
        for ended, (index, outcome) in enumerate(engine.outcomes(task, jobs, self._clock), 1):
            name = cells[index].cell.folder
            try:
                if isinstance(outcome, Exception):
                    raise outcome
                if cluster:
                    take_in(outcome, orders[index].folder)
                del self._unfinished[name]
            except Exception as error:
                self._failures[name] = reason_of(error)
                _log.warning("%s failed: %s", name, self._failures[name])
            report_left(len(jobs) - ended)

    def _slots(self, orders: Sequence[Order]) -> int:
        threads = max((order.settings.threads or 1 for order in orders), default=1)
        fitting = max(1, usable_cores() // threads)
        if (self._workers or 0) > fitting:
            _log.warning(
                "%d workers need more than the %d cores here, so a budget in seconds buys less.",
                self._workers,
                usable_cores(),
            )
        return self._workers or fitting

    def _trial(self, cell: Cell) -> Trial:
        outcome, failure = None, self._failures.get(cell.folder)
        try:
            if cell.folder not in self._unfinished:
                outcome = read_outcome(self._folder / cell.folder)
        except (MoephyloError, KeyError, ValueError, IndexError) as error:
            failure = f"a file of this run is damaged ({error!r}). Remove its folder."
        stop = cell.settings.stop.model_dump(exclude_none=True)
        names = cell.algorithm, cell.contender, cell.grid
        return Trial(
            cell.problem, stop, *names, cell.settings.seed or 0, cell.folder, outcome, failure
        )


def _with_checkpoint(order: Order) -> Order:
    file = order.folder / checkpoint.FILE
    return order._replace(earlier=read_bytes(file)) if file.exists() and not order.anew else order
