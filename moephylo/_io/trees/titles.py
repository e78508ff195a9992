"""Lists of Newick trees in which a name comes before each, as `grep` or a table has them."""

import re

_TITLE = r"[^\s()\[;][^()\[\n;]{0,300}+"
_ABOVE = r"(?:[>#]|==>)[^\n]{0,300}+\n\s*+"  # a line of its own, as in FASTA or from `tail`
_BEFORE_A_TREE = re.compile(rf"\s*+({_ABOVE}|{_TITLE})(?=(?:\[[^\]\n]*+\][ \t]*+)*+\()")
_HEADER = r"[^()\n;>\t,]{0,100}+[\t,][^()\n;]{1,300}+\n"  # of a table
_TREE_ON_A_LINE = r"""\((?=[^\n]*?,)[^\n]*\)[^(),;\n]*+;"?[ \t]*+(?:\n|\Z)"""
_LIST = re.compile(
    rf"\s*+(?P<header>{_HEADER})?"
    rf"(?:{_ABOVE}|(?![>#]){_TITLE}(?<=[\s:=,\"])(?:\[[^\]\n]*+\][ \t]*+)*+){_TREE_ON_A_LINE}"
)
_COUNT = re.compile(rf"\s*+\d++(?:[ \t]++\d++)?[ \t]*+\n\s*+(?={_TREE_ON_A_LINE})")  # as in PAML
_AROUND_A_TITLE = " \t\n#<>:=,\"'"


def start_of_titled_trees(text: str) -> int | None:
    """Return where the first name starts, or None if this is no such list.

    A list that opens with the number of its trees is one too, though they may have no names.
    """
    if count := _COUNT.match(text):
        return count.end()
    match = _LIST.match(text)
    if match is None:
        return None
    return max(0, match.end("header"))


def next_title(text: str, position: int) -> tuple[str, int]:
    """Return the name of the next tree, which may have none, and where that tree starts."""
    if position and text.startswith(';"', position - 1):  # a table quoted the tree before
        position += 1
    match = _BEFORE_A_TREE.match(text, position)
    if match is None:
        return "", position
    return " ".join(match[1].strip(_AROUND_A_TITLE).split()), match.end()
