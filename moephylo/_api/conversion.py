"""Python objects as the text of a file, so that they pass the same readers and checks as files."""

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from moephylo._data.containers import DistanceMatrix
from moephylo._errors import MoephyloError, listed
from moephylo._io.matrices.writing import csv_matrix_text

_HEADINGS_OF_NAMES = {"taxon", "taxa", "name", "species", "sample", "id", "index", "unnamed: 0"}
_DENDROPY_TYPES = {"dna": "dna", "rna": "dna", "nucleotide": "dna", "protein": "protein"}
_OPENS_A_SET = "({"  # of states, as in {AG}


class Converted(NamedTuple):
    text: str
    input_format: str
    data_type: str | None


def converted(data: Any, names: Sequence[str] | None, data_type: str | None) -> Converted:
    if names is not None and (isinstance(names, Set) or not isinstance(names, Iterable)):
        raise MoephyloError("names must be a list, in the order of the rows.")
    if isinstance(data, np.ma.MaskedArray):
        unknown = "?" if data.dtype.kind in "US" else np.nan
        data = np.where(np.ma.getmaskarray(data), unknown, data)
    if hasattr(data, "patristic_distance"):  # a DendroPy distance matrix
        taxa = sorted(data.taxon_iter(), key=lambda taxon: taxon.label)
        values = [[data.patristic_distance(one, other) for other in taxa] for one in taxa]
        return _matrix(_own_names([taxon.label for taxon in taxa], names), np.array(values, float))
    if hasattr(data, "state_alphabets"):  # a DendroPy character matrix
        rows = [map(_dendropy_symbol, sequence) for sequence in data.values()]
        labels = _own_names([taxon.label for taxon in data], names)
        return _fasta(labels, rows, data_type or _DENDROPY_TYPES.get(data.data_type))
    if isinstance(data, Mapping):
        return _fasta(_own_names(list(data), names), data.values(), data_type)
    if hasattr(data, "columns") and hasattr(data, "loc"):  # a pandas DataFrame
        return _of_frame(data, names, data_type)
    if hasattr(data, "loc"):  # a pandas Series
        return _fasta(_own_names(list(data.index), names), data.tolist(), data_type)
    return _of_array(data, names, data_type)


def _of_frame(frame: Any, names: Sequence[str] | None, data_type: str | None) -> Converted:
    if _has_names_in_first_column(frame):
        frame = frame.iloc[:, 1:].set_axis(frame.iloc[:, 0].tolist())
    labels = _own_names(list(frame.index), names)
    if frame.index.is_unique and set(frame.columns) == set(labels):
        frame = frame[labels]  # a square table, with its columns in the order of its rows
    cells = frame.to_numpy(object)
    is_missing = frame.isna().to_numpy()
    if any(isinstance(cell, str | bytes) for cell in cells.flat):
        cells = np.where(is_missing, "?", cells)
        return _of_array(cells[:, 0] if cells.shape[1] == 1 else cells, labels, data_type)
    try:
        numbers = np.where(is_missing, np.nan, cells).astype(float)
    except (TypeError, ValueError):
        raise MoephyloError("the table's cells are neither numbers nor text.") from None
    # Missing cells turn whole numbers into floats, which elsewhere mean distances.
    is_square = len(numbers) == numbers.shape[1]
    has_fractions = (numbers % 1 > 0).any()
    if data_type is None and not is_square and not has_fractions:
        return _fasta(labels, numbers.tolist(), None)
    return _of_array(numbers, labels, data_type)


def _has_names_in_first_column(frame: Any) -> bool:
    """As a table has when `read_csv` gives it."""
    if type(frame.index).__name__ != "RangeIndex" or frame.shape[1] < 2:
        return False
    cells = frame.iloc[:, 0].tolist()
    if not all(isinstance(cell, str) for cell in cells):
        return False
    has_words = any(len(cell) > 1 and cell[0] not in _OPENS_A_SET for cell in cells)
    return has_words or str(frame.columns[0]).lower() in _HEADINGS_OF_NAMES


def _of_array(data: Any, names: Sequence[str] | None, data_type: str | None) -> Converted:
    try:
        array = np.asarray(data)
    except ValueError:
        raise MoephyloError("the rows of the data differ in length.") from None
    is_text = array.dtype.kind in "USO"
    if array.ndim != 2 and not (array.ndim == 1 and is_text):
        raise MoephyloError(
            "data are a path, a dict of sequences, a 2-D array or a DendroPy matrix, "
            f"not {data!r:.60}."
        )
    labels = [f"t{row + 1}" for row in range(len(array))] if names is None else list(names)
    if len(labels) != len(array):
        raise MoephyloError(f"there are {len(labels)} names for {len(array)} rows.")
    looks_measured = array.dtype.kind == "f" or (not is_text and len(array) == array.shape[1])
    if data_type == "distance" or (data_type is None and looks_measured):
        if array.shape != (len(array),) * 2 or array.dtype.kind not in "biuf":
            raise MoephyloError(
                f"distances are a square array of numbers, not {array.shape} of {array.dtype}. "
                "For characters, give a data_type."
            )
        return _matrix(labels, array.astype(float))
    return _fasta(labels, array.tolist(), data_type)


def _own_names(own: list[Any], given: Sequence[str] | None) -> list[Any]:
    if given is not None:
        raise MoephyloError("these data have names of their own. Leave `names` out.")
    return own


def _matrix(names: list[Any], values: Any) -> Converted:
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise MoephyloError(
            f"the distance from '{names[row]}' to '{names[column]}' is {values[row, column]}. "
            "Give a number."
        )
    return Converted(csv_matrix_text(DistanceMatrix(_checked(names), values)), "csv", "distance")


def _fasta(names: list[Any], rows: Iterable[Any], data_type: str | None) -> Converted:
    records = []
    for name, row in zip(_checked(names), rows, strict=True):
        records.append(f">{name}\n{_sequence(name, row)}\n")
    if not records:
        raise MoephyloError("the data hold no sequences.")
    return Converted("".join(records), "fasta", data_type)


def _sequence(name: str, row: Any) -> str:
    """From text or from a list of cells, without any spaces."""
    is_list = isinstance(row, Iterable) and not isinstance(row, str | bytes)
    cells = [_symbol(cell) for cell in row] if is_list else [_symbol(row)]
    if is_list and any(len(cell) != 1 and cell[:1] not in _OPENS_A_SET for cell in cells):
        raise MoephyloError(f"'{name}' has a cell that is not one symbol, such as A, 1 or ?.")
    sequence = "".join("".join(cells).split())
    would_end_its_fasta_record = sequence.startswith((">", ";"))
    if not isinstance(row, Iterable) or would_end_its_fasta_record:
        raise MoephyloError(f"'{name}' has {row!r:.40}, which is no sequence.")
    return sequence


def _symbol(cell: object) -> str:
    if isinstance(cell, bool | float | np.bool_ | np.floating):
        return "?" if np.isnan(cell) else f"{cell:g}"
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def _dendropy_symbol(state: Any) -> str:
    if not hasattr(state, "symbol"):
        raise MoephyloError("continuous characters cannot be used. Give distances between them.")
    return str(state.symbol or "{" + "".join(state.fundamental_symbols) + "}")


def _checked(names: list[Any]) -> tuple[str, ...]:
    texts = tuple(map(str, names))
    odd = [repr(name) for name in texts if name != name.strip() or not name.isprintable()]
    if odd:
        raise MoephyloError(
            f"a name cannot hold control characters, or start or end in a space: {listed(odd)}."
        )
    return texts
