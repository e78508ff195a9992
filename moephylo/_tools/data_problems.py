"""What looks wrong in data that can be read, with the taxa concerned."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from statistics import NormalDist

import numpy as np

from moephylo._analysis.checks import ascertainment_advice
from moephylo._arrays import Flags, Floats
from moephylo._data.containers import Alignment, DistanceMatrix, GeneTrees
from moephylo._errors import listed
from moephylo._io.genes.name_variants import REVERSED
from moephylo._objectives.dataset import Dataset

_FALSE_ALARMS = 0.05  # the chance that any taxon of a homogeneous alignment is called deviant
_MOSTLY = 0.5  # of a taxon's sites
_ROUNDING = 1e-3  # the share by which a distance may exceed a path through a third taxon
_MOST_TRIANGLES = 500_000_000  # about a second
_MOST_NAMED = 20  # pairs, for one problem
_MOST_SHARE_IN_ONE_GENE = 0.5  # of the taxa; past it, names are likelier at fault than sampling
_MAIN_COPY = ".main"  # HybPiper's mark, where a sample's other copies are .0, .1 and so on


def data_problems(dataset: Dataset) -> list[str]:
    """Return a line for each kind of problem that the data have."""
    data = dataset.data
    problems = list(_similar_names(data.names))
    problems += _marked_names(data.names)
    if isinstance(data, Alignment):
        problems += _disjoint_genes([data.taxa_in(gene) for gene in data.genes])
    if dataset.gene_trees:
        problems += _disjoint_genes([tree.names for tree in dataset.gene_trees.trees])
    if isinstance(data, DistanceMatrix):
        problems += _flagged_pairs("Pairs at distance zero", data.names, data.values == 0)
        problems += _broken_triangles(data)
    elif not isinstance(data, GeneTrees):
        problems += _alignment_problems(data, dataset)
    return problems


def unknown_cells(alignment: Alignment) -> Flags:
    """Flag each [taxon, pattern] cell that is a gap, or could be any state."""
    unknown: Flags = alignment.state_sets == alignment.alphabet.any_state
    return unknown


def _alignment_problems(alignment: Alignment, dataset: Dataset) -> Iterator[str]:
    identical_groups = alignment.identical_groups()
    identical = [
        " = ".join(f"'{alignment.names[taxon]}'" for taxon in group) for group in identical_groups
    ]
    yield from _problem("Identical sequences", identical)
    yield from _unused_states(alignment)
    yield from _mostly_gaps(alignment)
    yield from _deviant_composition(alignment)
    yield from _no_common_site(alignment)

    distances = dataset.measured_distances
    if distances.caveat:
        yield distances.caveat
    advice = ascertainment_advice(dataset)
    if advice:
        yield advice[0].upper() + advice[1:]
    is_zero = distances.values == 0
    for group in identical_groups:
        is_zero[np.ix_(group, group)] = False
    yield from _flagged_pairs("Other pairs at distance zero", alignment.names, is_zero)


def _problem(title: str, cases: list[str], total: int | None = None) -> Iterator[str]:
    """Yield one line that lists the cases, if there are any. `total` counts unlisted ones too."""
    if not cases:
        return
    if total is None:
        total = len(cases)
    line = f"{title} ({total:,}): {listed(cases, '; ')}"
    if total > len(cases):
        line += "; ..."
    yield line


def _flagged_pairs(title: str, names: Sequence[str], flags: Flags) -> Iterator[str]:
    """Report the pairs that are flagged in a symmetric [taxon, taxon] matrix."""
    pairs = np.argwhere(np.triu(flags, 1))
    named_pairs = pairs[:_MOST_NAMED].tolist()
    cases = [f"'{names[first]}' and '{names[second]}'" for first, second in named_pairs]
    return _problem(title, cases, len(pairs))


def _similar_names(names: Sequence[str]) -> Iterator[str]:
    spellings = defaultdict(list)
    for name in names:
        bare_name = re.sub(r"[\s_]", "", name.casefold())
        spellings[bare_name].append(f"'{name}'")
    cases = [" and ".join(group) for group in spellings.values() if len(group) > 1]
    return _problem("Names that differ only in case, spaces or underscores", cases)


def _marked_names(names: Sequence[str]) -> Iterator[str]:
    """Report the marks of other programs that could not be taken off."""
    known = set(names)
    marked = [name for name in names if name.startswith(REVERSED)]
    twins = [name for name in marked if name.removeprefix(REVERSED) in known]
    yield from _problem(
        "Taxa that count twice, with and without MAFFT's mark of a reversed sequence",
        [f"'{name}' and '{name.removeprefix(REVERSED)}'" for name in twins],
    )
    yield from _problem(
        "Names with MAFFT's mark of a reversed sequence, which your other files may lack",
        [f"'{name}'" for name in marked if name.removeprefix(REVERSED) not in known],
    )
    yield from _problem(
        "Names of HybPiper's paralogs, each copy of which counts as a taxon",
        [f"'{name}'" for name in names if name.partition(" ")[0].endswith(_MAIN_COPY)],
    )


def _disjoint_genes(taxa_by_gene: Sequence[Sequence[str]]) -> Iterator[str]:
    genes_by_taxon = Counter(taxon for taxa in taxa_by_gene for taxon in taxa)
    lone = [f"'{taxon}'" for taxon, genes in genes_by_taxon.items() if genes == 1]
    if len(taxa_by_gene) > 1 and len(lone) > _MOST_SHARE_IN_ONE_GENE * len(genes_by_taxon):
        yield from _problem(
            "THE GENES SHARE FEW TAXA, so the tree may mean little. Is one taxon named differently "
            f"in each? Of {len(genes_by_taxon):,} names, these are in one gene only",
            lone,
        )


def _unused_states(alignment: Alignment) -> Iterator[str]:
    parts = [partition.alignment for partition in alignment.partitions] or [alignment]
    for part in parts:
        if part.alphabet.name == "morphology":
            seen = np.bitwise_or.reduce(part.state_sets[~unknown_cells(part)])
            symbols = part.alphabet.states
            unused = [symbol for state, symbol in enumerate(symbols) if not seen >> state & 1]
            yield from _problem("Declared states that never occur, but count in MK", unused)


def _mostly_gaps(alignment: Alignment) -> Iterator[str]:
    cases = []
    for name, is_unknown in zip(alignment.names, unknown_cells(alignment), strict=True):
        share = alignment.weights[is_unknown].sum() / alignment.sites
        if share > _MOSTLY:
            cases.append(f"'{name}' {share:.0%}")
    return _problem("Taxa that are mostly gaps or unknown", cases)


def _deviant_composition(alignment: Alignment) -> Iterator[str]:
    """Test each taxon's composition against the whole alignment's, by a chi-squared test.

    Morphology is not tested, since its symbols are arbitrary.
    """
    if alignment.alphabet.name == "mixed":
        for partition in alignment.partitions:
            for line in _deviant_composition(partition.alignment):
                yield f"In {partition.name}: {line}"
    states = np.flatnonzero(alignment.frequencies).tolist()  # those that occur
    if alignment.alphabet.name not in ("dna", "protein") or len(states) < 2:
        return
    frequencies = alignment.frequencies[states]
    level = _FALSE_ALARMS / len(alignment.names)  # Bonferroni's correction
    critical = _critical_chi_squared(len(states) - 1, level)
    cases = []
    for name, cells in zip(alignment.names, alignment.patterns, strict=True):
        counts = np.array([alignment.weights[cells == 1 << state].sum() for state in states])
        if not counts.any():
            continue
        expected = counts.sum() * frequencies
        terms = (counts - expected) ** 2 / expected
        if terms.sum() > critical:
            worst = terms.argmax()
            symbol = alignment.alphabet.states[states[worst]]
            share = counts[worst] / counts.sum()
            cases.append(f"'{name}' has {share:.1%} {symbol} against {frequencies[worst]:.1%}")
    yield from _problem("Taxa of deviant composition", cases)


def _critical_chi_squared(degrees_of_freedom: int, level: float) -> float:
    """Return the value that chance exceeds with probability `level`.

    In Wilson and Hilferty's approximation, the cube root of chi-squared over its degrees of freedom
    is normal.
    """
    variance = 2 / (9 * degrees_of_freedom)
    z = NormalDist().inv_cdf(1 - level)
    cube_root: float = 1 - variance + z * variance**0.5
    return degrees_of_freedom * cube_root**3


def _no_common_site(alignment: Alignment) -> Iterator[str]:
    known = (~unknown_cells(alignment)).astype(np.float32)
    common_patterns = known @ known.T
    title = "Pairs with no known site in common"
    return _flagged_pairs(title, alignment.names, common_patterns == 0)


def _broken_triangles(matrix: DistanceMatrix) -> Iterator[str]:
    """Report the pairs that are nearer by way of a third taxon than directly, the worst first."""
    distances = matrix.values
    stride = math.ceil(len(matrix.names) ** 3 / _MOST_TRIANGLES)
    shortest = distances.copy()
    for from_third in distances[::stride]:
        np.minimum(shortest, from_third[:, None] + from_third, out=shortest)
    excess = np.triu(distances * (1 - _ROUNDING) - shortest, 1)
    is_broken = excess > 0
    worst_first = np.argsort(-excess[is_broken])
    named_pairs = np.argwhere(is_broken)[worst_first[:_MOST_NAMED]].tolist()
    cases = [_shortcut(distances, matrix.names, first, second) for first, second in named_pairs]

    title = "Pairs that break the triangle inequality"
    if stride > 1:
        title += f", trying one taxon in {stride} as the third"
    return _problem(title, cases, len(worst_first))


def _shortcut(distances: Floats, names: Sequence[str], first: int, second: int) -> str:
    by_way_of = distances[first] + distances[second]  # each third taxon
    third = int(by_way_of.argmin())
    return (
        f"'{names[first]}' to '{names[second]}' is {distances[first, second]:g}, "
        f"but {by_way_of[third]:g} by way of '{names[third]}'"
    )
