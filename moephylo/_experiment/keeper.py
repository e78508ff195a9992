"""Keeping a run's checkpoint, and its front so far, on disk while it works."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from moephylo._experiment import checkpoint
from moephylo._experiment.gathering import findings_of
from moephylo._experiment.preparation import Prepared
from moephylo._experiment.run_folder import PARTITIONS, Run, write_numbers
from moephylo._io.matrices import csv_matrix_text
from moephylo._io.partitions import partitions_nexus_text
from moephylo._models.syntax import model_text
from moephylo._search.driver import Search

_LEAST_SECONDS_BETWEEN = 1.0
_WORK_PER_SAVE = 40  # times as long as the last save took


class Keeper:
    def __init__(self, job: Prepared, kept: checkpoint.Checkpoint, folder: Path | None) -> None:
        self._job, self.checkpoint, self._folder = job, kept, folder
        self._due = job.clock.seconds + _LEAST_SECONDS_BETWEEN

    def note(self, search: Search) -> None:
        """Between two generations."""
        if not search.was_cut_short:
            self.checkpoint.search = search.state()
            self.save_if_due(search)

    def save_if_due(self, search: Search) -> None:
        clock = self._job.clock
        if self._folder and clock.seconds >= self._due:
            files, started = self.files(), clock.seconds
            write_numbers(Run(findings_of(self._job, search, "running"), files), self._folder)
            pause = max(_LEAST_SECONDS_BETWEEN, _WORK_PER_SAVE * (clock.seconds - started))
            self._due = clock.seconds + pause

    def files(self) -> dict[str, bytes]:
        """Those of the run folder that do not follow from the findings."""
        files = {checkpoint.FILE: self.checkpoint.to_bytes(), **self._lasting_files}
        evidence = self._job.evidence
        if len(evidence.parts) > 1 and "likelihood" in self._job.labels:
            pairs = zip(evidence.parts, evidence.models, strict=True)
            fitted = [replace(part, model=model_text(one), rate=one.rate) for part, one in pairs]
            files[PARTITIONS] = partitions_nexus_text(fitted).encode()
        return files

    @cached_property
    def _lasting_files(self) -> dict[str, bytes]:
        held = {name: source.text.encode() for name, source in self._job.inputs.held.items()}
        return {"distances.csv": csv_matrix_text(self._job.evidence.distances).encode(), **held}
