"""A folder of genes: which of its files are genes, and what other programs left there."""

import hashlib
import json
import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from moephylo._editions import CURRENT_EDITION, Edition
from moephylo._errors import MoephyloError, counted, listed
from moephylo._io.formats import announced_format, is_nexus_without_matrix
from moephylo._io.genes import file_names, sizes
from moephylo._io.genes.choosing import Choice, chosen_alignments, chosen_trees
from moephylo._io.genes.file_names import ALIGNMENT, TREES
from moephylo._io.genes.samples import BURN_IN
from moephylo._io.genes.trees import holds_trees_alone
from moephylo._io.text import (
    EmptyFileError,
    Source,
    TooLargeError,
    legible,
    locate,
    read_source,
)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Folder(Source):
    """A folder of genes. It has no text, and its hash is of its genes' names and contents."""

    files: tuple[Source, ...] = ()
    holds_trees: bool = False  # and no alignment
    skipped: tuple[str, ...] = ()  # the names of the other files
    faults: tuple[str, ...] = ()  # the errors of genes that could not be opened
    skips_translations: bool = False  # in favour of their DNA

    def __post_init__(self) -> None:
        """Keep the files under the folder's rules, also when those are replaced."""
        if any(file.edition is not self.edition for file in self.files):
            files = tuple(replace(file, edition=self.edition) for file in self.files)
            object.__setattr__(self, "files", files)


@dataclass
class _Opened:
    """The files of one kind of gene."""

    files: list[Source] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # the errors of those that would not open
    empty: list[str] = field(default_factory=list)
    size: int = 0


def read_file_or_folder(location: str, edition: Edition = CURRENT_EDITION) -> Source:
    if not os.path.isdir(locate(location)):
        return replace(read_source(location), edition=edition)
    folder = Source(location, "", edition=edition)
    with sizes.within_memory(folder):
        return _read_folder(folder)


def _read_folder(folder: Source) -> Folder:
    """Open a folder's alignments or, if it has none, its gene trees."""
    paths = _paths_in(folder)
    opened = {ALIGNMENT: _Opened(), TREES: _Opened()}
    if folder.edition.takes_one_file_a_gene:
        _open_likely_genes(folder, paths, opened)
    else:
        _open(folder, [path for path in paths if not file_names.is_leftover(path.name)], opened)
    kind = ALIGNMENT if opened[ALIGNMENT].files or opened[ALIGNMENT].faults else TREES
    genes = opened[kind]
    if empty := opened[ALIGNMENT].empty + opened[TREES].empty:
        _log.warning("%s: skipped, as they are empty: %s.", folder.name, listed(empty))
    if not genes.files and not genes.faults:
        raise folder.error(
            "this folder holds no alignment, no gene tree and no run. "
            "Give a folder with a file for each gene; those in folders within it are not read."
        )

    names = {legible(path.name): path.name for path in paths}
    choices = _chosen(folder, genes.files, kind, list(names))
    used = [file for choice in choices for file in choice.pooled or [choice.taken]]
    hashes = {names[Path(file.name).name]: file.sha256 for file in used}
    return Folder(
        name=folder.name,
        text="",
        sha256=hashlib.sha256(ascii(hashes).encode()).hexdigest(),
        edition=folder.edition,
        files=tuple(choice.taken for choice in choices),
        holds_trees=kind == TREES,
        skipped=tuple(shown for shown, name in names.items() if name not in hashes),
        faults=tuple(genes.faults),
        skips_translations=any(choice.has_translation for choice in choices),
    )


def _paths_in(folder: Source) -> list[Path]:
    try:
        paths = list(locate(folder.name).iterdir())
    except OSError as error:
        raise folder.error(f"cannot be read: {error.strerror}.") from None
    return sorted(paths, key=lambda path: file_names.natural_order(path.name))


def _open_likely_genes(folder: Source, paths: list[Path], opened: dict[str, _Opened]) -> None:
    """Open no trees beside alignments, and no sample beside its summary: they may be vast."""
    own_output = file_names.own_output({path.name for path in paths})
    if _records_aligning(locate(folder.name) / file_names.RECORD):
        own_output.add(file_names.ALIGNED)
    of_trees: list[Path] = []
    others: list[Path] = []
    for path in paths:
        if path.name not in own_output and file_names.may_be_a_gene(path.name):
            (of_trees if file_names.is_of_trees(path.name) else others).append(path)

    promised = [path for path in others if file_names.kind_by_ending(path.name)]
    sizes.check_unopened(folder, promised, ALIGNMENT)
    _open(folder, others, opened)
    if opened[ALIGNMENT].files or opened[ALIGNMENT].faults:
        return

    found = [Path(file.name) for file in opened[TREES].files]
    filled = [path for path in of_trees if path.is_file() and path.stat().st_size]
    summaries = [path for path in found + filled if not _is_named_as_sample(path)]
    summarised = {file_names.stem(path.name) for path in summaries}
    needed = [
        path
        for path in of_trees
        if not _is_named_as_sample(path) or file_names.stem(path.name) not in summarised
    ]
    sizes.check_unopened(folder, needed, TREES)
    _open(folder, needed, opened)


