"""ASTM E2281 5.4.1.2: signs that supposedly independent normal values are not in control."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import fdtrc, ndtri, stdtrit

from pcistream.plugin import Bools, Floats, Ints, Note
from pcistream.stats import row_dot
from pcistream_models.gaussian import CAVEAT_RISK

_Z = -float(ndtri(CAVEAT_RISK / 2))
# Kolmogorov's limit for the running sum of n scores, in units of sqrt(n).
_WANDER = math.sqrt(-math.log(CAVEAT_RISK / 2) / 2)


def control_note(scores: Floats, subgroups: Ints | None) -> Note:
    """On rows with mean 0 and sd 1: a stray value, a shift, unlike subgroups or correlation."""
    k, n = scores.shape
    if n < 10:
        return Note(np.zeros(k, dtype=bool), "")
    lag1 = row_dot(scores[:, 1:], scores[:, :-1])[:, 0] / (n - 1)
    serial = np.abs(lag1 + 1 / n) > _Z / math.sqrt(n)
    # The running sum is read at 16 places, which is as good and several times cheaper.
    running = np.add.reduceat(scores, np.arange(0, n, -(-n // 16)), axis=1).cumsum(axis=1)
    moved = np.abs(running).max(axis=1) > _WANDER * math.sqrt(n)
    stray = np.maximum(scores.max(axis=1), -scores.min(axis=1)) > _furthest(n)
    differ = np.zeros(k, dtype=bool) if subgroups is None else _subgroups_differ(scores, subgroups)

    def text(row: int) -> str:
        if stray[row]:
            at = int(np.argmax(np.abs(scores[row])))
            sign = f"value {at + 1} is {abs(scores[row, at]):.1f} sigma from the mean"
            advice = "look for a special cause"
        elif differ[row]:
            sign = "its subgroup means differ by more than chance"
            advice = "look for a shift or drift"
        elif serial[row]:
            sign = f"successive values have correlation {lag1[row]:.2f}"
            advice = 'look for a shift or drift, or allow for autocorrelation with model "ar"'
        else:
            sign = f"its mean moves at about value {np.argmax(np.abs(scores[row].cumsum())) + 2}"
            advice = "look for a shift or drift"
        return (
            f"The process is not in control or not independent: {sign}. "
            f"The Cp family and the bounds may mislead; {advice}."
        )

    return Note(serial | differ | moved | stray, text)


@lru_cache(maxsize=256)
def _furthest(n: int) -> float:
    """Grubbs's (1950) limit for the largest score."""
    t2 = float(stdtrit(n - 2, CAVEAT_RISK / (2 * n))) ** 2
    return (n - 1) * math.sqrt(t2 / (n * (n - 2 + t2)))


def _subgroups_differ(scores: Floats, subgroups: Ints) -> Bools:
    """One-way analysis of variance."""
    k, n = scores.shape
    width = int(subgroups.max()) + 1
    cells = (subgroups + width * np.arange(k)[:, None]).ravel()
    sums = np.bincount(cells, scores.ravel(), k * width).reshape(k, width)
    sizes = np.bincount(cells, minlength=k * width).reshape(k, width)
    between = (sums**2 / np.maximum(sizes, 1)).sum(axis=1)
    groups = np.count_nonzero(sizes, axis=1)
    ratio = between / (groups - 1) / (np.maximum(n - 1 - between, 0) / (n - groups))
    differ: Bools = fdtrc(groups - 1, n - groups, ratio) < CAVEAT_RISK
    return differ
