"""What the tests of several readers share."""

from functools import cache
from pathlib import Path

from hypothesis import strategies as st

from moephylo._editions import EDITIONS
from moephylo._io.reading import parse_data
from moephylo._io.text import Source

MISREAD = Path(__file__).parent.parent / "data" / "misread"


def cells(alignment):
    return alignment.patterns[:, alignment.site_patterns].tolist()


@cache
def damaged(content):
    """Up to three small edits of a text. Cached, as each example asks for the strategy anew."""
    edits = st.tuples(
        st.integers(0, len(content)),
        st.integers(0, 30),
        st.text("\n\t ,;:()'\">0.5-Aé[]{}=#!\\/?9", max_size=3),
    )
    return st.lists(edits, min_size=1, max_size=3).map(lambda edits: _edited(content, edits))


def _edited(content, edits):
    for start, length, text in edits:
        content = content[:start] + text + content[start + length :]
    return content


def rows(alignment):
    """Each taxon's symbols, in the order of the file's columns."""
    symbols = {}
    for symbol, states in alignment.alphabet.symbol_sets.items():
        symbols.setdefault(states, symbol)
    in_file_order = alignment.site_patterns[alignment.file_columns.argsort()]
    return ["".join(symbols[cell] for cell in row[in_file_order]) for row in alignment.patterns]


def parsed(text, edition=3, **options):
    """The data of a text, or of the file of this name among those once misread."""
    if "\n" not in text:
        text = (MISREAD / text).read_text()
    return parse_data(Source("f", text, edition=EDITIONS[edition]), **options)
