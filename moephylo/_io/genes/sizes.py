"""Whether a folder is within the limits, told from its files' sizes and first lines."""

import gzip
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from moephylo._engines.limits import room_in_memory
from moephylo._io import limits
from moephylo._io.genes.file_names import ALIGNMENT, TREES, stem
from moephylo._io.text import GZIP_FIRST_BYTES, Source, in_megabytes, unzipped_size

_TO_NEED_LESS = "Keep fewer genes or taxa, or give a tree for each gene instead of its alignment."
_BYTES_THAT_ALWAYS_FIT = 50_000_000
_OPENING_BYTES = 4096
_BYTES_READ_AT_ONCE = 65_536
_DECLARED_SITES = re.compile(
    rb"\A\s*\d+[ \t]+(\d{1,12})\s|\A\s*#nexus.*?\bnchar\s*=\s*(\d{1,12})", re.IGNORECASE | re.DOTALL
)


def check_gene_count(folder: Source, genes: int) -> None:
    if genes > limits.MOST_GENES:
        raise folder.error(
            f"{genes:,} genes, and the limit for a folder is {limits.MOST_GENES:,}. "
            "Keep fewer, such as the longest or those with the most taxa."
        )


def check_bytes(folder: Source, size: int, kind: str) -> None:
    most = limits.MOST_BYTES_OF_TREES if kind == TREES else limits.MOST_BYTES_OF_GENES
    if size > most:
        what = "trees" if kind == TREES else "alignments"
        raise folder.error(
            f"its {what} take {in_megabytes(size)} or more, unzipped, and the limit is "
            f"{in_megabytes(most)}. Keep fewer genes or taxa."
        )


def check_sites(folder: Source, sites: int) -> None:
    if sites > limits.MOST_SITES:
        raise folder.error(
            f"its genes have {sites:,} sites or more, and the limit is {limits.MOST_SITES:,}. "
            "Keep fewer genes or sites."
        )


def check_cells(folder: Source, taxa: int, sites: int) -> None:
    if taxa * sites > limits.MOST_CELLS:
        raise folder.error(
            f"{taxa:,} taxa by {sites:,} sites make {taxa * sites:,} cells, and the limit is "
            f"{limits.MOST_CELLS:,}. Keep fewer genes, or give a tree for each gene instead."
        )


def check_unopened(folder: Source, paths: Sequence[Path], kind: str) -> None:
    """Refuse files whose names promise genes of one kind, if they are surely too many or large."""
    stems = [stem(path.name) for path in paths]
    check_gene_count(folder, len(set(stems)))
    size = sum(map(unzipped_size, paths))
    check_bytes(folder, size, kind)
    if kind == ALIGNMENT:
        _check_unopened_sites(folder, paths, stems)
    check_room(folder, size)


def check_room(folder: Source, size: int) -> None:
    """Refuse genes that surely need more bytes than can be had, before the system ends us."""
    if size < _BYTES_THAT_ALWAYS_FIT:
        return
    room = room_in_memory()
    if size > room:
        raise folder.error(
            f"its genes need over {in_megabytes(size)} of memory, and {in_megabytes(room)} is "
            f"free. {_TO_NEED_LESS}"
        )


def _check_unopened_sites(folder: Source, paths: Sequence[Path], stems: list[str]) -> None:
    # A gene may have several files, and a supermatrix of all may lie beside them.
    sites_by_gene: dict[str, int] = {}
    total = 0
    longest = 0
    for gene, path in zip(stems, paths, strict=True):
        if gene not in sites_by_gene:
            sites_by_gene[gene] = _sites_in(path)
            total += sites_by_gene[gene]
            longest = max(longest, sites_by_gene[gene])
            if total - longest > limits.MOST_SITES or longest > limits.MOST_SITES:
                check_sites(folder, total)


@contextmanager
def within_memory(folder: Source) -> Iterator[None]:
    """Turn a lack of memory into advice."""
    try:
        yield
    except MemoryError:
        raise folder.error(f"its genes do not fit in memory. {_TO_NEED_LESS}") from None


def _sites_in(path: Path) -> int:
    """Return the sites that a header declares or that a first FASTA row has, or else 0."""
    if not path.is_file():
        return 0
    try:
        with path.open("rb") as file:
            is_zipped = file.peek().startswith(GZIP_FIRST_BYTES)
            return _sites_at_start(gzip.GzipFile(fileobj=file) if is_zipped else file)
    except (OSError, EOFError, zlib.error):
        return 0  # reading it will name the fault


def _sites_at_start(file: BufferedIOBase) -> int:
    opening = file.read(_OPENING_BYTES)
    if declared := _DECLARED_SITES.match(opening):
        return int(declared[1] or declared[2])
    if not opening.lstrip().startswith(b">"):
        return 0
    sites = 0
    _, _, chunk = opening.lstrip().partition(b"\n")
    while chunk and sites <= limits.MOST_SITES:
        row, next_header, _ = chunk.partition(b">")
        sites += len(row.translate(None, b" \t\r\n"))
        if next_header:
            break
        chunk = file.read(_BYTES_READ_AT_ONCE)
    return sites
