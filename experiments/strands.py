"""How often does --align turn a sequence wrongly, or leave a reversed one?

Each trial takes 12 sequences without their gaps, spoils them, and reverses up to five.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import ours
from scipy import stats
from simulation import DNA, evolved_with_indels, random_tree

import moephylo as mp
from moephylo._io.aligning.strands import reverse_complement, strands_of

Rng = np.random.Generator
TAXA = 12
MOST_REVERSED = 5
SITES = 600
INDELS_PER_CHANGE = 0.08
SHORTEST_FRAGMENT = 100
LONGEST_FRAGMENT = 300
AMBIGUOUS_SHARE = 0.05
# The mean lengths of inner branches and of tips.
DEPTHS = {"near": (0.02, 0.04), "far": (0.05, 0.15), "very far": (0.15, 0.5)}
LETTERS_BY_STATE_SET = np.array(list("-ACMGRSVTWYHKDB-"))


def real_sequences(file: Path) -> list[str]:
    cells = mp.read_data(file).characters
    return ["".join(LETTERS_BY_STATE_SET[row]).replace("-", "") for row in cells]


def drawn(sequences: list[str], rng: Rng) -> list[str]:
    return [sequences[row] for row in rng.choice(len(sequences), TAXA, replace=False)]


def simulated(inner: float, tip: float, rng: Rng) -> list[str]:
    root = random_tree(TAXA, inner, tip, rng)
    rows = evolved_with_indels(root, SITES, INDELS_PER_CHANGE, rng, DNA)
    return [row.replace("-", "") for row in rows.values()]


def unrelated(rng: Rng) -> list[str]:
    """Rich in A and T, as is much DNA that codes for nothing."""
    return ["".join(rng.choice(list("ACGT"), SITES, p=[0.4, 0.1, 0.1, 0.4])) for _ in range(TAXA)]


def spoilt(sequence: str, rng: Rng) -> str:
    """A third become fragments, and a third get ambiguity codes."""
    fate = rng.integers(3)
    if fate == 0:
        length = min(len(sequence), rng.integers(SHORTEST_FRAGMENT, LONGEST_FRAGMENT))
        start = rng.integers(len(sequence) - length + 1)
        return sequence[start : start + length]
    if fate == 1:
        codes = rng.choice(list("RYKMSWN"), len(sequence))
        return "".join(np.where(rng.random(len(sequence)) < AMBIGUOUS_SHARE, codes, list(sequence)))
    return sequence


def outcomes(make: Callable[[Rng], list[str]], rng: Rng) -> Iterator[str]:
    sequences = {f"t{k:02}": spoilt(sequence, rng) for k, sequence in enumerate(make(rng))}
    reversed_names = rng.choice(list(sequences), rng.integers(MOST_REVERSED + 1), replace=False)
    sequences |= {name: reverse_complement(sequences[name]) for name in reversed_names}
    found = strands_of(sequences)
    for name in sequences:
        if name in found.untold_names:
            yield "untold"
        elif name in reversed_names:
            yield "mended" if name in found.reversed_names else "missed"
        else:
            yield "harmed" if name in found.reversed_names else "kept"


def share(count: int, total: int) -> str:
    if not total:
        return ""
    highest = stats.binomtest(count, total).proportion_ci().high
    return f"{count} of {total} (under {100 * highest:.1f}%)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="DNA alignments")
    parser.add_argument("--trials", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    makers = {file.stem: partial(drawn, real_sequences(file)) for file in given.files}
    makers |= {f"Simulated, {name}": partial(simulated, *pair) for name, pair in DEPTHS.items()}
    makers["Unrelated"] = unrelated
    ours.print_header("Sequences", "Right, but turned", "Reversed, but passed", "Cannot be told")
    for name, make in makers.items():
        rng = np.random.default_rng(given.seed)
        counts = Counter(outcome for _ in range(given.trials) for outcome in outcomes(make, rng))
        ours.print_row(
            name,
            share(counts["harmed"], counts["harmed"] + counts["kept"]),
            share(counts["missed"], counts["missed"] + counts["mended"]),
            f"{counts['untold']} of {counts.total()}",
        )


if __name__ == "__main__":
    main()
