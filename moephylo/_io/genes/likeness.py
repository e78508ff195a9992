"""Whether two files hold the same sequences, though aligned, trimmed or translated."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from itertools import islice, product

from moephylo._errors import MoephyloError
from moephylo._io.characters.records import Record
from moephylo._io.characters.symbols import likeliest_type
from moephylo._io.formats import ALIGNMENT_READERS, announced_format
from moephylo._io.genes.name_variants import REVERSED
from moephylo._io.text import Source

_ROWS_COMPARED = 12
_SAMPLED_SYMBOLS = 2000  # of a row, to tell protein from DNA
_NO_RESIDUE = str.maketrans("U", "T", "-?.~*!NX")  # masking writes N or X
_NO_BASE = str.maketrans("U", "T", "-.~")  # all else keeps a codon in frame

# Any short row can be picked out of a long one, letter by letter. By chance that takes four
# letters of DNA for each, so a row that is picked out of far fewer was cut from it.
_MOST_LETTERS_FOR_EACH_KEPT = 2.5
_WORD = 12  # residues, which unrelated rows do not share
_PEPTIDE = 5  # amino acids, likewise
_LEAST_SHARE_OF_WORDS = 0.3  # trimming breaks some, and so does another genetic code
_FEWEST_TELLING_WORDS = 20  # a shorter or more repetitive row may recur by chance

# The standard genetic code, with the codons in the order TTT, TTC, TTA, TTG, TCT and so on.
_AMINO_ACIDS = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
_CODE = dict(zip(map("".join, product("TCAG", repeat=3)), _AMINO_ACIDS, strict=True))


class Sequences:
    """A file's rows. One that cannot be read has none, and its error is left to the reader."""

    def __init__(self, file: Source) -> None:
        self.file = file

    @cached_property
    def records(self) -> list[Record]:
        try:
            input_format = announced_format(self.file)
            return ALIGNMENT_READERS[input_format](self.file).records if input_format else []
        except MoephyloError:
            return []

    @cached_property
    def rows(self) -> dict[str, str]:
        """Each row under its name's first word, which is all that some programs keep."""
        return {
            _first_word(record.name): record.sequence.upper() for record in reversed(self.records)
        }

    @cached_property
    def is_protein(self) -> bool:
        rows = islice(self.rows.values(), _ROWS_COMPARED)
        return likeliest_type(Counter("".join(row[:_SAMPLED_SYMBOLS] for row in rows))) == "protein"

    @property
    def is_ragged(self) -> bool:
        return len({len(record.sequence) for record in self.records}) != 1


def are_versions(first: Sequences, second: Sequences) -> bool:
    """Say whether nothing speaks against one gene, for files whose names say that they are one."""
    if first.is_protein != second.is_protein:
        return _are_translations(first, second)
    return _most_rows(first, second, _may_be_cut_from)


def are_surely_versions(first: Sequences, second: Sequences) -> bool:
    """Say whether the sequences alone show one gene. Those of close paralogs do not."""
    if first.is_protein != second.is_protein:
        return _are_translations(first, second)
    return _most_rows(first, second, _is_surely_cut_from)


def is_part_of(gene: Sequences, whole: Sequences) -> bool:
    """Say whether a gene's rows stand, letter for letter, within longer ones."""

    def lies_within(row: str, long_row: str) -> bool:
        residues = _residues(row)
        long_residues = _residues(long_row)
        is_shorter = len(residues) < len(long_residues)
        return is_shorter and residues in long_residues and _is_telling(residues)

    return _most_rows(gene, whole, lies_within)


def _most_rows(first: Sequences, second: Sequences, agree: Callable[[str, str], bool]) -> bool:
    """Say whether most taxa's two rows agree. Not all need to: an aligner may turn some round."""
    pairs = [(row, second.rows[name]) for name, row in first.rows.items() if name in second.rows]
    if not pairs:  # PHYLIP may have cut the names short
        pairs = list(zip(first.rows.values(), second.rows.values(), strict=False))
    filled = (pair for pair in pairs if all(map(_residues, pair)))
    verdicts = [agree(*pair) for pair in islice(filled, _ROWS_COMPARED)]
    return 2 * sum(verdicts) > len(verdicts)


def _may_be_cut_from(first: str, second: str) -> bool:
    short, long = sorted((_residues(first), _residues(second)), key=len)
    if len(short) < _WORD:
        return short == long
    return _is_subsequence(short, long) or _shares_words(short, long, _WORD)


def _is_surely_cut_from(first: str, second: str) -> bool:
    short, long = sorted((_residues(first), _residues(second)), key=len)
    if not _is_telling(short):
        return False
    if len(long) > _MOST_LETTERS_FOR_EACH_KEPT * len(short):
        return short in long
    return _is_subsequence(short, long)


def _are_translations(first: Sequences, second: Sequences) -> bool:
    dna, protein = (second, first) if first.is_protein else (first, second)
    return _most_rows(dna, protein, _codes_for)


def _codes_for(dna: str, protein: str) -> bool:
    bases = dna.translate(_NO_BASE)
    codons = [bases[start : start + 3] for start in range(len(bases) - 2)]
    frames = ["".join(_CODE.get(codon, "X") for codon in codons[frame::3]) for frame in range(3)]
    return _shares_words(_residues(protein), _residues(" ".join(frames)), _PEPTIDE)


def _is_subsequence(short: str, long: str) -> bool:
    letters = iter(long)
    return all(letter in letters for letter in short)


def _shares_words(short: str, long: str, length: int) -> bool:
    words = _words(short[:_SAMPLED_SYMBOLS], length)
    return len(words & _words(long, length)) > _LEAST_SHARE_OF_WORDS * len(words)


def _is_telling(residues: str) -> bool:
    return len(_words(residues[:_SAMPLED_SYMBOLS], _WORD)) >= _FEWEST_TELLING_WORDS


def _words(residues: str, length: int) -> set[str]:
    return {residues[start : start + length] for start in range(len(residues) - length + 1)}


def _residues(row: str) -> str:
    return row.translate(_NO_RESIDUE)


def _first_word(name: str) -> str:
    """Return a name's first word or, of a binomial, both as other formats would join them."""
    bare_name = name.removeprefix(REVERSED)
    return re.sub(r"^([A-Za-z]+) ", r"\1_", bare_name).partition(" ")[0]
