"""What the genes say, in plain words for the terminal and the page."""

from collections import Counter
from collections.abc import Sequence

from moephylo._errors import counted
from moephylo._summary.findings import Findings
from moephylo._summary.genes.disputes import Dispute, Region
from moephylo._summary.labels import joined, taxa_in_words
from moephylo._summary.references import cited
from moephylo._summary.roles import Role, Roles
from moephylo._summary.split_table import smaller_side

_STRONG_POSTERIOR = 0.95
_MOST_JOINS_NAMED = 3  # of one resolution
_MOST_UNEVEN_NAMED = 3  # branches
_FAIRLY_SURE = 2  # standard errors
_WEIGHED_BY = {
    "hybrid": "support and branch lengths",
    "relative": "support and branch lengths, with all gene trees scaled to one size",
    "support": "support",
}
# The words for a z below each limit.
_SURENESS = (
    (1, "is unsure"),
    (_FAIRLY_SURE, "is not very sure"),
    (3, "is fairly sure"),
    (float("inf"), "is sure"),
)


def concordance_in_words(findings: Findings) -> str:
    assert findings.genes
    branches = [findings.genes.branches[split] for split in findings.recommended_splits]
    strong = sum(branch.local_posterior >= _STRONG_POSTERIOR for branch in branches)
    in_most_genes = sum(branch.gcf > 0.5 for branch in branches)
    return (
        f"The gene trees give {counted(strong, 'branch', 'branches')} a local posterior of "
        f"{_STRONG_POSTERIOR} or more, and hold {in_most_genes} by a majority."
    )


def uneven_in_words(findings: Findings) -> list[str]:
    """A paragraph on the branches whose two alternatives are clearly unequal, if there are any."""
    assert findings.genes
    splits = findings.genes.uneven(findings.recommended_splits)
    if not splits:
        return []
    cases = []
    for split in splits[:_MOST_UNEVEN_NAMED]:
        branch = findings.genes.branches[split]
        clade = taxa_in_words(smaller_side(split, findings.names))
        cases.append(f"({clade}), with {branch.q2:.0%} of the quartets against {branch.q3:.0%}")
    if len(splits) > _MOST_UNEVEN_NAMED:
        cases.append(f"and {len(splits) - _MOST_UNEVEN_NAMED} more")
    return [
        f"At {counted(len(splits), 'branch', 'branches')} the alternatives are clearly unequal: "
        f"{'; '.join(cases)}. Lineage sorting alone would make them equal, so this hints at gene "
        "flow, or at an error that many gene trees share."
    ]


def disputes_in_brief(findings: Findings) -> str:
    assert findings.genes
    leader, voter = findings.roles.disputants
    both = f"The joined {leader.source_noun} and the {voter.source_noun}"
    between_ends = [dispute for dispute in findings.genes.disputes if dispute.ends_differ]
    if between_ends:
        followed = Counter(dispute.recommended for dispute in between_ends)
        sides = {0: f"the {leader.source_noun}", 1: f"the {voter.source_noun}", None: "neither"}
        tallies = [f"{name} in {followed[side]}" for side, name in sides.items() if followed[side]]
        sentences = [
            f"{both} differ in {counted(len(between_ends), 'place')}.",
            f"The recommended tree follows {' and '.join(tallies)}.",
        ]
    else:
        sentences = [f"{both} prefer the same tree."]
    if sure := sum(map(_both_sure, between_ends)):
        sentences.append(f"In {sure}, each criterion is fairly sure of its own.")
    if others := len(findings.genes.disputes) - len(between_ends):
        sentences.append(
            f"In {counted(others, 'place')} where they agree, a few genes weigh heavily."
        )
    return " ".join(sentences)


def _both_sure(dispute: Dispute) -> bool:
    return min(dispute.likelihood_z, -dispute.quartets_z) >= _FAIRLY_SURE


def possessive(role: Role) -> str:
    """As in "the likelihood's" and "the gene trees'"."""
    ending = "'" if role.source_noun.endswith("s") else "'s"
    return f"the {role.source_noun}{ending}"


