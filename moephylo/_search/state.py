"""The parts of a search as plain values and arrays, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.population import Population

from moephylo._objectives.base import Fit
from moephylo._search.solution import Solution
from moephylo._trees.topology import NONE

State = dict[str, Any]

_NUMBERS = (int, float, np.integer, np.floating)
_NUMERIC_KINDS = "biuf"  # NumPy's codes for Booleans, signed and unsigned integers, and floats
_NOT_STATE = ("start_time", "seed", "verbose")  # among a pymoo algorithm's attributes
# pymoo's names for an individual's variables, scores and constraint violations.
_POPULATION_ARRAYS = ("X", "F", "G")
_EVALUATED = ("F", "G", "H")  # what pymoo would compute again, unless it is marked as known


def generator_state(rng: np.random.Generator) -> State:
    """Returns a generator's position and its seed sequence, from which it spawns others."""
    sequence: Any = rng.bit_generator.seed_seq
    return {"sequence": sequence.state, "position": rng.bit_generator.state}


def restored_generator(state: State) -> np.random.Generator:
    bits = np.random.PCG64(np.random.SeedSequence(**state["sequence"]))
    bits.state = state["position"]
    return np.random.Generator(bits)


def checked_trees(rows: NDArray[Any], taxa: int) -> NDArray[np.int32]:
    """Returns the rows as parent vectors, or raises a ValueError if they are none.

    Kernels check no bounds, so trees from a file are checked before they see them.
    """
    trees = np.ascontiguousarray(rows, np.int32)
    if len(trees) and not _are_parent_vectors(trees, taxa):
        raise ValueError(f"an array holds no trees on {taxa} taxa")
    return trees


def _are_parent_vectors(trees: NDArray[np.int32], taxa: int) -> bool:
    nodes = 2 * taxa - 1
    if trees.shape[1:] != (nodes,):
        return False
    parents = trees[:, :-1]
    end_in_roots = (trees[:, -1] == NONE).all()
    parents_come_later = (parents > np.arange(nodes - 1)).all()
    are_binary = (np.sort(parents) == np.repeat(np.arange(taxa, nodes), 2)).all()
    return bool(end_in_roots and parents_come_later and are_binary)


def solutions_state(solutions: Sequence[Solution]) -> State:
    """Returns the solutions as arrays with a row for each."""
    first = solutions[0]
    fitted_lengths = {
        str(index): np.array([solution.fits[index].lengths for solution in solutions])
        for index in first.fits
    }
    shared_lengths = None
    if first.lengths is not None:
        shared_lengths = np.array([solution.lengths for solution in solutions])
    return {
        "trees": np.array([solution.tree for solution in solutions]),
        "scores": np.array([solution.scores for solution in solutions]),
        "fitted_lengths": fitted_lengths,
        "lengths": shared_lengths,
    }


def restored_solutions(state: State, taxa: int) -> list[Solution]:
    trees = checked_trees(state["trees"], taxa)
    shared_lengths = state["lengths"]
    fitted_lengths = {int(index): lengths for index, lengths in state["fitted_lengths"].items()}
    for lengths in (shared_lengths, *fitted_lengths.values()):
        if lengths is not None and lengths.shape != trees.shape:
            raise ValueError("branch lengths do not match their trees")
    solutions = []
    for row, (tree, scores) in enumerate(zip(trees, state["scores"], strict=True)):
        fits = {
            index: Fit(tree, float(scores[index]), lengths[row])
            for index, lengths in fitted_lengths.items()
        }
        shared = None if shared_lengths is None else shared_lengths[row]
        solutions.append(Solution(tree, scores, fits, shared))
    return solutions


def algorithm_state(algorithm: Any) -> State:
    """Returns a pymoo algorithm's population, generator, and numeric attributes by name."""
    attributes: State = {}
    for name, value in vars(algorithm).items():
        if name in _NOT_STATE:
            continue
        if isinstance(value, np.ndarray) and value.dtype.kind in _NUMERIC_KINDS:
            attributes[name] = value.copy()
        elif isinstance(value, _NUMBERS):
            attributes[name] = value
    return {
        "attributes": attributes,
        "rng": generator_state(algorithm.random_state),
        "population": _population_state(algorithm.pop),
    }


def restore_algorithm(algorithm: Any, state: State) -> None:
    """Puts the state into a pymoo algorithm whose `setup` has been called."""
    vars(algorithm).update(state["attributes"])
    algorithm.random_state = restored_generator(state["rng"])
    algorithm.pop = algorithm.opt = _restored_population(state["population"])


def _population_state(population: Any) -> State:
    state = {name: population.get(name) for name in _POPULATION_ARRAYS}
    # Selection reads what survival noted on each individual, such as its rank.
    state["notes"] = [
        {name: value for name, value in individual.data.items() if isinstance(value, _NUMBERS)}
        for individual in population
    ]
    return state


def _restored_population(state: State) -> Any:
    population = Population.new(**{name: state[name].copy() for name in _POPULATION_ARRAYS})
    for individual, notes in zip(population, state["notes"], strict=True):
        individual.data.update(notes)
        individual.evaluated.update(_EVALUATED)
    return population
