"""Before any cell runs: reading the data, checking every cell, and fitting each model once."""

import hashlib
import json
import logging
from collections.abc import MutableMapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from moephylo._analysis.analysis import Analysis, prepared, resolved
from moephylo._analysis.checks import checked_setup
from moephylo._analysis.inputs import Inputs, files_of, read_inputs
from moephylo._analysis.quick_fits import fit_on_a_quick_tree
from moephylo._clock import Clock
from moephylo._editions import Edition
from moephylo._errors import MoephyloError, about, faults_collected
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options
from moephylo._settings.experiment import READING_SWITCHES
from moephylo._sweep.plan import Cell

_log = logging.getLogger(__name__)


class PreparedCell(NamedTuple):
    cell: Cell  # its settings are resolved, and its model has no free values
    inputs: Inputs


def prepared_cells(
    cells: Sequence[Cell], models: MutableMapping[str, str], edition: Edition
) -> list[PreparedCell]:
    """`models` holds those fitted earlier, and takes the new ones."""
    ready: dict[int, PreparedCell] = {}
    by_problem: dict[str, dict[int, Cell]] = {}
    for index, cell in enumerate(cells):
        by_problem.setdefault(cell.problem, {})[index] = cell
    with faults_collected() as attempt:
        for problem, own in by_problem.items():
            with attempt():
                ready.update(
                    zip(
                        own, _of_one_problem(problem, [*own.values()], models, edition), strict=True
                    )
                )
    return [ready[index] for index in range(len(cells))]


def _of_one_problem(
    problem: str, cells: Sequence[Cell], models: MutableMapping[str, str], edition: Edition
) -> list[PreparedCell]:
    read: dict[tuple[str, ...], Inputs] = {}

    def inputs_of(cell: Cell) -> Inputs:
        if (files := tuple(files_of(cell.settings).values())) not in read:
            read[files] = read_inputs(cell.settings, edition=edition)
        return read[files]

    ready, first = [], cells[0].settings.model_copy(update={"threads": None})
    with prepared(first, Clock(), inputs_of(cells[0])) as shared:
        with faults_collected() as attempt:
            for cell in cells:
                with attempt(), about(f"{cell.contender} on {problem}"):
                    inputs = inputs_of(cell)
                    settings = resolved(
                        cell.settings, inputs, shared.dataset, shared.context.effort
                    )
                    checked_setup(replace(shared, settings=settings, inputs=inputs))
                    ready.append(PreparedCell(replace(cell, settings=settings), inputs))
        shared.add_gene_trees()  # before the model is fixed, since each gene fits its own
        model = _model_for_all(problem, shared, models)
    return [
        PreparedCell(
            replace(cell, settings=cell.settings.model_copy(update={"model": model})),
            replace(inputs, inferred=shared.inputs.inferred),
        )
        for cell, inputs in ready
    ]


def _model_for_all(
    problem: str, analysis: Analysis, models: MutableMapping[str, str]
) -> str | None:
    settings = analysis.settings
    free = [
        k for k, objective in analysis.scorer.iterative.items() if objective.has_free_parameters
    ]
    if not free:
        return settings.model
    if any((settings.objectives or [])[index].options.data for index in free):
        raise MoephyloError(
            f"{problem}: each run would fit its own model to a likelihood's own data, so their "
            "scores would not compare. Join the data as partitions."
        )
    files = [analysis.inputs.sha256.get(key) for key in ("data", "partitions")]
    files += [analysis.inputs.sha256["genes"]] if settings.genes else []
    described = [*files, settings.data_type, settings.model, len(analysis.dataset.parts)]
    described += [key for key in READING_SWITCHES if getattr(settings, key)]
    key = hashlib.sha256(json.dumps(described).encode()).hexdigest()
    if key not in models:
        fit_on_a_quick_tree(
            Likelihood(analysis.dataset, Options(), analysis.context), analysis.clock
        )
        models[key] = analysis.dataset.model_text
        _log.info("%s: every run uses the model %s", problem, models[key])
    return models[key]
