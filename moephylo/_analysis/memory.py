"""Whether a run fits in memory, judged before anything large is allocated."""

import math
from typing import NamedTuple

from moephylo._analysis.inputs import Inputs
from moephylo._analysis.plan.plan import Plan
from moephylo._data.containers import Alignment, Data, GeneTrees
from moephylo._engines.limits import room_in_memory
from moephylo._errors import MoephyloError
from moephylo._objectives.offers import Reads

_BASE_BYTES = 250_000_000  # the interpreter, the libraries and the compiled kernels
# For each ordered pair of taxa:
_MATRIX_BYTES = 60  # the distances, their working copies and their text
_DISTANCE_TABLE_BYTES = 32  # in each thread, the sums between subtrees
_GENE_TREE_TIP_BYTES = 450  # the trees, and their tables for quartets and concordance
# A partial likelihood has a number for each state in each rate class, and one for its scale.
_RATE_CLASSES = 4
_BYTES_A_NUMBER = 8
_GIGABYTE = 1e9


class Demand(NamedTuple):
    """What takes memory. Objectives on single partitions together take that of one on them all."""

    data: Data
    has_matrix: bool = False
    scores_distances: bool = False
    has_likelihood: bool = False
    gene_tree_tips: int = 0  # of all gene trees together
    allowance: float | None = None  # gigabytes that the user says there are


def demand_of(plan: Plan, inputs: Inputs) -> Demand:
    offers = [objective.offers for objective in plan.objectives]
    return Demand(
        inputs.data,
        has_matrix=plan.computes_distances,
        scores_distances=any(offer.reads is Reads.DISTANCES for offer in offers),
        has_likelihood=any(offer.model for offer in offers),
        gene_tree_tips=_gene_tree_tips(plan, inputs),
        allowance=plan.settings.memory,
    )


def _gene_tree_tips(plan: Plan, inputs: Inputs) -> int:
    data = inputs.data
    given = inputs.gene_trees or data
    if isinstance(given, GeneTrees):
        return sum(len(tree.names) for tree in given.trees)
    if plan.infers_gene_trees and isinstance(data, Alignment):
        return len(data.names) * len(data.genes or data.partitions)
    return 0


def estimated_bytes(demand: Demand, threads: int) -> int:
    data = demand.data
    pairs = len(data.names) ** 2
    shared = _BASE_BYTES + _GENE_TREE_TIP_BYTES * demand.gene_tree_tips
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
    free = _room_for(demand)
    fitting = [count for count in range(1, most + 1) if estimated_bytes(demand, count) <= free]
    return max(fitting, default=0)


def check_memory(demand: Demand, threads: int) -> None:
    needed = estimated_bytes(demand, threads)
    free = _room_for(demand)
    if needed > free:
        room = "is free" if demand.allowance is None else "is allowed by the setting `memory`"
        raise MoephyloError(
            f"this run needs about {size_text(needed)} of memory, and {size_text(free)} {room}. "
            f"{_ways_to_need_less(demand, threads, free)}, or run it where there is more memory. "
            f"If you know that it fits, give --set memory={math.ceil(needed / _GIGABYTE)}."
        )


def _room_for(demand: Demand) -> int:
    if demand.allowance is None:
        return free_bytes()
    return int(demand.allowance * _GIGABYTE)


def _ways_to_need_less(demand: Demand, threads: int, free: int) -> str:
    if fewer := threads_that_fit(demand, threads - 1):
        return f"Use --threads {fewer}"
    advice = "Keep fewer taxa"
    if estimated_bytes(demand._replace(gene_tree_tips=0), 1) <= free:
        advice = "Keep fewer genes or taxa"
    if estimated_bytes(demand._replace(has_likelihood=False), 1) <= free:
        advice = "Leave likelihood out of --objectives, keep fewer taxa or sites"
    fast_run = Demand(demand.data, has_likelihood=True)
    can_be_fast = demand.has_matrix and isinstance(demand.data, Alignment)
    if can_be_fast and estimated_bytes(fast_run, 1) <= free:
        advice += ", use --fast"
    return advice


def size_text(size: int) -> str:
    return f"{size / _GIGABYTE:,.1f} GB" if size >= _GIGABYTE else f"{size / 1e6:.0f} MB"


def free_bytes() -> int:
    """What a run may take in all. A container or a job may have far less than the machine."""
    import psutil

    # The estimate counts what this process has loaded already.
    loaded = min(_BASE_BYTES, psutil.Process().memory_info().rss)
    return int(room_in_memory() + loaded)
