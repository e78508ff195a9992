"""Which data each objective is scored on: the whole, one partition, or a file of its own."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count

from moephylo._analysis.inputs import Inputs
from moephylo._data.containers import Alignment
from moephylo._errors import MoephyloError
from moephylo._objectives.registry import default_objectives
from moephylo._settings.choices import Choice, objective_choice
from moephylo._settings.paths import absolute, short_name

_EVERY_PARTITION = ("each", "all")


def expanded(objectives: Sequence[Choice] | None, inputs: Inputs) -> list[Choice]:
    """The default ones for None; one a partition for `partition: each`; paths absolute."""
    data, held = inputs.data, inputs.held
    defaults = default_objectives(data, inputs.gene_trees is not None, False)
    names = [part.name for part in data.partitions] if isinstance(data, Alignment) else []
    result = []
    for choice in objectives or map(objective_choice, defaults):
        options = choice.options
        changes = [{"data": absolute(options.data, held)} if options.data else {}]
        if options.partition and options.data:
            raise MoephyloError(
                f"{choice.name} has both a partition and data of its own. Keep one."
            )
        if options.partition in _EVERY_PARTITION and names and options.partition not in names:
            changes = [{"partition": name} for name in names]
        result += [replace(choice, options=options.model_copy(update=change)) for change in changes]
    return result


def labels_of(objectives: Sequence[Choice]) -> tuple[str, ...]:
    """The name, then that of the partition or file, then `_2` and so on for a repeat."""
    labels: list[str] = []
    for choice in objectives:
        file = short_name(choice.options.data or "")
        concavity = getattr(choice.options, "concavity", None)
        implied = concavity and f"k{concavity:g}"
        label = "_".join(filter(None, [choice.name, implied, choice.options.partition, file]))
        candidates = chain([label], (f"{label}_{number}" for number in count(2)))
        labels.append(next(one for one in candidates if one not in labels))
    return tuple(labels)
