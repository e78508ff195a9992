"""A run's objectives, each with its label and with the data that it is scored on."""

from collections.abc import Sequence
from dataclasses import replace

from moephylo._analysis.inputs import Inputs
from moephylo._analysis.plan.plan import PlannedObjective
from moephylo._data.containers import Alignment, GeneTrees
from moephylo._errors import MoephyloError
from moephylo._objectives.offers import Reads
from moephylo._objectives.registry import default_objectives
from moephylo._settings.choices import Choice, objective_choice
from moephylo._settings.experiment import Experiment
from moephylo._settings.paths import absolute, short_name

_EVERY_PARTITION = ("each", "all")


def planned_objectives(settings: Experiment, inputs: Inputs) -> tuple[PlannedObjective, ...]:
    asked = settings.objectives
    if not asked:
        names = default_objectives(inputs.data, inputs.has_given_gene_trees, settings.fast)
        asked = [objective_choice(name) for name in names]
    choices = [single for choice in asked for single in _expanded(choice, inputs)]
    return tuple(map(PlannedObjective, labels_of(choices), choices))


def _expanded(choice: Choice, inputs: Inputs) -> list[Choice]:
    """One objective a partition for `partition: each`; or else this one, with an absolute path."""
    options = choice.options
    if options.partition and options.data:
        raise MoephyloError(f"{choice.name} has both a partition and data of its own. Keep one.")
    if options.data:
        file = absolute(options.data, inputs.held)
        needs_gene_trees = choice.entry.offers.reads is Reads.GENE_TREES
        if needs_gene_trees and not isinstance(inputs.other_data[file], GeneTrees):
            raise MoephyloError(
                f"{options.data}: {choice.name} needs gene trees as data of its own, since trees "
                "are inferred only for the run's genes. Give trees, or make these the run's data."
            )
        return [_with_option(choice, data=file)]
    if options.partition in _EVERY_PARTITION and isinstance(inputs.data, Alignment):
        names = [partition.name for partition in inputs.data.partitions]
        # A partition may itself be called "each" or "all".
        if names and options.partition not in names:
            return [_with_option(choice, partition=name) for name in names]
    return [choice]


def _with_option(choice: Choice, **change: str) -> Choice:
    return replace(choice, options=choice.options.model_copy(update=change))


def labels_of(objectives: Sequence[Choice]) -> tuple[str, ...]:
    """Each criterion's name, with that of its partition or file, and `_2` and up if repeated."""
    labels: list[str] = []
    for choice in objectives:
        options = choice.options
        file = short_name(options.data or "")
        words = [choice.name, options.label_suffix, options.partition, file]
        stem = "_".join(word for word in words if word)
        label = stem
        number = 1
        while label in labels:
            number += 1
            label = f"{stem}_{number}"
        labels.append(label)
    return tuple(labels)
