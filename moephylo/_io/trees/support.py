"""Branch support as programs write it: in labels or in comments, and on several scales."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._io.numerals import number_or_nan

PERCENT = 100
LABELS = "labels"
_COMMENTS = "comments"
# The keys under which comments hold support, the most telling first.
KEYS = (
    *("posterior", "prob", "pp1", "localpp", "pp", "posterior_probability", "probability"),
    *("support", "bootstrap", "ufboot", "boot", "bs", "bp", "b", "fbp", "tbe", "confidence"),
    *("prob(percent)", "abayes", "sh_alrt", "sh-alrt", "alrt", "label"),
)
_PAIR = re.compile(r"""(?<![\w()%+-])([\w()%+-]++)["']?\s*=\s*["']?([^,;:\]"']*)""")
_BARE_COMMENT = re.compile(r"\[&?\s*([\d./%eE+-]+)\s*\]")  # as RAxML's :0.1[95]

_REPLICATES = (200, 250, 500, 1000, 2000, 5000, 10_000)  # of which PhyML and PHYLIP write counts
_FEWEST_NODE_NUMBERS = 4  # fewer labels may be consecutive by chance
_FEWEST_CERTAIN = 3  # so many labels of 1 are no run of 1 per cent

# aBayes is 1/3 where the three resolutions are equally likely, and less only after a poor search.
_NO_EVIDENCE = 1 / 3
_ROUNDED_NO_EVIDENCE = (0.333, 0.334)
_MOST_SHARE_BELOW_NO_EVIDENCE = 0.05


class Written(NamedTuple):
    """One tree's support as its text has it."""

    numbers: Floats  # by node; NaN where there is none
    place: str  # `LABELS`, or the key of a comment, as in "prob="
    highest: float
    decimals: int  # the most that a number has, among those above 1 if there are any
    is_last_of_several: bool  # as in IQ-TREE's 80/0.9

    @property
    def is_serial(self) -> bool:
        """Whether the numbers could be those of the nodes: consecutive, and each used once."""
        if self.decimals:
            return False
        return bool((np.diff(np.sort(self.numbers[self.numbers >= 0])) == 1).all())


class Scaled(NamedTuple):
    """One tree's support from 0 to 1, and how its text was understood."""

    shares: Floats
    place: str
    scale: int  # the number that stands for full support
    is_abayes: bool = False


def written_support(
    nodes: int, labels: Mapping[int, str], comments: Mapping[int, str]
) -> Written | None:
    """Find the support among the labels and comments of a tree's inner branches, by node."""
    if not comments and not any("=" in label for label in labels.values()):
        return _written(nodes, labels, LABELS)
    by_key: dict[str, dict[int, str]] = defaultdict(dict)
    for node, text in [*labels.items(), *comments.items()]:  # ASTRAL quotes its pairs as a label
        for key, value in _PAIR.findall(text):
            by_key[key.lower()][node] = value
        if bare := _BARE_COMMENT.search(text):
            by_key[_COMMENTS][node] = bare[1]
    candidates = [
        _written(nodes, labels, LABELS),
        *(_written(nodes, by_key[key], f"{key}=") for key in KEYS if key in by_key),
        _written(nodes, by_key[_COMMENTS], _COMMENTS),
    ]
    found = [candidate for candidate in candidates if candidate]
    if len(found) > 1 and found[0].place == LABELS and found[0].highest > 1 and found[0].is_serial:
        return found[1]
    return found[0] if found else None


def _written(nodes: int, texts: Mapping[int, str], place: str) -> Written | None:
    number_by_node = {}
    number_by_measure = {}
    for node, text in texts.items():
        measure = last_measure(text.rstrip("/% "))
        number = number_or_nan(measure)
        if 0 <= number < math.inf:
            number_by_node[node] = number
            number_by_measure[measure] = number
    if not number_by_node:
        return None
    numbers = np.full(nodes, math.nan)
    numbers[list(number_by_node)] = list(number_by_node.values())
    above_one = [measure for measure, number in number_by_measure.items() if number > 1]
    decimals = max(len(measure.partition(".")[2]) for measure in above_one or number_by_measure)
    is_last_of_several = "/" in texts[next(iter(number_by_node))]
    return Written(numbers, place, max(number_by_node.values()), decimals, is_last_of_several)


def last_measure(label: str) -> str:
    """Return the measure of support that counts: of several, as in IQ-TREE's 95/100, the last."""
    return label.rpartition("/")[2]


