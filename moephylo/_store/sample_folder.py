"""The folder of a Bayesian sample. Its trees and trace are written as MrBayes writes its own."""

import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from moephylo._editions import Edition, stored_edition
from moephylo._errors import MoephyloError, errors_about, listed
from moephylo._io.folders import write_files
from moephylo._io.nexus_syntax import nexus_word
from moephylo._io.tables import csv_text, digits
from moephylo._io.text import legible
from moephylo._sampling.findings import SampleFindings
from moephylo._sampling.posterior import Posterior
from moephylo._settings.experiment import Experiment
from moephylo._store.checkpoint import reading_checkpoint
from moephylo._store.npz import packed, unpacked
from moephylo._store.run_files import CHAINS, holds_sample, record_json, taxa_cell
from moephylo._store.run_folder import own_files_in, require_fresh_start
from moephylo._store.versions import migrated_chains, require_known_format
from moephylo._summary.split_table import smaller_side

_log = logging.getLogger(__name__)
RESULTS = ("splits.csv", "consensus.nwk", "trees.nex", "trace.tsv", "report.html")
SAMPLE_FILES = (CHAINS, "run.json", *RESULTS)
# MrBayes reads no quoted name, and these are all the names that it can have.
_NAME_FOR_MRBAYES = re.compile(r"[A-Za-z0-9_.+-]+")


class SavedChains(NamedTuple):
    config: Mapping[str, Any]  # as in run.json
    sha256: Mapping[str, str]
    seconds: float  # of all attempts so far
    runs: list[dict[str, Any]]  # the state of each
    edition: Edition

    def completing(self, settings: Experiment) -> Experiment:
        """A seed that is not given is the earlier one."""
        if settings.seed is not None:
            return settings
        return settings.model_copy(update={"seed": self.config["seed"]})


def earlier_chains(folder: Path, force: bool, resume: bool) -> SavedChains | None:
    """What `save_chains` kept, or None where sampling is to start anew."""
    if set(own_files_in(folder)) - set(SAMPLE_FILES):
        raise MoephyloError(f"{folder}: holds a search's files. Give the sample another --out.")
    if resume and not force and holds_sample(folder):
        return _read_chains(folder)
    present = [name for name in SAMPLE_FILES if (folder / name).exists()]
    require_fresh_start(folder, present, CHAINS, force, resume)
    return None


def _read_chains(folder: Path) -> SavedChains:
    with reading_checkpoint(folder, CHAINS):
        state = migrated_chains(unpacked((folder / CHAINS).read_bytes()))
        record = state["record"]
        require_known_format(record, folder)
        with errors_about(str(folder)):
            edition = stored_edition(state["edition"])
        return SavedChains(
            record["config"], record["inputs_sha256"], record["seconds"], state["runs"], edition
        )


def save_chains(
    folder: Path,
    record: Mapping[str, Any],
    runs: list[dict[str, Any]],
    edition: Edition,
    inputs: Mapping[str, bytes],
) -> None:
    """Any results there are of fewer generations, or of another sample, and so go."""
    chains = packed({"record": record, "runs": runs, "edition": edition.number})
    files = {CHAINS: chains, "run.json": record_json(record).encode(), **inputs}
    write_files(folder, files, outdated=RESULTS)


def write_results(findings: SampleFindings, folder: Path) -> None:
    """The numbers go first, so that they are safe whatever becomes of the pictures."""
    from moephylo._report.sample_page import sample_html  # matplotlib is slow to import

    posterior = findings.posterior
    seed = findings.record["config"]["seed"]
    texts = {
        "splits.csv": _splits_csv(posterior),
        "consensus.nwk": findings.consensus.newick() + "\n",
        "trees.nex": _trees_nexus(posterior, seed, _read_chains(folder).edition),
        "trace.tsv": _trace_tsv(posterior, seed),
    }
    write_files(folder, {name: text.encode() for name, text in texts.items()})
    write_files(folder, {"report.html": legible(sample_html(findings)).encode()})


def _splits_csv(posterior: Posterior) -> str:
    rows = []
    for row in posterior.splits:
        taxa = taxa_cell(smaller_side(row.split, posterior.names))
        shares = [digits(round(share, 6)) for share in (row.probability, *row.by_run, row.error)]
        rows.append([taxa, *shares, f"{row.length:.6g}"])
    return csv_text(["taxa", "probability", "run_1", "run_2", "standard_error", "length"], rows)


def _nexus_names(names: tuple[str, ...], edition: Edition) -> list[str]:
    """Quote only the names that need it. FigTree, ape and our own reader keep a bare _."""
    if not edition.follows_nexus_programs:
        return [nexus_word(name) for name in names]
    quoted = {name: nexus_word(name) for name in names if not _NAME_FOR_MRBAYES.fullmatch(name)}
    if quoted:
        _log.info("trees.nex has quoted names, which MrBayes refuses: %s.", listed(quoted.values()))
    return [quoted.get(name, name) for name in names]


def _trees_nexus(posterior: Posterior, seed: int, edition: Edition) -> str:
    numbers = tuple(str(taxon + 1) for taxon in range(len(posterior.names)))
    pairs = zip(numbers, _nexus_names(posterior.names, edition), strict=True)
    lines = ["#NEXUS", f"[ID: {seed}]", "[Param: tree]", "begin trees;", "   translate"]
    lines.append(",\n".join(f"      {number} {name}" for number, name in pairs) + ";")
    for row, tree in enumerate(posterior.trees(numbers)):
        lines.append(f"   tree gen.{row * posterior.interval} = [&U] {tree.newick()}")
    return "\n".join([*lines, "end;", ""])


def _trace_tsv(posterior: Posterior, seed: int) -> str:
    """Tracer needs `Gen` to rise by equal steps, so it counts on through both runs."""
    lines = [f"[ID: {seed}]", "\t".join(["Gen", *posterior.columns])]
    both_runs = posterior.trace.reshape(-1, len(posterior.columns))
    for row, values in enumerate(both_runs.tolist()):
        cells = [f"{value:.8e}" for value in values]
        lines.append("\t".join([str(row * posterior.interval), *cells]))
    return "\n".join([*lines, ""])
