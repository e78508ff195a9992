"""Which data each objective is scored on: the whole, one partition, or a file of its own."""

from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import Path

from moephylo._data.datasets import Alignment
from moephylo._errors import MoephyloError
from moephylo._experiment.choices import Choice
from moephylo._io.text import EXAMPLE_PREFIX
from moephylo._objectives.evidence import Evidence

_EVERY_PARTITION = ("each", "all")


def absolute(location: str, held: Container[str] = ()) -> str:
    """One that is absolute already stays as it is, also on a machine with other links.

    So does the made-up name of what is `held` in memory.
    """
    is_fixed = (
        location in held or location.startswith(EXAMPLE_PREFIX) or Path(location).is_absolute()
    )
    return location if is_fixed else str(Path(location).resolve())


def short_name(location: str) -> str:
    return Path(location.removeprefix(EXAMPLE_PREFIX)).name.partition(".")[0]


def expanded(
    objectives: Sequence[Choice], evidence: Evidence, held: Container[str]
) -> list[Choice]:
    """`partition: each` becomes one objective for each partition, and paths absolute."""
    is_partitioned = isinstance(evidence.data, Alignment) and evidence.data.partitions
    names = [part.name for part in evidence.parts] if is_partitioned else []
    result = []
    for choice in objectives:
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
        label = "_".join(filter(None, [choice.name, choice.options.partition, file]))
        candidates = chain([label], (f"{label}_{number}" for number in count(2)))
        labels.append(next(one for one in candidates if one not in labels))
    return tuple(labels)