def scaled_support(trees: Sequence[Written | None], files: Sequence[int]) -> list[Scaled | None]:
    """Put the support of trees that were given together on the scale from 0 to 1.

    `files` numbers each tree's file. Trees that have their support in one place share a scale,
    unless the way in which their numbers are written shows that two programs wrote them.
    """
    by_place: dict[tuple[str, bool], dict[int, Written]] = defaultdict(dict)
    for index, written in enumerate(trees):
        if written:
            by_place[written.place, written.is_last_of_several][index] = written
    scaled: list[Scaled | None] = [None] * len(trees)
    for alike in by_place.values():
        if _are_node_numbers(list(alike.values())):
            continue
        for scale, indices in _by_scale(alike, files).items():
            is_abayes = _is_abayes([alike[index] for index in indices], scale)
            for index in indices:
                written = alike[index]
                scaled[index] = Scaled(written.numbers / scale, written.place, scale, is_abayes)
    return scaled


def _are_node_numbers(trees: Sequence[Written]) -> bool:
    if not all(tree.is_serial for tree in trees):
        return False
    return any((tree.numbers >= 0).sum() >= _FEWEST_NODE_NUMBERS for tree in trees)


def _by_scale(trees: Mapping[int, Written], files: Sequence[int]) -> dict[int, list[int]]:
    """List the trees under the number that is full support in them. Some may have none."""
    low = {index: tree for index, tree in trees.items() if tree.highest <= 1}
    middling = [index for index, tree in trees.items() if 1 < tree.highest <= PERCENT]
    counts = [index for index, tree in trees.items() if _holds_counts(tree)]
    if not middling and not counts:
        return {1: list(low)} if low else {}

    by_scale: dict[int, list[int]] = defaultdict(list)
    usual_scale = PERCENT
    if counts:
        highest = max(trees[index].highest for index in counts)
        replicates = next(number for number in _REPLICATES if number >= highest)
        by_scale[replicates] += counts
        if len(counts) >= len(middling):
            usual_scale = replicates
    fractions = _fractions_among(low, {index: trees[index] for index in middling + counts}, files)
    for index in [*middling, *low]:
        by_scale[1 if index in fractions else usual_scale].append(index)
    return by_scale


def _holds_counts(tree: Written) -> bool:
    """Say whether the numbers can be counts of bootstrap replicates, and no percentages."""
    if tree.decimals or not PERCENT < tree.highest <= _REPLICATES[-1]:
        return False
    return not _are_node_numbers([tree])


def _fractions_among(
    low: Mapping[int, Written], high: Mapping[int, Written], files: Sequence[int]
) -> set[int]:
    """Return which trees with no number above 1 run from 0 to 1, though others run higher.

    They are those with more decimals than the others have: 0.95 beside 85.2, but not 0.9.
    """
    decimals = max(tree.decimals for tree in high.values())
    files_with_high = {files[index] for index in high}
    fractions = set()
    for index, tree in low.items():
        # Programs drop a final zero, so within a file one decimal is no sign of another program.
        most_decimals = max(decimals, 1) if files[index] in files_with_high else decimals
        if tree.decimals > most_decimals:
            fractions.add(index)
    if not fractions:
        return fractions
    # Both scales are in use, so a tree such as (0.9, 1, 1) is likelier sure than hopeless.
    for index, tree in low.items():
        if tree.decimals or (tree.numbers == 1).sum() >= _FEWEST_CERTAIN:
            fractions.add(index)
    return fractions


def _is_abayes(trees: Sequence[Written], scale: int) -> bool:
    """Tell aBayes by its name, by its place in IQ-TREE's labels, or by its floor of 1/3."""
    if trees[0].place == "abayes=":
        return True
    least, most = _ROUNDED_NO_EVIDENCE
    if trees[0].is_last_of_several and scale == 1:
        below = sum(int((tree.numbers < least).sum()) for tree in trees)
        in_all = sum(int((tree.numbers >= 0).sum()) for tree in trees)
        return below <= _MOST_SHARE_BELOW_NO_EVIDENCE * in_all
    lowest = min(float(np.nanmin(tree.numbers)) for tree in trees) / scale
    return least <= round(lowest, 6) < most


def as_evidence(scaled: Scaled) -> Floats:
    """Give the support on the scale on which 0 is no evidence for a branch."""
    if not scaled.is_abayes:
        return scaled.shares
    evidence: Floats = ((scaled.shares - _NO_EVIDENCE) / (1 - _NO_EVIDENCE)).clip(0)
    return evidence


def support_in_words(trees: Sequence[Scaled]) -> str:
    """Say where and on what scale the trees have their support, with counts if they differ."""
    forms = Counter(map(_form_in_words, trees))
    if len(forms) == 1:
        return f"support from {next(iter(forms))}"
    return "support from " + ", ".join(f"{form} in {trees}" for form, trees in forms.most_common())


def _form_in_words(tree: Scaled) -> str:
    scale = "per cent" if tree.scale == PERCENT else f"0 to {tree.scale}"
    if tree.is_abayes:
        scale = "aBayes, so 1/3 counts as 0"
    place = tree.place if tree.place in (LABELS, _COMMENTS) else f"'{tree.place}'"
    return f"{place} ({scale})"
