"""A data file of any format to an alignment or a matrix."""

from collections.abc import Callable
from pathlib import Path

from moephylo._data.alphabets import ALPHABETS
from moephylo._data.datasets import Data, DistanceMatrix
from moephylo._errors import MoephyloError, nearest_hint
from moephylo._io.alignments import Record, read_fasta, read_phylip, to_alignment
from moephylo._io.matrices import read_csv_matrix, read_phylip_matrix
from moephylo._io.text import Source, read_source

_ALIGNMENT_READERS: dict[str, Callable[[Source], list[Record]]] = {
    "fasta": read_fasta,
    "phylip": read_phylip,
}
_MATRIX_READERS: dict[str, Callable[[Source], DistanceMatrix]] = {
    "phylip": read_phylip_matrix,
    "csv": read_csv_matrix,
}
FORMATS = tuple(_ALIGNMENT_READERS | _MATRIX_READERS)
DATA_TYPES = (*ALPHABETS, "distance")


def read_data(
    location: str | Path,
    *,
    input_format: str | None = None,
    data_type: str | None = None,
    partitions: str | Path | None = None,
) -> Data:
    """Read an alignment or a distance matrix from a path or `example:NAME`.

    The format (fasta, phylip, csv) and the data type (dna, binary, distance) are told from the
    content unless given. Taxa stay in the file's order.
    """
    for value, valid in ((input_format, FORMATS), (data_type, DATA_TYPES)):
        if value is not None and value not in valid:
            raise MoephyloError(f"'{value}' is not known. {nearest_hint(value, valid)}")
    source = read_source(location)
    input_format = input_format or _format_of(source)
    if data_type is None:
        is_matrix = input_format == "csv" or source.lines[0].text.strip().isdecimal()
    else:
        is_matrix = data_type == "distance"
    if input_format not in (_MATRIX_READERS if is_matrix else _ALIGNMENT_READERS):
        raise source.error(
            f"{input_format} files do not hold {data_type or 'such'} data. "
            "Check --input-format and --data-type."
        )
    if is_matrix:
        return _MATRIX_READERS[input_format](source)
    records = _ALIGNMENT_READERS[input_format](source)
    return to_alignment(source, records, ALPHABETS[data_type] if data_type else None)


def _format_of(source: Source) -> str:
    number, first = source.lines[0]
    words = first.split()
    if words[0].startswith(">"):
        return "fasta"
    if all(word.isdecimal() for word in words[:2]) and not "".join(words[2:]).strip("IS"):
        return "phylip"
    if any(mark in first for mark in ",;\t") and not first.lstrip().startswith(("(", "#")):
        return "csv"
    raise source.error(
        f"cannot tell the format from '{first[:40]}'. moephylo reads FASTA and PHYLIP alignments, "
        "and PHYLIP and CSV matrices; convert the file, or name its format with --input-format.",
        number,
    )
