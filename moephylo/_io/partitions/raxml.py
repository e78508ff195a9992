"""Partitions as RAxML writes them: a line such as `DNA, gene1 = 1-300` for each."""

import re

from moephylo._io.characters.records import SiteSet
from moephylo._io.partitions.model_names import type_and_model
from moephylo._io.partitions.site_lists import SiteLists
from moephylo._io.partitions.syntax import checked_rate, split_at
from moephylo._io.text import SHOWN_OF_A_NAME, Source

# RAxML-NG's term for the scale of a partition's branches, which may give the rate: +BU{1.5}.
_SCALER = re.compile(r"\+B(?:U?\{(?P<rate>[^{}]*)\})?(?![A-Z])", re.IGNORECASE)


def raxml_partitions(source: Source, sites: int) -> list[SiteSet]:
    site_lists = SiteLists(source, sites)
    site_sets = []
    faults = []
    for line, text in source.lines:
        if text.lstrip().startswith("#"):
            continue
        without_comment = text.split(" #")[0].rstrip("; \t")
        head, equals_sign, ranges = without_comment.partition("=")
        *before_name, name = (piece.strip() for piece in split_at(head, ","))
        if not equals_sign or not name or len(before_name) > 1:
            faults.append(f"line {line}: {text.strip()[:SHOWN_OF_A_NAME]}")
            continue
        model_text = before_name[0] if before_name else ""
        rate = _rate_in(source, line, model_text)
        data_type, model = type_and_model(_SCALER.sub("", model_text))
        columns = site_lists.columns(ranges, name, line, {})
        site_sets.append(SiteSet(name, columns, line, data_type, model=model, rate=rate))
    source.refuse(
        faults,
        "lines that do not define a partition",
        "Write each as in `DNA, gene1 = 1-300\\3, 400-500`, or give a NEXUS file of charsets.",
    )
    site_lists.check()
    return site_sets


def _rate_in(source: Source, line: int, model_text: str) -> float | None:
    scaler = _SCALER.search(model_text)
    if scaler and scaler["rate"]:
        return checked_rate(source, line, scaler["rate"])
    return None
