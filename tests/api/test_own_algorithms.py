"""A user's pymoo algorithm ends the run when it says so, and leaves the process as it was."""

import warnings

import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.termination.default import DefaultMultiObjectiveTermination
from pymoo.util.ref_dirs import get_reference_directions

import moephylo as mp
from tests.support import under_edition

pytestmark = pytest.mark.usefixtures("no_figure")


def built(kind=NSGA2, termination=None, **arguments):
    algorithm = kind(
        pop_size=8,
        sampling=mp.TreeSampling(),
        crossover=mp.PruneGraftCrossover(),
        mutation=mp.SPRMutation(),
        eliminate_duplicates=mp.SameTopology(),
        **arguments,
    )
    if termination:
        algorithm.termination = termination
    return algorithm


def ended(algorithm, **settings):
    """The generations made, as pymoo counts them from 1, and the reason."""
    plain = {"name": algorithm, "local_search": False}
    result = mp.run("example:rodents22", algorithm=plain, seed=1, **settings)
    return len(result.history["generation"]), result.record["stop_reason"]


@pytest.mark.parametrize(
    ("termination", "generations"),
    [
        (("n_gen", 4), 4),
        (("n_gen", 130), 130),  # past the default rule's patience
        (("n_eval", 40), 5),
        (DefaultMultiObjectiveTermination(n_max_gen=3), 3),
    ],
)
def test_its_termination_ends_the_run(termination, generations):
    assert ended(built(termination=termination)) == (generations, "termination")


def test_a_limit_holds_beside_it():
    assert ended(built(termination=("n_gen", 9)), generations=2) == (3, "generations")


def test_pymoos_own_default_is_not_the_users_wish():
    assert ended(built())[1] == "stall"


def test_it_can_end_itself_at_any_time():
    class Impatient(NSGA2):
        def _advance(self, infills=None, **kwargs):
            super()._advance(infills, **kwargs)
            if self.n_gen == 3:
                self.termination.terminate()

    assert ended(built(Impatient)) == (3, "termination")


def test_islands_end_when_all_have():
    assert ended(built(termination=("n_gen", 5)), islands=2) == (3, "termination")


def test_a_resumed_run_counts_on(tmp_path):
    algorithm = built(termination=("n_eval", 40))
    ended(algorithm, generations=2, out=tmp_path)
    assert ended(algorithm, generations=9, out=tmp_path, resume=True) == (5, "termination")


def test_a_run_of_the_second_edition_ignores_it_as_then():
    with under_edition(2):
        assert ended(built(termination=("n_gen", 2)), generations=4) == (5, "generations")


@pytest.mark.parametrize("name", ["nsga3", "spea2", NSGA3, SPEA2])
def test_the_filters_of_warnings_are_left_alone(name):
    algorithm = name
    if name is NSGA3:
        algorithm = built(NSGA3, ref_dirs=get_reference_directions("das-dennis", 2, n_partitions=7))
    elif name is SPEA2:
        algorithm = built(SPEA2)
    ended(algorithm, generations=1)  # the first use of a library may add filters of its own
    with warnings.catch_warnings():
        warnings.resetwarnings()
        ended(algorithm, generations=3)
        assert warnings.filters == []
