import numpy as np

import moephylo as mp
from moephylo._clock import Clock
from moephylo._effort import Effort, Patience
from moephylo._io.reading import read_data
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.local.pacing import Pacing
from tests.support import objective

EFFORT = Effort(patience=Patience(other_end=(2,) * 4, middle=3, small_front=0))
FRONT = np.array([[1.0, 9.0], [4.0, 4.0], [9.0, 1.0]])


def pacing():
    data = read_data("example:rodents22")
    objectives = [objective(name, data) for name in ("least_squares", "minimum_evolution")]
    return Pacing(Scorer(objectives, Clock(), effort=EFFORT), 22)


def after(paced, generations, front=FRONT):
    for _ in range(generations):
        paced.note_gains(FRONT, front)
    return paced.working(len(front)).tolist()


def test_each_part_rests_on_its_own_and_a_gain_wakes_it():
    paced = pacing()
    assert after(paced, 1) == [True, True, True]
    assert after(paced, 1) == [False, False, True]
    assert after(paced, 1) == [False, False, False]
    assert after(paced, 1, FRONT - [[0, 0], [1, 1], [0, 0]]) == [False, False, True]
    assert after(paced, 1, FRONT - [[0.001, 0], [0, 0], [0, 0]]) == [True, False, True]


def test_a_long_run_works_on_everything_again():
    assert after(pacing(), 12) == [False] * 3
    assert after(pacing(), 13) == after(pacing(), 40) == [True] * 3


def test_a_new_peak_keeps_an_end_at_work_also_after_restoring():
    paced = pacing()
    restored = pacing()
    after(paced, 3)
    paced.note_peaks(np.array([False, True]))
    restored.restore(paced.state())
    assert after(restored, 0) == [False, True, False]


def test_recombination_fills_a_front_that_the_ends_alone_leave_empty():
    def size(*climbs):
        algorithm = {"name": "nsga2", "population": 2, "local_search": ["ends", *climbs]}
        return len(mp.run("example:rodents22", algorithm=algorithm, seed=1, generations=3).scores)

    assert size("recombination") > size()
