"""What every move's kernel needs: its target, random numbers, and the verdict on a proposal."""

import math
from typing import NamedTuple

from moephylo._arrays import Ints
from moephylo._jit import helper
from moephylo._jit.bits import scramble

_STREAM_STEP = 0x1E3779B97F4A7C15  # odd, so that the state passes through every value


class Target(NamedTuple):
    """The density that a chain samples: the prior, times the likelihood to the power `heat`."""

    heat: float  # 1 for the cold chain, and less for the heated ones
    length_rate: float  # of the exponential prior on branch lengths
    sites: float  # used only to choose the size of steps


@helper
def uniform(stream: Ints) -> float:
    """Draws a number strictly between 0 and 1. `stream` holds one number, the state."""
    stream[0] += _STREAM_STEP
    return ((scramble(stream[0]) >> 11) + 0.5) / 2.0**52


@helper
def below(stream: Ints, count: int) -> int:
    """Draws a whole number from 0 to `count` - 1."""
    return int(uniform(stream) * count)


@helper
def accepts(stream: Ints, log_ratio: float) -> bool:
    """Applies the Metropolis-Hastings rule to the log of an acceptance ratio."""
    return math.log(uniform(stream)) < log_ratio
