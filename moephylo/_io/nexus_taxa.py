"""Which of a NEXUS file's TAXA blocks another block means."""

import re

from moephylo._io.nexus_syntax import (
    QUOTED,
    Command,
    numbered_names,
    phrase_in,
    text_without_comments,
    unquoted,
)
from moephylo._io.text import Line, Source

_LINK = re.compile(rf"\btaxa\s*=\s*({QUOTED}|\S+)", re.IGNORECASE)


def title_key(title: str) -> str:
    """Return a title as NEXUS compares it: in any case, and with _ for a space."""
    return title.lower().replace("_", " ")


class TaxaBlocks:
    """Follows a file's commands, and knows the taxa of the current block.

    Those are the taxa of the block that it links to, or else the latest that were listed.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._title = ""  # of the current block
        self._labels_by_title: dict[str, list[Line]] = {}
        self._latest_labels: list[Line] = []
        self.labels: list[Line] = []
        self.link = ""  # the title that the current block's LINK names

    @property
    def names(self) -> list[str]:
        return [label.text for label in self.labels]

    def see(self, command: Command) -> None:
        """Take note of the file's next command."""
        source = self._source
        if command.name == "begin":
            self.labels = self._latest_labels
            self._title = ""
            self.link = ""
        elif command.name == "title":
            self._title = title_key(phrase_in(source, command))
        elif command.name == "taxlabels":
            self.labels = [Line(line, word.text) for line, word in numbered_names(source, command)]
            self._latest_labels = self.labels
            self._labels_by_title[self._title] = self.labels
        elif command.name == "link":
            link = _LINK.search(text_without_comments(source, command))
            if link:
                self.link = title_key(unquoted(link[1]))
                self.labels = self._labels_by_title.get(self.link, self.labels)
