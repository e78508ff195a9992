"""What the driver needs of a way to search."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from moephylo._search.ledger import Candidate, Ledger
from moephylo._search.saving import State
from moephylo._search.solution import Solution


class Searcher(ABC):
    """It adds what it finds to its ledger, a generation at a time."""

    proves = False  # if so, it ends the search itself when no tree is left
    verdict: str | None = None  # set to end the search, as the reason
    ledger: Ledger

    def start(self, starts: Sequence[Candidate], calibrate: Callable[[], None]) -> None:
        self.ledger.assess(starts[:1])
        calibrate()
        self.ledger.assess(starts)

    @abstractmethod
    def generation(self) -> None: ...

    @property
    def population_size(self) -> int:
        return 0

    def rescore(self) -> None:  # noqa: B027
        """The model has changed, and with it any scores that are held outside the ledger."""

    def receive(self, immigrants: Sequence[Solution]) -> None:
        self.ledger.admit(immigrants, 0)

    def finish(self) -> None:  # noqa: B027
        """Last work on the archive, once the model is final."""

    @abstractmethod
    def state(self) -> State:
        """All but the ledger's, between two generations. Later work does not change it."""

    @abstractmethod
    def restore(self, state: State) -> None:
        """In the place of `start`, once the ledger is restored."""
