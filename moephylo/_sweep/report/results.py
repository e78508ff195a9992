"""The numbers as CSV, for analyses of one's own."""

from collections.abc import Mapping, Sequence
from typing import Any

from moephylo._io.tables import columns_csv, csv_text, digits, guarded
from moephylo._sweep.comparison.indicators import Indicators, Measured, ReferenceFront, Run
from moephylo._sweep.comparison.trials import Trial

# The columns of results.csv. Between the two groups comes one for each key of the grid.
_BEFORE_GRID = ("data", "algorithm")
_OUTCOME = (*Indicators._fields, "seconds", "evaluations", "front_size", "stop_reason")
_AFTER_GRID = ("seed", "status", *_OUTCOME, "folder", "reason")
_SECONDS_DECIMALS = 3


def runs_table(trials: Sequence[Trial], data_sets: Mapping[str, Measured]) -> dict[str, list[Any]]:
    """Return the columns of results.csv by name, with a row for each trial."""
    runs = {run.trial: run for data_set in data_sets.values() for run in data_set.runs}
    grid_keys = list(dict.fromkeys(key for trial in trials for key in trial.grid))
    header = [*_BEFORE_GRID, *map(_grid_column, grid_keys), *_AFTER_GRID]
    rows = [_row(trial, runs.get(trial), grid_keys) for trial in trials]
    return {name: [row[column] for row in rows] for column, name in enumerate(header)}


def runs_csv(trials: Sequence[Trial], data_sets: Mapping[str, Measured]) -> str:
    table = runs_table(trials, data_sets)
    table["seconds"] = [
        None if seconds is None else f"{seconds:.{_SECONDS_DECIMALS}f}"
        for seconds in table["seconds"]
    ]
    return columns_csv(table)


def reference_front_csv(reference: ReferenceFront) -> str:
    scores = (reference.front * reference.signs).tolist()
    header = [guarded(name) for name in reference.objectives]
    rows = ([digits(score) for score in tree_scores] for tree_scores in scores)
    return csv_text(header, rows)


def _grid_column(key: str) -> str:
    """Name the column of a key of the grid, so that it differs from all the fixed columns."""
    return f"grid.{key}" if key in _BEFORE_GRID + _AFTER_GRID else key


def _row(trial: Trial, run: Run | None, grid_keys: Sequence[str]) -> list[object]:
    return [
        trial.data,
        trial.algorithm,
        *(trial.grid.get(key) for key in grid_keys),
        trial.seed,
        _status(trial),
        *_outcome_cells(run),
        trial.folder,
        trial.failure,
    ]


def _status(trial: Trial) -> str:
    if trial.outcome is not None:
        return "done"
    return "unfinished" if trial.failure is None else "failed"


def _outcome_cells(run: Run | None) -> list[object]:
    if run is None:
        return [None] * len(_OUTCOME)
    end = run.outcome.moments[-1]
    indicators = map(float, run.indicators)
    seconds = round(float(end.seconds), _SECONDS_DECIMALS)
    return [*indicators, seconds, end.evaluations, len(end.scores), run.outcome.stop_reason]
