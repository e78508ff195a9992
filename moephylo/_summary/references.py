"""The published methods that we use, and how a methods paragraph cites them."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from moephylo._objectives.registry import OBJECTIVES


class Reference(NamedTuple):
    heading: str
    keys: list[str]  # in lower case
    subject: str
    citation: str
    source: str


@cache
def references() -> list[Reference]:
    entries = []
    heading = ""
    for line in Path(__file__).with_suffix(".txt").read_text("utf-8").splitlines():
        if line.startswith("#"):
            heading = line.removeprefix("# ")
        else:
            keys, subject, citation, source = line.split(" | ")
            entries.append(Reference(heading, keys.lower().split(), subject, citation, source))
    return entries


def cited(*keys: str) -> str:
    """The citations in brackets, after a space. Empty if none is known, as for a user's method."""
    citations = [
        reference.citation
        for key in keys
        for reference in references()
        if key.lower() in reference.keys
    ]
    return f" ({'; '.join(dict.fromkeys(citations))})" if citations else ""


def cited_models(*texts: str) -> str:
    """Each text is a model or a distance, or lists the partitions' models."""
    without_values_and_partitions = re.sub(r"\{.*?\}|:[^,]*", "", ",".join(texts))
    terms = [term.strip() for term in re.split("[+,]", without_values_and_partitions)]
    # G4 and R3 are cited as G and R.
    return cited(*(re.sub(r"(?i)^([GR])\d*$", r"\1", term) for term in terms))


def cited_objective(recorded: Mapping[str, Any]) -> list[str]:
    """The keys of the methods that an objective of run.json uses."""
    name = recorded["name"]
    if name not in OBJECTIVES:
        return [name]
    return OBJECTIVES[name].options.model_construct(**recorded).reference_keys(name)


def references_in(text: str) -> list[str]:
    """The works that the text cites, in full and in alphabetical order."""
    used = [reference for reference in references() if reference.citation in text]
    return sorted({f"{reference.citation}. {reference.source}." for reference in used})