def resolution_in_words(region: Region, resolution: int) -> str:
    def side(groups: list[int]) -> str:
        names = [name for group in groups for name in region.groups[group]]
        return names[0] if len(names) == 1 else f"({taxa_in_words(names)})"

    joins = [f"{side(one)} with {side(other)}" for one, other in region.joins(resolution)[:-1]]
    named = joins[:_MOST_JOINS_NAMED]
    if len(joins) > _MOST_JOINS_NAMED:
        named.append(f"and {len(joins) - _MOST_JOINS_NAMED} more")
    return ", ".join(named)


def dispute_in_words(dispute: Dispute, genes: Sequence[str], roles: Roles) -> list[str]:
    """The resolutions, how sure each criterion is, and any genes that stand out."""
    leader, voter = roles.disputants
    lead = float(dispute.pulls.sum())
    amount = f"{abs(lead):.1f} log units"
    if not leader.is_likelihood:
        amount = f"the equivalent of {amount}"
    verdicts = (
        f"The {leader.score_noun} favours {_favoured(lead)} by {amount}, and "
        f"{_sureness(dispute.likelihood_z)}. The {voter.score_noun} favours "
        f"{_favoured(dispute.quartets_z)}, and {_sureness(dispute.quartets_z)}."
    )
    return [_resolutions(dispute, roles), verdicts, *_outstanding_genes(dispute, genes, leader)]


def _resolutions(dispute: Dispute, roles: Roles) -> str:
    leader, voter = roles.disputants
    first = resolution_in_words(dispute.region, 0)
    second = resolution_in_words(dispute.region, 1)
    if not dispute.ends_differ:
        return f"The recommended tree (A) puts {first}; its rival (B) puts {second}."
    chosen = {0: "A", 1: "B", None: "neither"}[dispute.recommended]
    return (
        f"The {leader.source_noun}'s tree (A) puts {first}; {possessive(voter)} (B) puts {second}. "
        f"The recommended tree has {chosen}."
    )


def _outstanding_genes(dispute: Dispute, genes: Sequence[str], leader: Role) -> list[str]:
    def named(chosen: list[int]) -> str:
        return joined([f"{genes[gene]} ({abs(dispute.pulls[gene]):.1f})" for gene in chosen])

    loser = "A" if dispute.pulls.sum() < 0 else "B"
    if opposing := dispute.opposing_genes:
        verb = "pulls" if len(opposing) == 1 else "pull"
        return [
            f"{counted(len(opposing), 'gene')} {verb} toward {loser} far harder than any "
            f"other: {named(opposing)}. Check for paralogy, contamination or a poor alignment."
        ]
    if deciding := dispute.deciding_genes:
        subject = "One gene decides" if len(deciding) == 1 else "A few genes decide"
        return [
            f"{subject} it: without {named(deciding)}, "
            f"the {leader.score_noun} would favour {loser}."
        ]
    return []


def _favoured(lead_of_the_first: float) -> str:
    return "B" if lead_of_the_first < 0 else "A"


def _sureness(z: float) -> str:
    words = next(words for limit, words in _SURENESS if abs(z) < limit)
    return f"{words} (z = {abs(z):.1f})"


def gene_methods(findings: Findings) -> list[str]:
    """The sentences on gene trees for the methods paragraph. None without gene trees."""
    if not findings.genes:
        return []
    record = findings.record["genes"]
    sentences = []
    if record["inferred"]:
        sentences.append(
            "A tree for each gene was inferred by maximum likelihood under its own fit of the "
            f"model, with aBayes support{cited('abayes')} rescaled from 0 to 1."
        )
    if weighed_by := _WEIGHED_BY.get(record["weights"]):
        sentences.append(f"Quartets were weighted by {weighed_by}{cited('hybrid')}.")
    elif record["weights"]:
        sentences.append("Quartets were unweighted.")
    sentences.append(
        "Gene concordance factors and local posterior probabilities are from unweighted quartets "
        f"of the {record['trees']} gene trees{cited('gcf', 'local_posterior')}."
    )
    return sentences
