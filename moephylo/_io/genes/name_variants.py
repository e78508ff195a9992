"""One taxon under several names: with a description, with its locus, or marked as reversed."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, product, takewhile
from pathlib import Path
from typing import NamedTuple

from moephylo._errors import listed
from moephylo._io.genes.file_names import stem
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
NamesByGene = Mapping[str, Sequence[str]]

REVERSED = "_R_"  # MAFFT puts it before the name of a sequence that it has turned round
# HybPiper's notes, whose space a tree program may have replaced, and fields such as len=300.
_PLAIN_DESCRIPTION = re.compile(
    r"(?<=.)(?:[\s_](?:single_hit|multi_hit_\w+)\b|\s+\[?\w+=|\s+\d+ bp$|/\d+-\d+$).*"
)
# A first word with a digit or an underscore is a label, and no genus.
_LABEL = re.compile(r"[^\s\d_]*[\d_]\S*(?=\s)")
# A binomial, with the number of an unnamed species; or else all before a space, | or @.
_HEAD = re.compile(r"[A-Z][a-z]*\.? (?:(?:sp|cf|aff)\.? [^\s|@]+|[a-z]+(?![^\s|@]))|[^\s|@]+")
# A sequence's number in GenBank, RefSeq or Ensembl, before its taxon or after it.
_NUMBER = r"[A-Z]{1,10}_?\d{5,}(?:\.\d+)?"
_ACCESSION = re.compile(rf"^{_NUMBER}[\s_|]+(?=[A-Z][a-z]+[ _][a-z])|(?<=\w)[_-]{_NUMBER}$")
_SEPARATOR = re.compile(r"[\W_]+")
_MOST_WORDS_OF_A_TAG = 6
_VARIANTS_SHOWN = 3  # of one taxon


class _Tag(NamedTuple):
    """What all the names of one gene have before and after the taxon."""

    before: str
    after: str

    def removed_from(self, names: Sequence[str]) -> list[str]:
        return [name[len(self.before) : len(name) - len(self.after)] for name in names]


def merged_names(source: Source, names_by_gene: NamesByGene) -> NamesByGene:
    """Return each gene's names in their order, with one spelling for each taxon.

    Nothing changes unless that makes the taxa fewer, and no two names of a gene become one.
    """
    if not source.edition.merges_name_variants or len(names_by_gene) < 2:
        return names_by_gene
    unmarked = _respelt(names_by_gene, lambda name: name.removeprefix(REVERSED) or name)
    undescribed = _respelt(unmarked, lambda name: _PLAIN_DESCRIPTION.sub("", name))
    labels = _cut_to_labels(undescribed)
    # Each reading cuts more than the last, and the first that leaves the fewest taxa is taken.
    readings = [names_by_gene, _with_underscores(_without_loci(undescribed))]
    if labels is not undescribed:
        readings.append(_with_underscores(_without_loci(labels)))
    best = min(readings, key=_count)
    if _are_mostly_private(best):
        heads = _with_underscores(_cut_to(best, _HEAD))
        if not _are_mostly_private(heads):
            return heads
        unnumbered = _respelt(
            undescribed, lambda name: _ACCESSION.sub("", name), is_all_or_none=True
        )
        heads = _with_underscores(_cut_to(unnumbered, _HEAD))
        if not _are_mostly_private(heads):
            return heads
    return best


def report_merged(source: Source, written: NamesByGene, merged: NamesByGene) -> None:
    """Say which names were read as which taxon."""
    if merged is written:
        return
    variants: dict[str, dict[str, None]] = defaultdict(dict)  # sets that keep their order
    for gene, names in written.items():
        for name, taxon in zip(names, merged[gene], strict=True):
            if name != taxon:
                variants[taxon][name] = None
    cases = []
    for taxon, spellings in variants.items():
        shown = ", ".join(f"'{name}'" for name in list(spellings)[:_VARIANTS_SHOWN])
        if len(spellings) > _VARIANTS_SHOWN:
            shown += f" and {len(spellings) - _VARIANTS_SHOWN} more"
        cases.append(f"{shown} as '{taxon}'")
    _log.warning(
        "%s: names that differ between genes by a description, a locus, a space or MAFFT's _R_ "
        "are read as one taxon: %s.",
        source.name,
        listed(cases, "; "),
    )


def _are_mostly_private(names_by_gene: NamesByGene) -> bool:
    """Say whether most sequences have a name that no other gene has."""
    uses = Counter(chain.from_iterable(names_by_gene.values()))
    return 2 * sum(count == 1 for count in uses.values()) > uses.total()


def _distinct(names_by_gene: NamesByGene) -> set[str]:
    return set(chain.from_iterable(names_by_gene.values()))


def _count(names_by_gene: NamesByGene) -> int:
    return len(_distinct(names_by_gene))


def _respelt(
    names_by_gene: NamesByGene, respell: Callable[[str], str], is_all_or_none: bool = False
) -> NamesByGene:
    """Respell the names, but for those that would then be one within some gene."""
    spellings = {name: respell(name) for name in _distinct(names_by_gene)}
    if all(name == spelling for name, spelling in spellings.items()):
        return names_by_gene
    clashes: set[str] = set()
    for names in names_by_gene.values():
        uses = Counter(spellings[name] for name in set(names))
        clashes.update(spelling for spelling, count in uses.items() if count > 1)
    if clashes and is_all_or_none:
        return names_by_gene
    spellings |= {name: name for name, spelling in spellings.items() if spelling in clashes}
    return {gene: [spellings[name] for name in names] for gene, names in names_by_gene.items()}


def _cut_to_labels(names_by_gene: NamesByGene) -> NamesByGene:
    """Cut descriptions off. One more word on a few names is likelier a strain or a subspecies."""
    bare_names = _distinct(names_by_gene)
    labels = {name: match[0] for name in bare_names if (match := _LABEL.match(name))}
    if not labels:
        return names_by_gene
    described = {
        label for name, label in labels.items() if label in bare_names or len(name.split()) > 2
    }
    for names in names_by_gene.values():
        in_gene = [labels[name] for name in names if name in labels]
        if 2 * len(in_gene) > len(names):
            described.update(in_gene)
    spellings = {name: label for name, label in labels.items() if label in described}
    return _respelt(names_by_gene, lambda name: spellings.get(name, name), is_all_or_none=True)


def _cut_to(names_by_gene: NamesByGene, head: re.Pattern[str]) -> NamesByGene:
    """Keep only each name's head, unless what follows it tells some gene's taxa apart."""

    def head_of(name: str) -> str:
        match = head.match(name)
        return match[0] if match else name

    return _respelt(names_by_gene, head_of, is_all_or_none=True)


def _with_underscores(names_by_gene: NamesByGene) -> NamesByGene:
    """Write underscores for a name's spaces, where another gene does."""
    names = _distinct(names_by_gene)

    def as_elsewhere(name: str) -> str:
        joined = name.replace(" ", "_")
        return joined if joined in names else name

    return _respelt(names_by_gene, as_elsewhere)


