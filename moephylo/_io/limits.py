"""How large a file may be. Each limit is far above real use, and is there to fail fast."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from moephylo._io.text import Source

MOST_TAXA = 20_000
MOST_SITES = 20_000_000
MOST_BYTES = 500_000_000  # of a data or tree file, after unzipping
MOST_YAML_CHARACTERS = 100_000
MOST_YAML_DEPTH = 20
MOST_YAML_ALIASES = 200
MOST_YAML_VALUES = 10_000  # with every alias written out


def check_size(source: "Source", taxa: int, sites: int = 0) -> None:
    if taxa > MOST_TAXA:
        raise source.error(
            f"{taxa:,} taxa, and the limit is {MOST_TAXA:,}. Keep fewer taxa, such as one of each "
            "group of near relatives."
        )
    if sites > MOST_SITES:
        raise source.error(
            f"{sites:,} sites, and the limit is {MOST_SITES:,}. Keep fewer genes or sites."
        )
