"""A sweep's summary.md, in which no label can be taken for markup."""

import re
from collections.abc import Sequence

from moephylo._sweep.report.sections import Captions, Section, Table

_MARKUP = re.compile(
    r"[\\`*_\[\]|#~$@]"  # these mean something anywhere
    r"|^[-+=]"  # these start a list or underline a heading
    r"|(?<=:)/|(?<=www)\."  # these make a link of a web address
)
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?= )")  # as in "1. " and "1) "
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def summary_markdown(
    title: str,
    verdicts: Sequence[tuple[str, str]],
    sections: Sequence[Section],
    figures: Captions,
) -> str:
    parts = [f"# {_escaped(title)}"]
    parts += [f"**{_escaped(subject)}:** {_escaped(verdict)}" for subject, verdict in verdicts]
    for section in sections:
        parts.append(f"## {_escaped(section.title)}")
        parts += map(_escaped, section.paragraphs)
        if section.caveats:
            parts.append("\n".join(f"- {_escaped(caveat)}" for caveat in section.caveats))
        parts += map(_table, section.tables)
        for name, caption in figures.get(section.subject, {}).items():
            parts.append(f"![{_escaped(caption)}]({name})")
    return "\n\n".join(parts) + "\n"


def _table(table: Table) -> str:
    header = [_escaped(name) for name in table.header]
    rule = [":--" if side == "l" else "--:" for side in table.alignment]
    rows = [[_escaped(cell) for cell in row] for row in table.rows]
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
    return "\n".join([f"### {_escaped(table.caption)}", "", *lines])


def _escaped(text: str) -> str:
    """Put the text on one line, with a backslash before all that Markdown would act on."""
    text = " ".join(text.split())
    text = _MARKUP.sub(r"\\\g<0>", text)
    text = _LIST_NUMBER.sub(r"\1\\\2", text)
    return text.translate(_ENTITIES)
