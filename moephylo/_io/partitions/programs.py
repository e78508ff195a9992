"""The PAUP and MrBayes blocks of a NEXUS file, whose commands may be cut short."""

from collections.abc import Iterator

from moephylo._io.nexus_syntax import Command, commands
from moephylo._io.text import Source

PROGRAMS = {"paup": "PAUP", "mrbayes": "MrBayes"}  # by the name of the block
# The commands that matter here. The capitals are as much as must be written, since a shorter
# start would also be that of another of the program's commands.
_SPELLINGS = {
    "mrbayes": "CHARSEt CONstraint CType DElete EXClude EXEcute Include LSet MCMC Outgroup "
    "PARtition PRSet Quit REStore SEt SS TAXSet",
    "paup": "ALltrees ASSume BANdb BOotstrap CHARPartition CHARSet CONStraints CType DELete "
    "DOLlo EXClude EXEcute EXSet HSearch INClude IRRev JAckknife LOADConstr LSEt NJ ORD OUtgroup "
    "PSEt PUzzle Quit REStore REWeight SVDquartets TAXSet TYpeset UNDelete UNOrd UPgma WEights "
    "WTS WTSEt",
}
# What comes after one of these is for a later analysis, or is never read.
SEARCHES = frozenset(
    {"hsearch", "bandb", "alltrees", "bootstrap", "jackknife", "nj", "upgma", "puzzle"}
    | {"svdquartets", "mcmc", "ss", "quit"}
)


def _names_by_start(spellings: str) -> dict[str, str]:
    names: dict[str, str] = {}
    for spelling in spellings.split():
        name = spelling.lower()
        fewest_letters = sum(letter.isupper() for letter in spelling)
        names |= {name[:letters]: name for letters in range(fewest_letters, len(name) + 1)}
    return names


_FULL_NAMES = {block: _names_by_start(spellings) for block, spellings in _SPELLINGS.items()}


def spelt_out_commands(source: Source) -> Iterator[Command]:
    """Yield the file's commands, with those of a program's block under their full names."""
    for command in commands(source):
        if command.block in PROGRAMS and source.edition.follows_nexus_programs:
            yield command._replace(name=_FULL_NAMES[command.block].get(command.name, command.name))
        else:
            yield command


def is_start_of(word: str, full_word: str, fewest_letters: int = 1) -> bool:
    """Say whether a word, in any case, is the full word or enough of its start."""
    return len(word) >= fewest_letters and full_word.startswith(word.lower())
