from pathlib import Path

import numpy as np
import pytest

from moephylo._store.npz import unpacked
from tests.support import column, record_of, results_in, table, write_alignment

pytestmark = pytest.mark.usefixtures("no_figure")
RUN = ["run", "data.fasta", "--objectives", "least_squares,parsimony", "--seed", 1, "--islands", 3]
RUN += ["--set", "algorithm.local_search=false"]


def island_archives(folder):
    state = unpacked(Path(folder, "checkpoint.npz").read_bytes())
    return [one["ledger"]["archive"]["scores"] for one in state["search"]["searcher"]["islands"]]


def test_islands_trade_their_best_trees_and_merge_into_one_front(cli):
    write_alignment("data.fasta", 30, 80)
    cli(*RUN, "--out", "before", "--generations", 1)
    cli(*RUN, "--out", "after", "--generations", 2)
    before, after = (
        np.array([scores.min(axis=0) for scores in island_archives(folder)])
        for folder in ("before", "after")
    )
    assert len(np.unique(before, axis=0)) == 3
    assert (after <= np.roll(before, 1, axis=0)).all()

    # The run keeps its own start trees too, which no island has.
    past = table(Path("after/past_fronts.csv").read_text())
    starts = [row for row in past if row["generation"] == "0"]
    own = np.column_stack([column(starts, "least_squares"), column(starts, "parsimony")])
    pooled = np.unique(np.vstack([*island_archives("after"), own]).round(6), axis=0)
    undominated = [row for row in pooled if (pooled <= row).all(axis=1).sum() == 1]
    rows = table(Path("after/front.csv").read_text())
    front = np.column_stack([column(rows, "least_squares"), column(rows, "parsimony")])
    assert np.unique(front, axis=0) == pytest.approx(np.array(undominated))


def test_threads_change_nothing(cli):
    write_alignment("data.fasta", 14, 80)
    for threads in (1, 2):
        cli(*RUN, "--out", threads, "--threads", threads, "--generations", 2)
    assert results_in("1") == results_in("2")


def test_islands_stop_on_the_clock(cli):
    cli("run", "example:flies8", "--islands", 2, "--time-limit", 0.5, "--out", "out")
    assert record_of("out")["stop_reason"] == "seconds"


def test_exact_has_no_islands(cli):
    said = cli("run", "example:tapirs5", "--algorithm", "exact", "--islands", 2, status=2).err
    assert "no use for islands" in said
