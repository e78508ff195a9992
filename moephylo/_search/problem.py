"""Tree search as a pymoo Problem."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from moephylo._search.encodings.base import Encoding
from moephylo._search.ledger import Ledger


class EncodedProblem(Problem):
    """The encoding turns each row of X into a tree, and the ledger scores it."""

    def __init__(self, ledger: Ledger, encoding: Encoding) -> None:
        self.ledger, self.encoding = ledger, encoding
        lower, upper = encoding.bounds
        super().__init__(
            n_var=len(lower),
            n_obj=ledger.objective_count,
            n_ieq_constr=int(ledger.shares_lengths),
            xl=lower,
            xu=upper,
        )

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], violations = self.ledger.assess([self.encoding.decode(row) for row in x])
        if self.n_ieq_constr:
            out["G"] = violations[:, np.newaxis]
