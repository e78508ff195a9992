"""The numbers as CSV, for analyses of one's own."""

from collections.abc import Mapping, Sequence

from moephylo._comparison.indicators import Indicators, Measured, Run, Yardstick
from moephylo._comparison.trials import Trial
from moephylo._io.tables import csv_text, digits, guarded

_BEFORE_GRID = ("data", "algorithm")
_OUTCOME = (*Indicators._fields, "seconds", "evaluations", "front_size", "stop_reason")
_AFTER_GRID = ("seed", "status", *_OUTCOME, "folder", "reason")


def runs_csv(trials: Sequence[Trial], data_sets: Mapping[str, Measured]) -> str:
    runs = {run.trial: run for data_set in data_sets.values() for run in data_set.runs}
    keys = list(dict.fromkeys(key for trial in trials for key in trial.grid))
    columns = [f"grid.{key}" if key in _BEFORE_GRID + _AFTER_GRID else guarded(key) for key in keys]
    rows = (
        [
            guarded(trial.data),
            guarded(trial.algorithm),
            *(guarded(trial.grid.get(key, "")) for key in keys),
            trial.seed,
            _status(trial),
            *(_outcome_cells(runs[trial]) if trial in runs else [""] * len(_OUTCOME)),
            guarded(trial.folder),
            guarded(trial.failure or ""),
        ]
        for trial in trials
    )
    return csv_text([*_BEFORE_GRID, *columns, *_AFTER_GRID], rows)


def reference_front_csv(yardstick: Yardstick) -> str:
    scores = (yardstick.front * yardstick.signs).tolist()
    header = [guarded(name) for name in yardstick.objectives]
    return csv_text(header, ([digits(score) for score in row] for row in scores))


def _status(trial: Trial) -> str:
    if trial.outcome is not None:
        return "done"
    return "unfinished" if trial.failure is None else "failed"


def _outcome_cells(run: Run) -> list[object]:
    end = run.outcome.moments[-1]
    return [
        *map(digits, run.indicators),
        f"{end.seconds:.3f}",
        end.evaluations,
        len(end.scores),
        guarded(run.outcome.stop_reason),
    ]
