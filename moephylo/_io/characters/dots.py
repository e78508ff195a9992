"""A dot is a gap to some programs, and to others repeats the first sequence."""

import logging
from dataclasses import replace

from moephylo._io.characters.records import Characters
from moephylo._io.text import Source

_log = logging.getLogger(__name__)


def with_dots_settled(source: Source, characters: Characters) -> Characters:
    """Write - for the dots if they are gaps. Any dots that are left repeat the first record."""
    first, *others = characters.records
    if characters.declares_dots:
        return characters
    if "." in first.sequence:
        _log.info("%s: dots are read as gaps, since the first sequence has some.", source.name)
        records = [
            record._replace(sequence=record.sequence.replace(".", "-"))
            for record in characters.records
        ]
        return replace(characters, records=records)
    if any("." in record.sequence for record in others):
        _log.warning(
            "%s: dots are read as the same state as in the first sequence, '%s'. "
            "If they are gaps, write - for them.",
            source.name,
            first.name,
        )
    return characters
