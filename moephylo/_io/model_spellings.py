"""Turning other programs' spellings of a model into ours, for `--model` and partition files."""

import re
from itertools import zip_longest

AUTO = "auto"
# The words with which other programs are told to choose the model.
_WORDS_FOR_AUTO = {"AUTO", "MFP", "MF", "TEST", "TESTONLY", "TESTNEW", "TESTNEWONLY"}

# Our name of a family of models, and its other names.
_OTHER_NAMES = {
    "JC": ["JC69"],
    "K80": ["K2P"],
    "HKY": ["HKY85"],
    "TN93": ["TN", "TRN"],
    "TNe": ["TNEF", "TRNEF", "TN93EF", "TN93E"],
    "K81": ["K3P", "TPM1"],
    "K81u": ["K3PU", "K81UF", "TPM1U", "TPM1UF"],
    "TPM2u": ["TPM2UF"],
    "TPM3u": ["TPM3UF"],
    "TIM": ["TIM1", "TIM1UF"],
    "TIMe": ["TIMEF", "TIM1E", "TIM1EF"],
    "TIM2": ["TIM2UF"],
    "TIM2e": ["TIM2EF"],
    "TIM3": ["TIM3UF"],
    "TIM3e": ["TIM3EF"],
    "TVMe": ["TVMEF"],
    "GTR": ["REV"],
    "MK": ["JC2"],
    "JTT": ["JONES"],
    "JTTDCMut": ["JTT-DCMUT"],
    "mtREV": ["MTREV24"],
    "Blosum62": ["BLOSUM"],
    "GTR20": ["PROTGTR"],
}
_OUR_FAMILY = {other: ours for ours, others in _OTHER_NAMES.items() for other in others}

# Others' terms after a plus sign, and ours for them.
_OUR_TERM = {
    "IC": "I",
    "FC": "F",
    "FE": "FQ",
    "FU": "F",
    "IO": "I",
    "IU": "I",
    "ASC_LEWIS": "ASC",
    "X": "FO",
}
_OTHER_TERM = re.compile(
    rf"(?<=\+)(?:(?P<term>{'|'.join(_OUR_TERM)})|(?P<gamma>G\d*)m)\b", re.IGNORECASE
)
_RAXML_NG_FREE_RATES = re.compile(
    r"(?P<term>\+R\d*)\{(?P<rates>[^{}]*)\}\{(?P<shares>[^{}]*)\}", re.IGNORECASE
)
# RAxML's one word. Its CAT is a quick stand-in for rates across sites, and is read as gamma.
_RAXML_WORD = re.compile(
    r"(?P<ascertainment>ASC_)?(?P<data>GTR|BIN|PROT)(?:GAMMA|CAT)(?P<invariable>I?)(?P<rest>.*)"
)
_RAXML_FAMILY = {"GTR": "GTR", "BIN": "GTR2", "PROT": ""}  # a protein matrix is named last

_PROTEIN_FAMILIES = (
    r"POISSON|DAYHOFF|DCMUT|JTT(?:DCMUT)?|WAG|LG|VT|PMB|BLOSUM62|FLU|FLAVI|(?:MT|CP|RT)REV"
    r"|MT(?:MAM|ART|ZOA|MET|VER|INV)|HIV[BW]|Q\.(?:PFAM|LG|BIRD|INSECT|MAMMAL|PLANT|YEAST)|GTR20"
)
# A last letter may choose the frequencies, as in WAGF.
_FAMILY_WITH_FREQUENCIES = re.compile(
    rf"(?:PROT)?(?P<family>{_PROTEIN_FAMILIES}|GTR)(?P<frequencies>[FX]?)"
)
_FREQUENCY_TERMS = {"F": "+F", "X": "+FO", "": ""}
_FAMILIES_BY_KIND = {
    "dna": r"JC|K80|K81U?|F81|F84|HKY|TN(93|E)|TPM[23]U?|TIM[23]?E?|TVME?|SYM|GTR",
    "protein": _PROTEIN_FAMILIES,
    "characters": r"MK|GTR2",
}


def respelt(text: str) -> str:
    """Return a model in our spelling. What is ours already, or unknown, stays as it is written."""
    text = "".join(text.split())
    text = _OTHER_TERM.sub(_our_term, text)
    text = _RAXML_NG_FREE_RATES.sub(_our_free_rates, text)
    written_family = family_in(text)
    terms = text.removeprefix(written_family)
    family = written_family.upper()

    if family in _WORDS_FOR_AUTO and not terms:
        return AUTO
    if raxml_word := _RAXML_WORD.fullmatch(family):
        return _from_raxml_word(raxml_word, terms)
    if family in _OUR_FAMILY:
        return _OUR_FAMILY[family] + terms
    parts = _FAMILY_WITH_FREQUENCIES.fullmatch(family)
    if parts and parts["family"] != family:
        return parts["family"] + _FREQUENCY_TERMS[parts["frequencies"]] + terms
    if re.fullmatch(r"MULTI\d*_MK", family):
        return "MK" + terms
    return text


def family_in(text: str) -> str:
    """Return a model's name without its terms and parameters: GTR of GTR+G4."""
    return re.split(r"[+{]", text)[0]


def kind_of_model(text: str) -> str | None:
    """Return "dna", "protein" or "characters", or None if this is no model that we know."""
    family = family_in(respelt(text)).upper()
    for kind, families in _FAMILIES_BY_KIND.items():
        if re.fullmatch(families, family):
            return kind
    return None


def _our_term(match: re.Match[str]) -> str:
    if match["gamma"]:
        return match["gamma"]
    return _OUR_TERM[match["term"].upper()]


def _our_free_rates(match: re.Match[str]) -> str:
    """Turn RAxML-NG's `{rates}{shares}` into IQ-TREE's `{share,rate,share,rate}`."""
    classes = zip_longest(match["shares"].split("/"), match["rates"].split("/"), fillvalue="")
    parameters = ",".join(f"{share},{rate}" for share, rate in classes)
    return match["term"] + "{" + parameters + "}"


def _from_raxml_word(word: re.Match[str], terms: str) -> str:
    """Spell out a word such as PROTGAMMAIWAG, and add the terms that followed it."""
    family = _RAXML_FAMILY[word["data"]] + word["rest"]
    if family == "AUTO":
        return AUTO
    if word["data"] == "PROT" and family == "GTR":
        family = "GTR20"
    model = respelt(family)
    if word["invariable"]:
        model += "+I"
    model += "+G4"
    if word["ascertainment"]:
        model += "+ASC"
    return model + terms
