"""What DIMENSIONS and FORMAT say of a NEXUS character matrix: its shape, symbols and data types."""

import re

import numpy as np

from moephylo._io.alignments.nexus_rows import Shape, without_quotes
from moephylo._io.characters.records import STANDARD, Record, SiteSet, without_blanks
from moephylo._io.nexus_syntax import QUOTED, Command, text_without_comments
from moephylo._io.numerals import whole_number
from moephylo._io.partitions.model_names import data_type_named
from moephylo._io.partitions.site_lists import SiteLists
from moephylo._io.taxa import check_size
from moephylo._io.text import SHOWN_OF_A_PHRASE, Source

Settings = dict[str, str]  # with keys in lower case; a key that stands alone has an empty value

_SETTING = re.compile(rf"""(\w+)(?:\s*=\s*("[^"]*"|{QUOTED}|(?i:mixed)\s*\([^()]*\)|\S+))?""")
_NO_LABELS = re.compile(r"(?<![=\w])(?<!= )no\s+labels\b(?!\s*=)", re.IGNORECASE)  # SplitsTree's
_MIXED_PART = re.compile(r"([A-Za-z]+)\s*:([^A-Za-z)]*)")  # as in dna:1-300
_EQUATE = re.compile(r"(\S)\s*=\s*(\([^()]*\)|\{[^{}]*\}|\S)")  # as in R={AG}
_SYMBOL_RANGE = re.compile(r"(\w)~(\w)", re.ASCII)  # as in 0~3
_OUR_SYMBOLS = {"matchchar": ".", "gap": "-", "missing": "?"}


def settings_in(source: Source, command: Command) -> Settings:
    text = _NO_LABELS.sub("nolabels", text_without_comments(source, command))
    return {key.lower(): without_quotes(value) for key, value in _SETTING.findall(text)}


def matrix_shape(source: Source, line: int, settings: Settings, labels: list[str]) -> Shape:
    """Return how the matrix on this line is laid out, if it is one that can be read."""
    sites = whole_number(settings.get("nchar", ""))
    if not sites:
        raise source.error("`dimensions nchar=...;` must give the number of sites first.", line)
    taxa = whole_number(settings.get("ntax", "")) or len(labels)
    check_size(source, taxa, sites)
    if _is_on(settings, "tokens"):
        raise source.error(
            "TOKENS matrices cannot be read. Export one with a symbol for each cell.", line
        )
    has_labels = _is_on(settings, "labels", default=True) and not _is_on(settings, "nolabels")
    is_transposed = _is_on(settings, "transpose")
    rows_name_taxa = has_labels and not is_transposed
    all_taxa_are_listed = bool(labels) and len(labels) == taxa
    if not rows_name_taxa and not all_taxa_are_listed:
        raise source.error(
            "the rows of a TRANSPOSE or NOLABELS matrix name no taxa, so TAXLABELS must list "
            "them all. Add it.",
            line,
        )
    return Shape(taxa, sites, labels, has_labels, _is_on(settings, "interleave"), is_transposed)


def in_our_symbols(records: list[Record], settings: Settings) -> list[Record]:
    """Replace the file's EQUATE, MATCHCHAR, GAP and MISSING symbols, in either case."""
    meanings = dict(_EQUATE.findall(settings.get("equate", "")))
    for key, our_symbol in _OUR_SYMBOLS.items():
        symbol = settings.get(key, "")
        if len(symbol) == 1:
            meanings[symbol] = our_symbol
    replacements = {}
    for symbol, meaning in meanings.items():
        if symbol != meaning:
            in_other_case = symbol.swapcase()[0]
            replacements[ord(symbol)] = without_blanks(meaning)
            replacements[ord(in_other_case)] = without_blanks(meaning)
    if not replacements:
        return records
    return [record._replace(sequence=record.sequence.translate(replacements)) for record in records]


def declared_types(source: Source, line: int, settings: Settings, sites: int) -> list[SiteSet]:
    """Return a set of sites for each data type. Together they hold every site once."""
    states = _declared_states(source, line, settings)
    datatype = settings.get("datatype", "")
    if datatype.lower() in ("", "unknown"):
        data_type = STANDARD if states else None
        return [SiteSet(STANDARD, np.arange(sites), line, data_type, states)]

    site_lists = SiteLists(source, sites)
    declared = []
    for data_type, ranges in _ranges_by_type(source, line, datatype).items():
        columns = site_lists.columns(ranges, data_type, line, {})
        listed_states = states if data_type == STANDARD else ""
        declared.append(SiteSet(data_type, columns, line, data_type, listed_states))
    site_lists.check()
    _check_one_type_each(source, line, declared, sites)
    return declared


def _is_on(settings: Settings, key: str, default: bool = False) -> bool:
    if key not in settings:
        return default
    return settings[key].lower() not in ("no", "false")


def _declared_states(source: Source, line: int, settings: Settings) -> str:
    """Return the states that SYMBOLS lists, in upper case."""
    symbols = _SYMBOL_RANGE.sub(_spelt_out, without_blanks(settings.get("symbols", "")))
    if "respectcase" in settings and len(set(symbols.upper())) < len(set(symbols)):
        raise source.error("states that differ only in case cannot be read. Recode them.", line)
    reserved = "-?." + settings.get("gap", "").upper() + settings.get("missing", "").upper()
    return "".join(dict.fromkeys(state for state in symbols.upper() if state not in reserved))


def _spelt_out(symbol_range: re.Match[str]) -> str:
    first, last = symbol_range.groups()
    return "".join(chr(code) for code in range(ord(first), ord(last) + 1))


def _ranges_by_type(source: Source, line: int, datatype: str) -> dict[str, str]:
    """Return the text that lists each data type's sites, of a plain or a mixed DATATYPE."""
    is_mixed = datatype.lower().startswith("mixed")
    parts = _MIXED_PART.findall(datatype) if is_mixed else [(datatype, "all")]
    ranges_by_type: dict[str, str] = {}
    for word, ranges in parts:
        data_type = data_type_named(word)
        if not data_type:
            raise source.error(
                f"datatype '{word[:SHOWN_OF_A_PHRASE]}' cannot be read: only DNA, RNA, "
                "nucleotide, protein, standard, restriction and mixed can.",
                line,
            )
        ranges_by_type[data_type] = ranges_by_type.get(data_type, "") + " " + ranges
    return ranges_by_type


def _check_one_type_each(source: Source, line: int, declared: list[SiteSet], sites: int) -> None:
    uses = np.zeros(sites, int)
    for site_set in declared:
        uses[site_set.columns] += 1
    faulty_sites = np.flatnonzero(uses != 1)
    if len(faulty_sites):
        site = faulty_sites[0]
        raise source.error(
            f"datatype=mixed must give each site one type, and site {site + 1} has {uses[site]}.",
            line,
        )
