"""Which clades hold, and by what measure, in plain words."""

from moephylo._errors import counted
from moephylo._summary.findings import STRONG_BOOTSTRAP, Findings, rounded_down
from moephylo._summary.genes.wording import concordance_in_words
from moephylo._summary.labels import joined, taxa_in_words
from moephylo._summary.references import cited
from moephylo._summary.split_table import smaller_side

_MOST_NAMED = 4  # of the branches that are not safe


def holding_in_words(findings: Findings) -> str:
    splits = findings.recommended_splits
    if not splits:
        return "Three taxa have only one unrooted tree, so there is no clade to test."
    sentences = _safety(findings) if findings.support else [_agreement(findings)]
    if findings.genes:
        sentences.append(concordance_in_words(findings))
    if findings.bootstrap:
        strong = sum(findings.labels[split] >= STRONG_BOOTSTRAP for split in splits)
        sentences.append(
            f"The tree's labels are the {findings.label_meaning}: {STRONG_BOOTSTRAP:.0%} or more "
            f"on {counted(strong, 'branch', 'branches')}."
        )
    elif not findings.support and not findings.genes:
        sentences.append("That is agreement on these data, and not statistical support.")
    return " ".join(sentences)


def _safety(findings: Findings) -> list[str]:
    """How many branches of the recommended tree have enough support, and the weakest."""
    assert findings.support
    splits = findings.recommended_splits
    weakest_first = sorted((findings.support[split], split) for split in splits)
    weak = [(chance, split) for chance, split in weakest_first if chance < findings.min_support]
    safe = len(splits) - len(weak)
    verb = "is" if safe == 1 else "are"
    count = (
        f"Of its {counted(len(splits), 'inner branch', 'inner branches')}, {safe} "
        f"{verb} safe, with support of {findings.min_support:g} or more."
    )
    if not weak:
        return [count]
    named = [
        f"({taxa_in_words(smaller_side(split, findings.names))}) at {rounded_down(chance):.2f}"
        for chance, split in weak[:_MOST_NAMED]
    ]
    lead = "Not safe" if len(weak) <= _MOST_NAMED else f"The weakest of the other {len(weak)}"
    return [count, f"{lead}: {joined(named)}.", "supported.nwk has only the safe ones."]


def _agreement(findings: Findings) -> str:
    """How far the rest of the front agrees with the recommended tree."""
    splits = findings.recommended_splits
    rows = [row for row in findings.splits if row.split in splits]
    everywhere = sum(row.share == 1 for row in rows)
    text = f"Of its {len(splits)} inner branches, {everywhere} are in every tree of the front"
    criteria = len(findings.front.objectives)
    if criteria > 1:
        agreed = sum(len(row.best_under) == criteria for row in rows)
        text += f", and {agreed} in the best tree of every criterion"
    return text + "."


def support_methods(findings: Findings) -> list[str]:
    """The sentences on support for the methods paragraph."""
    sentences = []
    if findings.support:
        sentences.append(
            "A branch's support, the chance that it is true, was estimated from "
            f"{_source_of_support(findings)}, by a regression fitted to simulations."
        )
    if findings.bootstrap:
        replicates = counted(findings.config["bootstrap"], "bootstrap replicate")
        sources = cited("bootstrap", "transfer") if findings.transfer else cited("bootstrap")
        sentences.append(f"Each criterion was searched on {replicates}{sources}.")
    if findings.label_meaning:
        sentences.append(f"Branch labels show the {findings.label_meaning}.")
    return sentences


def _source_of_support(findings: Findings) -> str:
    if findings.genes:
        return "the gene trees' quartets around it"
    bootstraps = "quick bootstraps under parsimony and distances"
    if leader := findings.roles.leader:
        return f"the {leader.score_noun}s of nearby trees that lack it, and {bootstraps}"
    return bootstraps
