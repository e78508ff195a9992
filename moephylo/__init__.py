"""Multi-objective phylogenetics: the Pareto front of trees under several criteria."""

import logging

from moephylo._version import VERSION as __version__

__all__ = ["__version__"]

logging.getLogger(__name__).addHandler(logging.NullHandler())
