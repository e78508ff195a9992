"""FASTA and PHYLIP alignments."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moephylo._data.alphabets import BINARY, DNA, Alphabet
from moephylo._data.datasets import Alignment
from moephylo._io.taxa import checked_names
from moephylo._io.text import Line, Source

STRICT_NAME_WIDTH = 10


class Record(NamedTuple):
    line: int
    name: str
    sequence: str


def _squeezed(text: str) -> str:
    return "".join(text.split())


def read_fasta(source: Source) -> list[Record]:
    """A name is its whole header line."""
    entries: list[tuple[Line, list[str]]] = []
    for line in source.lines:
        if line.text.lstrip().startswith(">"):
            entries.append((line, []))
        elif entries:
            entries[-1][1].append(line.text)
        else:
            raise source.error("FASTA starts with '>' and a name.", line.number)
    return [
        Record(header.number, header.text.lstrip()[1:].strip(), _squeezed("".join(parts)))
        for header, parts in entries
    ]


def _relaxed(line: Line) -> Record:
    name, *parts = line.text.split()
    return Record(line.number, name, "".join(parts))


def _strict(line: Line) -> Record:
    name, rest = line.text[:STRICT_NAME_WIDTH], line.text[STRICT_NAME_WIDTH:]
    return Record(line.number, name.strip(), _squeezed(rest))


def _sequential(lines: list[Line], sites: int, named: Callable[[Line], Record]) -> list[Record]:
    records: list[Record] = []
    for line in lines:
        if records and len(records[-1].sequence) < sites:
            records[-1] = records[-1]._replace(sequence=records[-1].sequence + _squeezed(line.text))
        else:
            records.append(named(line))
    return records


def _interleaved(lines: list[Line], taxa: int, named: Callable[[Line], Record]) -> list[Record]:
    records = []
    for row, first in enumerate(map(named, lines[:taxa])):
        rest = "".join(line.text for line in lines[row + taxa :: taxa])
        records.append(first._replace(sequence=first.sequence + _squeezed(rest)))
    return records


def read_phylip(source: Source) -> list[Record]:
    """Relaxed or strict names, interleaved or sequential: the first that fits the header."""
    header, *lines = source.lines
    counts = header.text.split()[:2]
    if len(counts) < 2 or not all(count.isdecimal() and int(count) for count in counts):
        raise source.error("PHYLIP starts with the numbers of taxa and of sites.", header.number)
    taxa, sites = map(int, counts)
    readings = []
    for named in (_relaxed, _strict):
        readings += [_interleaved(lines, taxa, named), _sequential(lines, sites, named)]
    whole = [[len(record.sequence) == sites for record in records] for records in readings]
    fitting = [
        records for records, ok in zip(readings, whole, strict=True) if len(ok) == sum(ok) == taxa
    ]
    if fitting:
        # A name read as sequence, by the wrong layout, brings symbols that sequences lack.
        return min(fitting, key=lambda records: len(set("".join(r.sequence for r in records))))

    records = readings[max(range(len(readings)), key=lambda index: sum(whole[index]))]
    faults = [
        f"'{name}' (line {line}) has {len(sequence)} sites"
        for line, name, sequence in records
        if len(sequence) != sites
    ]
    if len(records) != taxa:
        faults.insert(0, f"the file holds {len(records)} taxa")
    raise source.listing(
        faults,
        f"line {header.number} announces {taxa} taxa of {sites} sites, but",
        "Mend the header or, if the sequences are unaligned, align them (MAFFT, MUSCLE).",
    )


def to_alignment(source: Source, records: list[Record], alphabet: Alphabet | None) -> Alignment:
    """Check the records and encode them. With no alphabet, it is told from the symbols."""
    names = checked_names(source, [Line(record.line, record.name) for record in records])
    sites = Counter(len(record.sequence) for record in records).most_common(1)[0][0]
    source.refuse(
        [
            f"'{name}' (line {at}) has {len(text)}"
            for at, name, text in records
            if len(text) != sites
        ],
        f"the sequences differ in length. Most have {sites} sites, but",
        "Align them first, with MAFFT or MUSCLE for example.",
    )
    if sites == 0:
        raise source.error("there are names but no sequences.")

    symbols = np.stack([_symbol_codes(record.sequence) for record in records])
    symbols = np.where(symbols == ord("."), symbols[0], symbols)  # a dot repeats the first row
    alphabet = alphabet or _likeliest_alphabet(symbols)
    cells = _lookup_table(alphabet)[symbols]
    strays = [
        (records[row], int(cells[row].argmin())) for row in np.flatnonzero(~cells.all(axis=1))
    ]
    source.refuse(
        [
            f"'{text[site]}' at site {site + 1} of '{name}' (line {at})"
            for (at, name, text), site in strays
        ],
        f"symbols that are not {alphabet.name} data",
        f"Valid symbols are {''.join(alphabet.symbol_sets)}; write ? for an unknown cell.",
    )
    blank = np.flatnonzero((cells >= alphabet.any_state).all(axis=1))
    source.refuse(
        [f"'{records[row].name}' (line {records[row].line})" for row in blank],
        "sequences with nothing but gaps and unknown cells",
        "Remove them: they could sit anywhere in the tree.",
    )
    return Alignment.from_cells(names, alphabet, cells)


def _symbol_codes(sequence: str) -> NDArray[np.uint8]:
    if not sequence.isascii():
        sequence = "".join(symbol if symbol.isascii() else "\0" for symbol in sequence)
    return np.frombuffer(sequence.upper().encode("ascii"), np.uint8)


def _lookup_table(alphabet: Alphabet) -> NDArray[np.uint32]:
    table = np.zeros(256, np.min_scalar_type(alphabet.symbol_sets["?"]))
    for symbol, states in alphabet.symbol_sets.items():
        table[ord(symbol)] = states
    return table


def _likeliest_alphabet(symbols: NDArray[np.uint8]) -> Alphabet:
    return max((DNA, BINARY), key=lambda kind: np.count_nonzero(_lookup_table(kind)[symbols]))
