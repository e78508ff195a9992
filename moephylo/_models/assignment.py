"""Which model each partition gets.

A model for each is written as in a NEXUS charpartition: `HKY+G4: first{0.4}, GTR: third{1.6}`.
The optional number is the partition's rate.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from moephylo._data.containers import Alignment, Partition
from moephylo._errors import MoephyloError, nearest_hint
from moephylo._io.model_spellings import AUTO, respelt
from moephylo._models.substitution import Model
from moephylo._models.syntax import default_model, model_for, model_text, parse_model

_ENTRY = re.compile(
    r"\s*(?P<model>[^:]+):"
    r"\s*(?P<partition>[^{},]+?)"
    r"\s*(?:\{\s*(?P<rate>\d*\.?\d+(?:[eE][-+]?\d+)?)\s*\})?"
    r"\s*(?:,|$)"
)


def is_auto(text: str | None) -> bool:
    """Return whether the text asks for the model to be chosen from the data."""
    return respelt(text or "") == AUTO


def parse_models(text: str) -> dict[str | None, tuple[str, float | None]]:
    """Return each partition's model and rate, by name. One model for all stands under None."""
    if ":" not in text:
        if not is_auto(text):
            parse_model(text)
        return {None: (text, None)}
    entries = list(_ENTRY.finditer(text))
    if "".join(entry[0] for entry in entries) != text:
        raise MoephyloError(
            f"model '{text}': write one for each partition as 'HKY+G4: gene1, GTR: gene2'."
        )
    models: dict[str | None, tuple[str, float | None]] = {}
    for entry in entries:
        parse_model(entry["model"])  # refuses a faulty one
        rate = float(entry["rate"]) if entry["rate"] else None
        models[entry["partition"]] = (entry["model"], rate)
    return models


def partitions_with_models(alignment: Alignment, text: str | None) -> list[Partition]:
    """Return the partitions, or the whole alignment as one, each with its model named.

    The run's model goes before the partition file's, wherever it suits the kind of data.
    """
    models = parse_models(text) if text else {}
    no_columns = alignment.site_patterns[:0]
    parts = alignment.partitions or (Partition("all", alignment, no_columns),)
    names = [part.name for part in parts]
    for name in models:
        if name is not None and name not in names:
            raise MoephyloError(
                f"model: there is no partition '{name}'. {nearest_hint(name, names)}"
            )
    takers = _takers_of(models[None][0], parts) if None in models else set()
    with_models = []
    for part in parts:
        if part.name in models:
            model, rate = models[part.name]
        elif part in takers:
            model, rate = models[None]
        else:
            model = part.model or ""
            rate = part.rate
        with_models.append(replace(part, model=model or default_model(part.alignment), rate=rate))
    return with_models


def _takers_of(model: str, parts: Sequence[Partition]) -> set[Partition]:
    """Return the partitions that get a model that is given for all."""
    suited = {part for part in parts if _suits(model, part)}
    # A model that suits none goes to them all, so that it is refused and not silently ignored.
    return suited or set(parts)


def _suits(model: str, part: Partition) -> bool:
    return is_auto(model) or part.alignment.alphabet.name in parse_model(model).family.alphabets


def start_model(part: Partition, among_others: bool) -> Model:
    """Return the partition's model before any fit. The default stands in for `auto`."""
    text = part.model
    if not text or is_auto(text):
        text = default_model(part.alignment)
    try:
        model = model_for(text, part.alignment)
    except MoephyloError as error:
        place = f"partition '{part.name}': " if among_others else ""
        raise MoephyloError(place + str(error)) from None
    if not among_others:
        return model
    return replace(model, rate=part.rate or 1.0, has_free_rate=not part.rate)


def models_text(names: Sequence[str], models: Sequence[Model]) -> str:
    """Write each partition's model and rate in the form that `parse_models` reads."""
    pairs = zip(names, models, strict=True)
    return ", ".join(f"{model_text(model)}: {name}{{{model.rate:.10g}}}" for name, model in pairs)
