"""What a criterion needs and gives. A run is planned from these statements, never from names."""

from dataclasses import dataclass
from enum import Enum, auto


class Reads(Enum):
    """The form of the data that a criterion is computed from."""

    SITES = auto()
    DISTANCES = auto()
    GENE_TREES = auto()  # they are inferred if the user gives none
    ANYTHING = auto()  # a user's criterion, which may ask for the sites or the distances


@dataclass(frozen=True)
class Offers:
    reads: Reads

    # Branch lengths
    length_rank: int  # written trees carry the lengths of the criterion that is lowest in this
    scores_lengths: bool = False  # whether the score depends on the lengths at all
    is_tree_length: bool = False  # and is their sum, which says nothing of how well they fit

    move_estimates: bool = True  # without them, a climb must try moves blindly
    model: bool = False  # the score is a log-likelihood under a substitution model

    # The parts of which the score is a sum. See `SiteScored` and `GeneScored`.
    site_scores: bool = False
    gene_scores: bool = False
    tree_tests: bool = False  # whether those parts are resampled for the KH, SH and AU tests

    # How sentences name a criterion that has such parts
    score_noun: str = ""  # "the ... favours this tree"
    source_noun: str = ""  # "the recommended tree follows the ..."
