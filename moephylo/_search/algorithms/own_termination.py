"""The rule by which a user's pymoo algorithm ends itself."""

import pickle
from typing import Any

from pymoo.core.termination import NoTermination
from pymoo.termination.default import (
    DefaultMultiObjectiveTermination,
    DefaultSingleObjectiveTermination,
)

# pymoo's algorithms give themselves one of these, so it says nothing of what the user wants.
_UNASKED = (NoTermination, DefaultMultiObjectiveTermination, DefaultSingleObjectiveTermination)


def has_own_termination(algorithm: Any) -> bool:
    """Whether the algorithm, which is yet to run, was given a rule to end by."""
    termination = algorithm.termination
    if termination is None:
        return False
    if type(termination) not in _UNASKED:
        return True
    # These classes have no test of equality, and their limits lie in objects within objects.
    return pickle.dumps(termination) != pickle.dumps(type(termination)())
