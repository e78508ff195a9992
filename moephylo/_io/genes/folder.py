"""A folder of genes: which of its files are genes, and what other programs left there."""

import hashlib
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from moephylo._editions import CURRENT_EDITION, Edition
from moephylo._errors import MoephyloError
from moephylo._io.formats import announced_format, is_nexus_without_matrix
from moephylo._io.genes.trees import holds_trees_alone
from moephylo._io.text import Source, locate, read_source

# A file with one of these endings is a gene, and an error if it cannot be read as one.
_ALIGNMENT_ENDING = re.compile(
    r"\.(fasta|fas?|fst|fna|faa|ffn|fsa|afa|mfa|aln|ali|clustal|clw|phylip|phy|ph|nexus|nex|nxs"
    r"|mega?|tnt|vcf|sto|stk|stockholm|msf)$",
    re.IGNORECASE,
)
_TREE_ENDING = re.compile(r"\.(tre|trees?|treefile|nwk|newick|bestTree)$", re.IGNORECASE)
# What other programs leave is not opened. Some are copies of a gene, which would count twice.
_LEFTOVER = re.compile(
    r"^[.#]|^~\$|~$|^RAxML_(?!bestTree|bipartitions\.)|\.raxml\.(?!bestTree$|support$)"
    r"|\.(uniqueseq|varsites|reduced)\.phy$|\.(splits|best_model|best_scheme)\.nex$"
    r"|\.(reduced|bak|old|orig|tmp|log|iqtree|mldist|bionj|contree|ufboot|boottrees|parstree"
    r"|ckp\.gz|model\.gz|fai|dnd|pdf|png|zip|xlsx?|docx?)$",
    re.IGNORECASE,
)
_GZIP_ENDING = re.compile(r"\.gz$", re.IGNORECASE)

# The two kinds of file that can be a gene.
_ALIGNMENT = "alignment"
_TREES = "trees"


@dataclass(frozen=True)
class Folder(Source):
    """A folder of genes. It has no text, and its hash is of its genes' names and contents."""

    files: tuple[Source, ...] = ()
    holds_trees: bool = False  # and no alignment
    skipped: tuple[str, ...] = ()  # the names of the other files
    faults: tuple[str, ...] = ()  # the errors of genes that could not be opened


def read_file_or_folder(location: str, edition: Edition = CURRENT_EDITION) -> Source:
    if os.path.isdir(locate(location)):
        return _read_folder(location)
    return read_source(location)


def gene_name(file: str) -> str:
    """Name a gene after its file, without the marks that would end the name in a list of models."""
    unzipped_name = _GZIP_ENDING.sub("", Path(file).name)
    return re.sub(r"[{},]", "_", Path(unzipped_name).stem).strip()


def _read_folder(location: str) -> Folder:
    """Open a folder's alignments or, if it has none, its gene trees."""
    try:
        paths = sorted(locate(location).iterdir(), key=_natural_order)
    except OSError as error:
        raise MoephyloError(f"{location}: cannot be read: {error.strerror}.") from None
    files, faults = _opened_by_kind(paths)
    kind = _ALIGNMENT if files[_ALIGNMENT] or faults[_ALIGNMENT] else _TREES
    if not files[kind] and not faults[kind]:
        raise MoephyloError(
            f"{location}: this folder holds no alignment, no gene tree and no run. "
            "Give a folder with a file for each gene; those in folders within it are not read."
        )
    hashes = {Path(file.name).name: file.sha256 for file in files[kind]}
    return Folder(
        name=location,
        text="",
        sha256=hashlib.sha256(ascii(hashes).encode()).hexdigest(),
        files=tuple(files[kind]),
        holds_trees=kind == _TREES,
        skipped=tuple(path.name for path in paths if path.name not in hashes),
        faults=tuple(faults[kind]),
    )


def _opened_by_kind(paths: list[Path]) -> tuple[dict[str, list[Source]], dict[str, list[str]]]:
    """Return, for each kind of gene, the files that were opened and the errors of the others."""
    files: dict[str, list[Source]] = {_ALIGNMENT: [], _TREES: []}
    faults: dict[str, list[str]] = {_ALIGNMENT: [], _TREES: []}
    for path in paths:
        if _LEFTOVER.search(path.name):
            continue
        if path.exists() and not path.is_file():  # a broken link is tried, and so reported
            continue
        kind_by_name = _kind_by_name(path)
        try:
            file = replace(read_source(path), is_one_gene=True)
            kind = _kind_by_content(file, otherwise=kind_by_name)
        except MoephyloError as error:
            if kind_by_name:
                faults[kind_by_name].append(str(error))
            continue
        if kind:
            files[kind].append(file)
    return files, faults


def _kind_by_name(path: Path) -> str | None:
    name = _GZIP_ENDING.sub("", path.name)
    if _TREE_ENDING.search(name):
        return _TREES
    if _ALIGNMENT_ENDING.search(name):
        return _ALIGNMENT
    return None


def _kind_by_content(file: Source, otherwise: str | None) -> str | None:
    if holds_trees_alone(file):
        return _TREES
    if is_nexus_without_matrix(file):
        return None
    if announced_format(file):
        return _ALIGNMENT
    return otherwise


def _natural_order(path: Path) -> list[str | int]:
    """Return a key that sorts gene2 before gene10."""
    pieces = re.split(r"([0-9]+)", path.name)  # every second one is a number
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]
