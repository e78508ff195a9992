"""The TREES block of NEXUS: finding the trees in one, and writing one with annotations."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from moephylo._io.nexus_syntax import Command, Word, commands, fault_at, names_in, nexus_word, words
from moephylo._io.nexus_taxa import TaxaBlocks
from moephylo._io.tables import digits
from moephylo._io.text import SHOWN_OF_A_PHRASE, Source
from moephylo._trees.tree import Tree, require_one_taxon_set

Notes = Mapping[str, float | str]

# Readers have no way to escape these inside an annotation.
_STAND_INS = str.maketrans('[]"\n', "()' ")
_NOT_IN_KEYS = re.compile(r"\W")


class Description(NamedTuple):
    """Where a tree's Newick lies in the text, and the names that its tips stand for."""

    start: int
    end: int
    translation: Mapping[str, str]


def tree_descriptions(source: Source) -> Iterator[Description]:
    """Yield a description for each TREE command of the file's TREES blocks."""
    taxa = TaxaBlocks(source)
    translation: dict[str, str] = {}
    for command in commands(source):
        taxa.see(command)
        if command.block != "trees":
            continue
        if command.name in ("begin", "link", "taxlabels"):
            # A tip may be a taxon's number, unless that is some taxon's name.
            translation = {str(number): name for number, name in enumerate(taxa.names, 1)}
            translation |= {name: name for name in taxa.names}
        elif command.name == "translate":
            translation = translation | _translation(source, command)
        elif command.name in ("tree", "utree"):
            yield Description(_newick_start(source, command), command.end + 1, translation)


def _newick_start(source: Source, command: Command) -> int:
    for word in words(source, command):
        if word.is_mark("="):
            return word.end
    raise fault_at(source, command.start, "write a tree as TREE name = (...);")


def _translation(source: Source, command: Command) -> dict[str, str]:
    """Return the name for each key of a TRANSLATE command."""
    entries: list[list[Word]] = [[]]
    for word in names_in(source, command):
        if word.is_mark(","):
            entries.append([])
        else:
            entries[-1].append(word)

    translation: dict[str, str] = {}
    for entry in entries:
        if not entry:
            continue
        position = entry[-1].start
        texts = [word.text for word in entry]
        if len(texts) != 2:
            raise fault_at(
                source,
                position,
                f"'{' '.join(texts)[:SHOWN_OF_A_PHRASE]}' in TRANSLATE is not a key and a name. "
                "Put commas between the pairs, and quotes around names with spaces.",
            )
        key, name = texts
        if key in translation:
            raise fault_at(source, position, f"TRANSLATE repeats the key '{key}'. Change one.")
        translation[key] = name
    return translation


def nexus_text(
    trees: Sequence[Tree],
    titles: Sequence[str],
    tree_notes: Sequence[Notes],
    split_notes: Mapping[int, Notes],
) -> str:
    """Write TAXA and TREES blocks, annotated as FigTree and iTOL read them.

    The keys of `split_notes` are splits, as `Tree.splits` gives them.
    """
    require_one_taxon_set(trees)
    keys = {name: str(number) for number, name in enumerate(sorted(trees[0].names), 1)}
    split_annotations = {split: _annotation(notes) for split, notes in split_notes.items()}
    tree_commands = [
        _tree_command(tree, title, notes, keys, split_annotations)
        for tree, title, notes in zip(trees, titles, tree_notes, strict=True)
    ]
    lines = [
        "#NEXUS",
        "",
        "BEGIN TAXA;",
        f"  DIMENSIONS NTAX={len(keys)};",
        "  TAXLABELS",
        *(f"    {nexus_word(name)}" for name in keys),
        "  ;",
        "END;",
        "",
        "BEGIN TREES;",
        "  TRANSLATE",
        ",\n".join(f"    {key} {nexus_word(name)}" for name, key in keys.items()),
        "  ;",
        *tree_commands,
        "END;",
    ]
    return "\n".join(lines) + "\n"


def _tree_command(
    tree: Tree,
    title: str,
    notes: Notes,
    keys: Mapping[str, str],
    split_annotations: Mapping[int, str],
) -> str:
    root = len(tree.parent) - 1
    comments = {
        node: split_annotations.get(split, "") for node, split in enumerate(tree.splits[:root])
    }
    with_keys_for_names = replace(tree, names=tuple(keys[name] for name in tree.names))
    children_of_root = (tree.parent == root).sum()
    rooting = "[&R]" if children_of_root == 2 else "[&U]"
    heading = nexus_word(title)
    if annotation := _annotation(notes):
        heading += f" {annotation}"
    return f"  TREE {heading} = {rooting} {with_keys_for_names.newick(comments)}"


def _annotation(notes: Notes) -> str:
    """Write notes as `[&key=value,...]`, without the numbers that are not finite."""
    pairs = []
    for key, value in notes.items():
        if isinstance(value, str):
            text = f'"{value.translate(_STAND_INS)}"'
        elif math.isfinite(value):
            text = digits(value)
        else:
            continue
        pairs.append(f"{_NOT_IN_KEYS.sub('_', key)}={text}")
    return f"[&{','.join(pairs)}]" if pairs else ""
