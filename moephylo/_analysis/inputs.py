"""All the files that settings name, read once, so that a run needs no file system."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from moephylo._analysis.gene_trees import GeneTree
from moephylo._data.containers import Alignment, Data, GeneTrees
from moephylo._data.sites import keeping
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
from moephylo._settings.paths import absolute
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
OWN_DATA = "objectives.data_"  # begins the key of an objective's own file


@dataclass(frozen=True, eq=False)
class Inputs:
    data: Data
    other_data: Mapping[str, Data]  # those of single objectives, by absolute path
    trees: Mapping[str, Sequence[Tree]]  # under constraint and start_trees
    sha256: Mapping[str, str]  # of each file, by the key that names it
    held: Mapping[str, Source]  # what has no file, by made-up name
    gene_trees: GeneTrees | None = None  # the user's, beside other data
    inferred: Sequence[GeneTree] = ()  # or else the genes' own, once they are made
    skipped: Sequence[str] = ()  # the files in a folder of genes that are none
    edition: Edition = CURRENT_EDITION
    aligned: Source | None = None  # the data's file or folder, if it was aligned here


def read_inputs(
    settings: Experiment,
    known: Mapping[str, Source] = {},
    parsed: Mapping[str, Data] = {},
    edition: Edition = CURRENT_EDITION,
) -> Inputs:
    """By location, `known` holds text that is read already, and `parsed` the data in it."""
    files = files_of(settings)
    sources = {key: known.get(file) or _reader(key)(file) for key, file in files.items()}
    rules: dict[str, Any] = {"edition": edition, "drops_empty_taxa": settings.drop_empty_taxa}
    sources = {key: replace(source, **rules) for key, source in sources.items()}
    held = {name: source for name, source in known.items() if is_made_up(name)}
    partitions = sources.get("partitions"), settings.partitions is None
    main, trees = sources["data"], sources.get("gene_trees")
    assumes = edition.applies_assumptions and not settings.ignore_assumptions
    input_format, data = settings.input_format, parsed.get(settings.data) if assumes else None
    if settings.align:
        has_site_sets = "partitions" in sources or "genes" in sources
        main = aligned(
            main,
            input_format,
            settings.data_type,
            has_site_sets,
            settings.threads or usable_cores(),
        )
        input_format, data = "fasta", None
    reading = input_format, settings.data_type, *partitions, sources.get("genes"), assumes
    data = data or parse_data(main, *reading)
    return Inputs(
        _without_constant_sites(main, data) if settings.drop_constant_sites else data,
        {
            absolute(files[key], held): parse_data(one, assumes=assumes)
            for key, one in sources.items()
            if key.startswith(OWN_DATA)
        },
        {key: parse_trees(sources[key]) for key in ("constraint", "start_trees") if key in sources},
        {key: source.sha256 for key, source in sources.items()},
        held,
        _given_gene_trees(trees) if trees else None,
        skipped=main.skipped if isinstance(main, Folder) else (),
        edition=edition,
        aligned=main if settings.align else None,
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
    return keeping(data, ~is_constant)


def _reader(key: str) -> Callable[[str], Source]:
    return (
        read_file_or_folder
        if key in ("data", "gene_trees") or key.startswith(OWN_DATA)
        else read_source
    )


def _given_gene_trees(source: Source) -> GeneTrees:
    if isinstance(source, Folder) and (source.faults or not source.holds_trees):
        raise source.error(
            listed(source.faults, "\n") or "it holds alignments, and not only trees."
        )
    return parse_gene_trees(source, source.files if isinstance(source, Folder) else ())


def files_of(settings: Experiment) -> dict[str, str]:
    files = {
        "data": settings.data,
        "partitions": None if is_no_partitions(settings.partitions) else settings.partitions,
        "genes": settings.genes,
        "gene_trees": settings.gene_trees,
        "constraint": settings.constraint,
        "start_trees": settings.start_trees,
    }
    own_data = [choice.options.data for choice in settings.objectives or () if choice.options.data]
    files |= {f"{OWN_DATA}{number}": file for number, file in enumerate(own_data, 1)}
    return {key: file for key, file in files.items() if file}
