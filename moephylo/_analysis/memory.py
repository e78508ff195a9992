"""Whether a run fits in memory, judged before anything large is allocated."""

from typing import NamedTuple

from moephylo._analysis.plan.plan import Plan
from moephylo._data.containers import Alignment, Data
from moephylo._engines.limits import room_in_groups
from moephylo._errors import MoephyloError
from moephylo._objectives.offers import Reads

_BASE_BYTES = 250_000_000  # the interpreter, the libraries and the compiled kernels
# For each ordered pair of taxa:
_MATRIX_BYTES = 60  # the distances, their working copies and their text
_DISTANCE_TABLE_BYTES = 32  # in each thread, the sums between subtrees
# A partial likelihood has a number for each state in each rate class, and one for its scale.
_RATE_CLASSES = 4
_BYTES_A_NUMBER = 8


class Demand(NamedTuple):
    """What takes memory. Objectives on single partitions together take that of one on them all."""

    data: Data
    has_matrix: bool = False
    scores_distances: bool = False
    has_likelihood: bool = False


def demand_of(plan: Plan, data: Data) -> Demand:
    offers = [objective.offers for objective in plan.objectives]
    return Demand(
        data,
        has_matrix=plan.computes_distances,
        scores_distances=any(offer.reads is Reads.DISTANCES for offer in offers),
        has_likelihood=any(offer.model for offer in offers),
    )


def estimated_bytes(demand: Demand, threads: int) -> int:
    data = demand.data
    pairs = len(data.names) ** 2
    shared = _BASE_BYTES
    if demand.has_matrix:
        shared += _MATRIX_BYTES * pairs
    per_thread = 0
    if demand.scores_distances:
        per_thread += _DISTANCE_TABLE_BYTES * pairs
    if demand.has_likelihood and isinstance(data, Alignment):
        partial_bytes = (_RATE_CLASSES * data.alphabet.size + 1) * _BYTES_A_NUMBER
        per_thread += data.patterns.size * partial_bytes
    return shared + threads * per_thread


def threads_that_fit(demand: Demand, most: int) -> int:
    """Up to `most`, and 0 if not even one thread does."""
    free = free_bytes()
    fitting = [count for count in range(1, most + 1) if estimated_bytes(demand, count) <= free]
    return max(fitting, default=0)


def check_memory(demand: Demand, threads: int) -> None:
    needed = estimated_bytes(demand, threads)
    free = free_bytes()
    if needed > free:
        raise MoephyloError(
            f"this run needs about {size_text(needed)} of memory, and {size_text(free)} is free. "
            f"{_ways_to_need_less(demand, threads, free)}, or run it where there is more memory."
        )


def _ways_to_need_less(demand: Demand, threads: int, free: int) -> str:
    if fewer := threads_that_fit(demand, threads - 1):
        return f"Use --threads {fewer}"
    advice = "Keep fewer taxa"
    if estimated_bytes(demand._replace(has_likelihood=False), 1) <= free:
        advice = "Leave likelihood out of --objectives, keep fewer taxa or sites"
    fast_run = Demand(demand.data, has_likelihood=True)
    can_be_fast = demand.has_matrix and isinstance(demand.data, Alignment)
    if can_be_fast and estimated_bytes(fast_run, 1) <= free:
        advice += ", use --fast"
    return advice


def size_text(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def free_bytes() -> int:
    """A container or a cluster job may have much less than the machine does."""
    import psutil

    free = min([psutil.virtual_memory().available, *room_in_groups()])
    # The estimate counts what this process has loaded already.
    loaded = min(_BASE_BYTES, psutil.Process().memory_info().rss)
    return int(free + loaded)