def _without_loci(names_by_gene: NamesByGene) -> NamesByGene:
    """Remove from each gene's names the tag without which they best match the other genes'."""
    uses = Counter(chain.from_iterable(names_by_gene.values()))
    tags_by_gene = {}
    for gene, names in names_by_gene.items():
        # A genus may be common to a gene's names too, but then other genes have those names.
        is_private = len(names) > 1 and all(uses[name] == 1 for name in names)
        tags = [tag for tag in _tags(names) if is_private or _names_the_file(tag, gene)]
        if tags:
            tags_by_gene[gene] = tags
    if not tags_by_gene:
        return names_by_gene

    for gene, tags in tags_by_gene.items():
        uses.update({name for tag in tags for name in tag.removed_from(names_by_gene[gene])})

    def matches(names: Sequence[str]) -> int:
        return sum(uses[name] - 1 for name in names)

    untagged = dict(names_by_gene)
    for gene, tags in tags_by_gene.items():
        names = names_by_gene[gene]
        best = max([names, *(tag.removed_from(names) for tag in tags)], key=matches)
        is_mostly_matched = 2 * sum(uses[name] > 1 for name in best) > len(best)
        if is_mostly_matched or any(_names_the_file(tag, gene) for tag in tags):
            untagged[gene] = best
    return untagged


def _tags(names: Sequence[str]) -> list[_Tag]:
    """Return the whole words that could be cut from the ends of all names, the likeliest first."""
    start = _common_start(names)
    end = _common_start([name[::-1] for name in names])[::-1]
    befores = [start[: mark.end()] for mark in _SEPARATOR.finditer(start)]
    afters = [end[mark.start() :] for mark in _SEPARATOR.finditer(end)][::-1]
    pairs = product(["", *befores[:_MOST_WORDS_OF_A_TAG]], ["", *afters[:_MOST_WORDS_OF_A_TAG]])
    shortest = min(map(len, names), default=0)
    tags = [_Tag(before, after) for before, after in pairs if 0 < len(before + after) < shortest]
    # Sequences that are merely numbered within each gene are not thereby of one taxon.
    tags = [tag for tag in tags if not all(map(str.isdecimal, tag.removed_from(names)))]
    return sorted(tags, key=_rank)


def _common_start(names: Sequence[str]) -> str:
    """Return what all names start with, which is what the first and last in order share."""
    pairs = zip(min(names, default=""), max(names, default=""), strict=False)
    return "".join(letter for letter, _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def _rank(tag: _Tag) -> tuple[bool, int]:
    """Return a key that sorts short tags first, but -uce-12 before a bare -12."""
    return "".join(_words(tag.after)).isdecimal(), len(tag.before + tag.after)


def _names_the_file(tag: _Tag, gene: str) -> bool:
    """Say whether each part of a tag is the name of the gene's file, or its first words."""
    locus = _words(stem(Path(gene).name.partition(", tree ")[0]))
    parts = [_words(part) for part in tag if part]
    return all(words and words == locus[: len(words)] for words in parts)


def _words(text: str) -> list[str]:
    return _SEPARATOR.sub(" ", text).casefold().split()
