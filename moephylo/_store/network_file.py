"""splits.nex: the front's split network, for SplitsTree and phangorn."""

from moephylo._io.nexus_syntax import nexus_word
from moephylo._summary.findings import Findings
from moephylo._summary.network import split_network
from moephylo._summary.split_table import smaller_side


def network_nexus(findings: Findings) -> str:
    """Weights are shares of the front. Splits that our drawing left out come last."""
    network = split_network(findings)
    names = findings.names
    numbers = [str(taxon + 1) for taxon in range(len(names))]
    # Each split as its weight, the taxa on one side, and a note. The tips' own come first.
    splits = [(1.0, [number], "") for number in numbers]
    splits += [(row.share, smaller_side(row.split, numbers), "") for row in network.drawn]
    splits += [
        (row.share, smaller_side(row.split, numbers), ", not drawn") for row in network.left_out
    ]
    lines = ["#NEXUS", "", "BEGIN TAXA;", f"DIMENSIONS ntax={len(names)};", "TAXLABELS"]
    lines += [f"[{number}] {nexus_word(name)}" for number, name in zip(numbers, names, strict=True)]
    lines += [";", "END;", "", "BEGIN SPLITS;"]
    lines.append(f"DIMENSIONS ntax={len(names)} nsplits={len(splits)};")
    lines.append("FORMAT labels=no weights=yes confidences=no intervals=no;")
    lines += [f"CYCLE {' '.join(numbers[taxon] for taxon in network.order)};", "MATRIX"]
    for number, (weight, side, note) in enumerate(splits, 1):
        lines.append(f"[{number}, size={len(side)}{note}] \t{weight:.6g} \t{' '.join(side)},")
    return "\n".join([*lines, ";", "END;", ""])
