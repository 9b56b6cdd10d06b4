"""From time stamps to a sample rate, dropped samples and jumps in time."""

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..signals import Flags, Floats

_LONGEST_DROP_MS = 50.0  # a longer silence is a jump in time


def find_rate(time_ms: Floats) -> float:
    steps = np.diff(time_ms)
    forward = steps[steps > 0]
    if len(forward) == 0:
        raise InputError("the time stamps do not advance, so give the rate with --rate-hz")
    rate_hz = 1000 / float(forward[forward < 1.5 * np.median(forward)].mean())
    return float(f"{rate_hz:.4g}")


def place_samples(time_ms: Floats, rate_hz: float) -> tuple[NDArray[np.intp], Flags]:
    """Return each row's index among evenly spaced samples, and whether a jump came before it."""
    steps = np.diff(time_ms, prepend=time_ms[0])
    period = 1000 / rate_hz
    restart = (steps < 0) | (steps > max(_LONGEST_DROP_MS, 2.5 * period))
    advance = np.where(restart, 1, np.rint(steps / period).clip(1)).astype(np.intp)
    return np.cumsum(advance) - 1, restart
