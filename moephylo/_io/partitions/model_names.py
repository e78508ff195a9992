"""What the word for a data type or a model in a partition file means."""

from moephylo._io.characters.records import STANDARD
from moephylo._io.model_spellings import family_in, kind_of_model, respelt

_TYPE_WORDS = {
    **dict.fromkeys(("DNA", "DNAF", "DNAX", "RNA", "NT", "NUCLEOTIDE"), "dna"),
    **dict.fromkeys(("AA", "PROT", "PROTEIN", "AUTO"), "protein"),
    **dict.fromkeys(("BIN", "BINX", "BINARY", "RESTRICTION"), "binary"),
    **dict.fromkeys(("MULTI", "MORPH", "MORPHOLOGY"), "morphology"),
    "STANDARD": STANDARD,
}
_USUAL_FAMILY = {"dna": "GTR", "protein": "LG"}


def data_type_named(word: str) -> str | None:
    return _TYPE_WORDS.get(word.upper())


def type_and_model(text: str) -> tuple[str | None, str | None]:
    """The data type is None if the word is not one that we know."""
    text = "".join(text.split())
    family = family_in(text)
    if data_type := data_type_named(family):
        rest = text[len(family) :]
        return data_type, respelt(_USUAL_FAMILY.get(data_type, "MK") + rest) if rest else None
    if (kind := kind_of_model(text)) == "characters":
        kind = "morphology" if family.upper().startswith("MULTI") else STANDARD
    return kind, respelt(text) if kind else text or None
