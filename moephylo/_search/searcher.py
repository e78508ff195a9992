"""The interface between the driver and an algorithm: one generation at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from moephylo._search.evaluation.evaluator import Candidate, Evaluator
from moephylo._search.solution import Solution
from moephylo._search.state import State

ENDED_ITSELF = "termination"  # the verdict of a user's algorithm that has met its own rule


class Searcher(ABC):
    """A search algorithm. It adds what it finds to its evaluator, a generation at a time."""

    proves = False  # whether it proves its front, and so ends the search itself
    verdict: str | None = None  # a searcher ends the search by putting its reason here
    evaluator: Evaluator

    def start(self, starts: Sequence[Candidate], fit_model: Callable[[], None]) -> None:
        """Fits the model on the first start tree, and then scores them all."""
        self.evaluator.assess(starts[:1])
        fit_model()
        self.evaluator.assess(starts)

    @abstractmethod
    def generation(self) -> None:
        """Makes one generation."""

    @property
    def population_size(self) -> int:
        return 0

    def rescore(self) -> None:  # noqa: B027
        """Updates any scores that are held outside the evaluator, after the model has changed."""

    def receive(self, immigrants: Sequence[Solution]) -> None:
        """Takes in trees from another island."""
        self.evaluator.admit(immigrants, 0)

    def finish(self) -> None:  # noqa: B027
        """Does any last work on the archive, once the model is final."""

    @abstractmethod
    def state(self) -> State:
        """Returns a snapshot between two generations. The evaluator gives its own."""

    @abstractmethod
    def restore(self, state: State) -> None:
        """Goes on from a snapshot. It is called in place of `start`, after the evaluator's own."""
