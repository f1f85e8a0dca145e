"""The uncertainty of a fit, in a form that is the same for every family."""

import numpy as np

from pcistream.plugin import Floats, Parameters
from pcistream.stats import Summary, chi2_draws, draw_count, normal_draws
from pcistream_models.skewed.family import Pivots


def independent(n: int, level: float, skewness: Floats | float) -> Pivots:
    """The pivots of n independent values: Student's for the level, chi-square for the spread."""
    count = draw_count(level)
    ratio = np.sqrt(n / chi2_draws(n - 1, 0, count))[None, :]
    shift = ratio * normal_draws(1, count) / np.sqrt(n)
    # The mean of a skewed statistic falls short of its expectation more often than not.
    return Pivots(shift + skewness / (4 * n), np.log(ratio))


def autocorrelated(scores: Summary, draws: Parameters, skewness: Floats | float) -> Pivots:
    """The pivots of values whose normal scores have these draws of `mean` and `sd`.

    Autocorrelation inflates the errors of the scores' mean and sd by different factors. A skewed
    statistic follows both, as its first two Hermite terms say: it is z + (skewness/6)(z^2 - 1)
    to that order. So the pivots are those two errors, turned through the angle between them.
    """
    n = scores.deviations.shape[1]
    mean, sd = scores.mean, scores.sd * np.sqrt((n - 1) / n)
    first = (draws["mean"] - mean) / sd
    second = np.sqrt(2) * np.log(draws["sd"] / sd)
    angle = np.arctan(skewness * np.sqrt(2) / 6)
    cos, sin = np.cos(angle), np.sin(angle)
    return Pivots(cos * first + sin * second, (cos * second - sin * first) / np.sqrt(2))
