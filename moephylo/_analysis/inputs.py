"""All the files that settings name, read once, so that a run needs no file system."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from moephylo._analysis.gene_tree import GeneTree
from moephylo._data.containers import Alignment, Data, GeneTrees
from moephylo._data.sites import with_sites_kept
from moephylo._editions import CURRENT_EDITION, Edition
from moephylo._engines.limits import usable_cores
from moephylo._errors import counted, listed
from moephylo._io.aligning import aligned
from moephylo._io.genes.folder import Folder, read_file_or_folder
from moephylo._io.genes.trees import parse_gene_trees
from moephylo._io.partitions.site_lists import site_ranges
from moephylo._io.reading import is_no_partitions, parse_data
from moephylo._io.text import Source, is_made_up, read_source
from moephylo._io.trees.newick import parse_trees
from moephylo._settings.experiment import Experiment
from moephylo._settings.paths import INPUT_KEYS, absolute
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
_OWN_DATA = "objectives.data_"  # begins the key of an objective's own file
_TREE_KEYS = ("constraint", "start_trees")


@dataclass(frozen=True, eq=False)
class Inputs:
    data: Data
    other_data: Mapping[str, Data]  # those of single objectives, by absolute path
    trees: Mapping[str, Sequence[Tree]]  # under constraint and start_trees
    files: Mapping[str, str]  # each as the user wrote it, by the key that names it
    sha256: Mapping[str, str]  # of each file, by the same key
    held: Mapping[str, Source]  # what has no file, by made-up name
    edition: Edition  # under whose rules they were read
    gene_trees: GeneTrees | None = None  # the user's, beside other data
    inferred: Sequence[GeneTree] = ()  # or else the genes' own, once they are made
    skipped: Sequence[str] = ()  # the files in a folder of genes that hold no gene
    aligned: Source | None = None  # the data's file or folder, if it was aligned here

    @property
    def has_given_gene_trees(self) -> bool:
        """Whether the user gave any, as the data or beside them."""
        return self.gene_trees is not None or isinstance(self.data, GeneTrees)


def read_inputs(
    settings: Experiment,
    known: Mapping[str, Source] = {},
    parsed: Mapping[str, Data] = {},
    edition: Edition = CURRENT_EDITION,
) -> Inputs:
    """By location, `known` holds text that is read already, and `parsed` the data in it."""
    files = files_of(settings)
    sources = {}
    for key, file in files.items():
        source = known.get(file) or _read(key, file, edition)
        sources[key] = replace(source, edition=edition, drops_empty_taxa=settings.drop_empty_taxa)
    held = {name: source for name, source in known.items() if is_made_up(name)}
    assumes = edition.applies_assumptions and not settings.ignore_assumptions

    main = _aligned(sources, settings) if settings.align else sources["data"]
    if settings.data in parsed and assumes and not settings.align:
        data = parsed[settings.data]
    else:
        input_format = "fasta" if settings.align else settings.input_format
        takes_its_own_partitions = settings.partitions is None
        data = parse_data(
            main,
            input_format,
            settings.data_type,
            sources.get("partitions"),
            takes_its_own_partitions,
            sources.get("genes"),
            assumes,
        )
    if settings.drop_constant_sites:
        data = _without_constant_sites(main, data)

    return Inputs(
        data=data,
        other_data={
            absolute(files[key], held): parse_data(source, assumes=assumes)
            for key, source in sources.items()
            if key.startswith(_OWN_DATA)
        },
        trees={key: parse_trees(sources[key]) for key in _TREE_KEYS if key in sources},
        files=files,
        sha256={key: source.sha256 for key, source in sources.items()},
        held=held,
        edition=edition,
        gene_trees=_given_gene_trees(sources["gene_trees"]) if "gene_trees" in sources else None,
        skipped=main.skipped if isinstance(main, Folder) else (),
        aligned=main if settings.align else None,
    )


def shared_files_of(settings: Experiment) -> dict[str, str]:
    """The files that all objectives share, by the key that names each."""
    files = {key: file for key in INPUT_KEYS if (file := getattr(settings, key))}
    if is_no_partitions(settings.partitions):
        files.pop("partitions", None)
    return files


def files_of(settings: Experiment) -> dict[str, str]:
    """Those, and the files that objectives name for themselves."""
    files = shared_files_of(settings)
    own_files = [choice.options.data for choice in settings.objectives or () if choice.options.data]
    for number, file in enumerate(own_files, 1):
        files[f"{_OWN_DATA}{number}"] = file
    return files


def _read(key: str, file: str, edition: Edition) -> Source:
    may_be_a_folder = key in ("data", "gene_trees") or key.startswith(_OWN_DATA)
    return read_file_or_folder(file, edition) if may_be_a_folder else read_source(file)


def _aligned(sources: Mapping[str, Source], settings: Experiment) -> Source:
    has_site_sets = "partitions" in sources or "genes" in sources
    threads = settings.threads or usable_cores()
    return aligned(
        sources["data"], settings.input_format, settings.data_type, has_site_sets, threads
    )


def _without_constant_sites(source: Source, data: Data) -> Alignment:
    if not isinstance(data, Alignment):
        raise source.error("these data have no sites. Leave out --drop-constant-sites.")
    is_constant = data.constant_states[data.site_patterns] != 0
    if is_constant.all():
        raise source.error("every site is constant, so --drop-constant-sites leaves none.")
    columns = np.sort(data.file_columns[is_constant])
    ranges = f": {listed(site_ranges(columns))}" if len(columns) else ""
    _log.info("%s: %s left out%s.", source.name, counted(len(columns), "constant site"), ranges)
    return with_sites_kept(data, ~is_constant)


def _given_gene_trees(source: Source) -> GeneTrees:
    if not isinstance(source, Folder):
        return parse_gene_trees(source, ())
    if source.faults:
        raise source.error(listed(source.faults, "\n"))
    if not source.holds_trees:
        raise source.error("it holds alignments, and not only trees.")
    return parse_gene_trees(source, source.files)
