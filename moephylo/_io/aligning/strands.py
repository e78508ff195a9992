"""Which DNA sequences are reverse complements of the others.

Sequences are linked into groups within which the strands are known: near relatives by the long
words that they share, which is quick, and the rest by local alignment. In the largest group, those
on the rarer strand are the reversed ones. Of the other groups nothing can be told.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from itertools import islice
from typing import NamedTuple

from moephylo._io.aligning.likeness import OPPOSITE, SAME, UNTOLD, relative_strand, without_repeats
from moephylo._io.aligning.raw import in_plain_letters

_WORD_LENGTH = 16  # too long to be shared by chance
_FEWEST_SHARED_WORDS = 20
_LEAST_SHARED_SHARE = 0.1  # of a sequence's words; a primer or an adapter makes fewer
_LEAST_WORD_RATIO = 10  # of the words that speak for a strand to those against it
_MOST_WORDS_KEPT = 2_000_000  # about 200 MB
_MOST_COMPARISONS = 12  # of one sequence, by local alignment
_LETTERS = "ACGTURYKMBVDH"  # the other codes are their own complements
_PARTNERS = "TGCAAYRMKVBHD"
_COMPLEMENTS = str.maketrans(_LETTERS + _LETTERS.lower(), _PARTNERS + _PARTNERS.lower())
_AS_RNA = str.maketrans("Tt", "Uu")


class Strands(NamedTuple):
    reversed_names: list[str]
    untold_names: list[str]  # too unlike the rest, or alike on both strands
    is_close: bool = False  # the vote between the strands is tied, or the untold could tie it


def reverse_complement(sequence: str) -> str:
    """Return the other strand. It keeps the case, and U for T if the sequence is RNA."""
    other_strand = sequence[::-1].translate(_COMPLEMENTS)
    letters = set(sequence.upper())
    if "U" in letters and "T" not in letters:
        return other_strand.translate(_AS_RNA)
    return other_strand


def strands_of(
    sequences: Mapping[str, str], while_working: Callable[[], None] = lambda: None
) -> Strands:
    """Neither the order of the sequences nor the strand of any changes what is linked."""
    forms = {}  # of each name: its strand that sorts first, and how the given one stands to that
    for name in sorted(sequences):
        plain = in_plain_letters(sequences[name], "dna").strip("N")
        if plain:
            form = min(plain, reverse_complement(plain))
            forms[name] = (form, SAME if form == plain else OPPOSITE)
    if len(forms) < 2:
        return Strands([], [])

    distinct = sorted({form for form, _ in forms.values()}, key=_most_bases_first)
    groups = _Groups([without_repeats(form) for form in distinct], while_working)
    groups.link_by_words()
    groups.link_by_alignment()

    numbers = {form: number for number, form in enumerate(distinct)}
    names_by_group: dict[int, dict[str, int]] = {}
    for name, (form, strand) in forms.items():
        number = numbers[form]
        names_by_group.setdefault(groups.group[number], {})[name] = strand * groups.strand[number]
    linked = max(names_by_group.values(), key=len)
    if len(linked) == 1:
        return Strands([], list(forms))
    balance = sum(linked.values())
    untold_names = [name for name in forms if name not in linked]
    is_close = abs(balance) <= len(untold_names)
    if balance == 0:
        balance = linked[min(linked)]
    reversed_names = [name for name, strand in linked.items() if strand * balance < 0]
    return Strands(reversed_names, untold_names, is_close and bool(reversed_names))


def _most_bases_first(sequence: str) -> tuple[int, str]:
    return sequence.count("N") - len(sequence), sequence


class _Groups:
    """Each sequence's group, and its strand as against the others of that group."""

    def __init__(self, sequences: list[str], while_working: Callable[[], None]) -> None:
        self._sequences = sequences
        self._while_working = while_working
        self.group = list(range(len(sequences)))
        self.strand = [SAME] * len(sequences)

    def link_by_words(self) -> None:
        """Put each sequence into the earlier group with which it shares many words, if any."""
        groups_by_word: dict[str, int] = {}
        for number, sequence in enumerate(self._sequences):
            self._while_working()
            words = {SAME: _words(sequence), OPPOSITE: _words(reverse_complement(sequence))}
            shared = Counter(
                (groups_by_word[word], strand)
                for strand in words
                for word in words[strand]
                if word in groups_by_word
            )
            if shared:
                group, strand = max(sorted(shared), key=shared.__getitem__)
                fewest = max(
                    _FEWEST_SHARED_WORDS,
                    _LEAST_SHARED_SHARE * len(words[strand]),
                    _LEAST_WORD_RATIO * shared[group, -strand],
                )
                if shared[group, strand] >= fewest:
                    self.group[number] = group
                    self.strand[number] = strand
            if len(groups_by_word) < _MOST_WORDS_KEPT:
                for word in words[self.strand[number]]:
                    groups_by_word.setdefault(word, self.group[number])

    def link_by_alignment(self) -> None:
        """Join the group of each sequence that began one to another, the shortest first."""
        founders = [number for number, group in enumerate(self.group) if group == number]
        followers = [number for number, group in enumerate(self.group) if group != number]
        references = founders + followers
        for query in reversed(founders):
            outsiders = (other for other in references if self.group[other] != self.group[query])
            for reference in islice(outsiders, _MOST_COMPARISONS):
                self._while_working()
                strand = relative_strand(self._sequences[query], self._sequences[reference])
                if strand != UNTOLD:
                    self._join(query, reference, strand)
                    break

    def _join(self, query: int, reference: int, strand: int) -> None:
        old_group = self.group[query]
        turn = strand * self.strand[query] * self.strand[reference]
        for number, group in enumerate(self.group):
            if group == old_group:
                self.group[number] = self.group[reference]
                self.strand[number] *= turn


def _words(sequence: str) -> set[str]:
    return {
        stretch[start : start + _WORD_LENGTH]
        for stretch in sequence.split("N")
        for start in range(len(stretch) - _WORD_LENGTH + 1)
    }
