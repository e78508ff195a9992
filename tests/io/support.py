"""What the tests of several readers share."""

from functools import cache

from hypothesis import strategies as st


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