def _records_aligning(record: Path) -> bool:
    """Say whether a run's record shows that aligned.fasta is ours, and not one of the user's."""
    try:
        return record.is_file() and "aligner" in json.loads(record.read_bytes())
    except (OSError, ValueError, TypeError):
        return False


def _is_named_as_sample(path: Path) -> bool:
    """BEAST's ending counts too, though with no summary beside it only the content can tell."""
    return file_names.is_sample(path.name) or path.name.removesuffix(".gz").endswith(".trees")


def _open(folder: Source, paths: Iterable[Path], opened: dict[str, _Opened]) -> None:
    """Add each file to those of its kind, if it is a gene."""
    for path in paths:
        if path.exists() and not path.is_file():  # a broken link is tried, and so reported
            continue
        promised_kind = file_names.kind_by_ending(path.name)
        try:
            file = read_source(path, shown_as=legible(str(path)))
            file = replace(file, is_one_gene=True, edition=folder.edition)
            kind = _kind_by_content(file, otherwise=promised_kind)
        except MoephyloError as error:
            if promised_kind == ALIGNMENT and isinstance(error, TooLargeError):
                raise  # each further one would take as long to unzip
            if promised_kind and isinstance(error, EmptyFileError):
                opened[promised_kind].empty.append(legible(path.name))
            elif promised_kind:
                opened[promised_kind].faults.append(str(error))
            continue
        if kind:
            opened[kind].files.append(file)
            opened[kind].size += len(file.text)
            if folder.edition.takes_one_file_a_gene:
                sizes.check_bytes(folder, opened[kind].size, kind)


def _kind_by_content(file: Source, otherwise: str | None) -> str | None:
    if holds_trees_alone(file):
        return TREES
    if is_nexus_without_matrix(file):
        return None
    if announced_format(file):
        return ALIGNMENT
    return otherwise


def _chosen(folder: Source, files: list[Source], kind: str, names: list[str]) -> list[Choice]:
    """Return a choice for each gene, in the order of the `names` of all the folder's files."""
    if not folder.edition.takes_one_file_a_gene or not files:
        return [Choice(file) for file in files]
    places = {name: place for place, name in enumerate(names)}

    def place_of(file: Source) -> int:
        return places[Path(file.name).name]

    choose = chosen_trees if kind == TREES else chosen_alignments
    choices = choose(folder, sorted(files, key=place_of))
    choices.sort(key=lambda choice: place_of(choice.taken))
    sizes.check_gene_count(folder, len(choices))
    unopened = []
    if kind == TREES:
        opened = {Path(file.name).name for file in files}
        unopened = [
            name for name in names if name not in opened and _is_named_as_sample(Path(name))
        ]
    _report(folder, choices, unopened)
    return choices


def _report(folder: Source, choices: Sequence[Choice], unopened_samples: list[str]) -> None:
    samples_by_gene: dict[str, list[str]] = {}
    for name in unopened_samples:
        samples_by_gene.setdefault(file_names.stem(name), []).append(name)
    taken = []
    for choice in choices:
        name = Path(choice.taken.name).name
        samples = samples_by_gene.get(file_names.stem(name), []) if samples_by_gene else []
        if others := [*choice.passed_over, *samples]:
            taken.append(f"{name} (not {', '.join(others)})")
    if taken:
        _log.warning(
            "%s: one file is taken for each gene that has several: %s. To use another, move the "
            "rest out of the folder.",
            folder.name,
            listed(taken, "; "),
        )
    pools = [[Path(file.name).name for file in choice.pooled] for choice in choices]
    if pooled := [" with ".join(pool) for pool in pools if pool]:
        _log.warning(
            "%s: %s only samples of trees. Each counts once, as their majority-rule consensus, "
            "without the first %.0f%% of a chain: %s.",
            folder.name,
            counted(len(pooled), "gene has", "genes have"),
            100 * BURN_IN,
            listed(pooled, "; "),
        )
