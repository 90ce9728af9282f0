"""Garwood's exact interval for the mean of a Poisson count."""

import numpy as np

_EACH_TAIL = 0.025
_HALVINGS = 50


def poisson_interval(count: int) -> tuple[float, float]:
    """Return the lowest and highest means under which this count is in neither tail.

    The interval holds at least 95% of the time.
    """
    low = _mean_at(count - 1, 1 - _EACH_TAIL) if count else 0.0
    return low, _mean_at(count, _EACH_TAIL)


def _mean_at(count: int, chance: float) -> float:
    """Find the mean at which this count or a lower one has that chance."""
    counts = np.arange(count + 1)
    log_factorials = np.log(np.maximum(1, counts)).cumsum()
    low = 0.0
    high = 2.0 * count + 10
    for _ in range(_HALVINGS):
        mean = (low + high) / 2
        at_most = np.exp(counts * np.log(mean) - mean - log_factorials).sum()
        low, high = (mean, high) if at_most > chance else (low, mean)
    return mean
