"""What the word for a data type or a model in a partition file means."""

from moephylo._io.characters.records import STANDARD
from moephylo._io.model_spellings import family_in, kind_of_model, respelt

_WORDS_BY_TYPE = {
    "dna": ["DNA", "DNAF", "DNAX", "RNA", "NT", "NUCLEOTIDE"],
    "protein": ["AA", "PROT", "PROTEIN", "AUTO"],
    "binary": ["BIN", "BINX", "BINARY", "RESTRICTION"],
    "morphology": ["MULTI", "MORPH", "MORPHOLOGY"],
    STANDARD: ["STANDARD"],
}
_TYPE_BY_WORD = {word: data_type for data_type, words in _WORDS_BY_TYPE.items() for word in words}
_USUAL_FAMILY = {"dna": "GTR", "protein": "LG"}  # other data types have MK


def data_type_named(word: str) -> str | None:
    """Return the data type that a word such as NT or AA means, or None if it means none."""
    return _TYPE_BY_WORD.get(word.upper())


def type_and_model(text: str) -> tuple[str | None, str | None]:
    """Return the data type and the model that a text such as `DNA`, `DNA+G` or `WAG` gives.

    A data type alone gives no model. A model that we do not know gives no data type.
    """
    text = "".join(text.split())
    family = family_in(text)
    if data_type := data_type_named(family):
        terms = text.removeprefix(family)
        if not terms:
            return data_type, None
        return data_type, respelt(_USUAL_FAMILY.get(data_type, "MK") + terms)

    kind = kind_of_model(text)
    if kind is None:
        return None, text or None
    if kind != "characters":
        return kind, respelt(text)
    data_type = "morphology" if family.upper().startswith("MULTI") else STANDARD
    return data_type, respelt(text)
