"""The parts of a search, put together for an encoding and a kind of branch lengths."""

from typing import Any

from moephylo._errors import MoephyloError
from moephylo._search.algorithms.options import MethodOptions
from moephylo._search.curve_search import CurveSearch
from moephylo._search.encodings.base import Encoding
from moephylo._search.encodings.matrix import MatrixEncoding
from moephylo._search.encodings.tree import TreeEncoding
from moephylo._search.encodings.tree_with_lengths import TreeWithLengthsEncoding
from moephylo._search.fitted_ledger import FittedLedger
from moephylo._search.local_search import LocalSearch
from moephylo._search.problem import TreeProblem
from moephylo._search.shared_ledger import SharedLedger


def assemble(
    fitted: FittedLedger, options: Any, shortest: float | None
) -> tuple[TreeProblem, LocalSearch | CurveSearch | None]:
    """`options` are an algorithm's. `shortest` is given if branch lengths are shared."""
    if isinstance(options, MethodOptions):
        if shortest is not None:
            raise MoephyloError(
                "this algorithm searches topologies, so it needs branch_lengths: fitted. "
                "For shared lengths use nsga2 or omni_ainet."
            )
        return TreeProblem(fitted, TreeEncoding(fitted, {}, {})), None
    shared = None if shortest is None else SharedLedger(fitted, shortest, options.local_search)
    operators = getattr(options, "crossover", None) or {}, options.mutation
    encoding: Encoding
    if options.encoding == "matrix":
        encoding = MatrixEncoding(fitted)
    else:
        encoding = (
            TreeWithLengthsEncoding(shared, *operators)
            if shared
            else TreeEncoding(fitted, *operators)
        )
    local_search = CurveSearch(shared) if shared else LocalSearch(fitted)
    return TreeProblem(shared or fitted, encoding), local_search if options.local_search else None
