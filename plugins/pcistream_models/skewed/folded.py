"""The folded normal distribution: the size of a normal deviation, whatever its sign."""

from functools import cache, lru_cache

import numpy as np
from scipy import special

from pcistream.plugin import Floats, Parameters
from pcistream_models.skewed import goodness
from pcistream_models.skewed.family import Family, Pivots, interpolate, is_draws, row_mean

_UNFOLDED = 9.0  # this many sigmas from the fold, the distribution is normal to the last digit
_HALF_NORMAL_CV = np.sqrt(np.pi / 2 - 1)
_STRETCH_RATE = 2.3  # by simulation: the rate at which bounds on a half-normal hold as stated


class FoldedNormal(Family):
    """|N(`mu`, `sigma`)|, fitted by its mean and sd.

    The likelihood has no information about mu at mu = 0, the commonest case, so intervals built
    on it fail there. The mean and sd behave regularly everywhere.

    No member has a longer tail than the half-normal, and draws that stop at that edge cover only
    84% of the time on it. So draws go on past it: they have a `stretch`, a power of the values.
    """

    name = "folded_normal"
    title = "folded normal"

    def estimate(self, values: Floats) -> Parameters:
        mean = row_mean(values)
        return _from_moments(mean, np.sqrt(row_mean((values - mean) ** 2)))

    def quantile(self, parameters: Parameters, q: Floats | float) -> Floats:
        mu, sigma = parameters["mu"], parameters["sigma"]
        if is_draws(mu, q):
            x = mu + sigma * interpolate(_deviates(float(q)), _UNFOLDED, mu / sigma)
        else:
            x = mu + sigma * _deviate(np.minimum(mu / sigma, _UNFOLDED), q)
        return sigma * (x / sigma) ** parameters["stretch"] if "stretch" in parameters else x

    def cdf(self, parameters: Parameters, x: Floats) -> Floats:
        offset, distance = _standardised(parameters, x)
        return special.ndtr(distance - offset) - special.ndtr(-distance - offset)

    def sf(self, parameters: Parameters, x: Floats) -> Floats:
        offset, distance = _standardised(parameters, x)
        return special.ndtr(offset - distance) + special.ndtr(-distance - offset)

    def moments(self, parameters: Parameters) -> tuple[Floats, Floats]:
        sigma = parameters["sigma"]
        mean, sd, _, _ = _moments(parameters["mu"] / sigma)
        if "stretch" in parameters:
            stretch = parameters["stretch"]
            first, second = _half_normal_moment(stretch), _half_normal_moment(2 * stretch)
            mean = np.where(stretch > 1, first, mean)
            sd = np.where(stretch > 1, np.sqrt(second - first**2), sd)
        return sigma * mean, sigma * sd

    def log_density(self, parameters: Parameters, x: Floats) -> Floats:
        offset, distance = _standardised(parameters, x)
        mirrored = np.log(1 + np.exp(-np.minimum(2 * offset * distance, 50)))
        constant = np.log(np.sqrt(2 * np.pi) * parameters["sigma"])
        density: Floats = mirrored - (distance - offset) ** 2 / 2 - constant
        return density

    def fit_p_value(self, estimates: Parameters, statistic: Floats) -> Floats:
        # Near the fold mu has no room to improve the fit, so the statistic runs larger.
        return np.where(
            (estimates["mu"] < estimates["sigma"])[:, 0],
            goodness.p_value(statistic, goodness.HALF_NORMAL),
            goodness.p_value(statistic, goodness.TWO_PARAMETERS),
        )

    def skewness(self, parameters: Parameters) -> Floats:
        return _moments(parameters["mu"] / parameters["sigma"])[2]

    def vary(self, estimates: Parameters, pivots: Pivots, n: int) -> Parameters:
        sigma = estimates["sigma"]
        mean, sd, skewness, kurtosis = _moments(estimates["mu"] / sigma)
        # A sample's log(sd) follows its mean in proportion to the skewness, and varies besides.
        own = np.sqrt((kurtosis - 1 - skewness**2) / 2)
        new_mean = sigma * mean * np.exp(sd / mean * pivots.level)
        new_sd = sigma * sd * np.exp(skewness / 2 * pivots.level + own * pivots.spread)
        drawn = _from_moments(new_mean, new_sd)
        stretch = np.clip(new_sd / new_mean / _HALF_NORMAL_CV, 1, 4) ** _STRETCH_RATE
        growth = np.sqrt(_half_normal_moment(2 * stretch))
        return {**drawn, "sigma": drawn["sigma"] / growth, "stretch": stretch}


def _standardised(parameters: Parameters, x: Floats) -> tuple[Floats, Floats]:
    """mu and x in sigmas, with any stretch undone."""
    distance = x / parameters["sigma"]
    if "stretch" in parameters:
        distance = distance ** (1 / parameters["stretch"])
    return parameters["mu"] / parameters["sigma"], distance


def _half_normal_moment(power: Floats) -> Floats:
    moment: Floats = np.sqrt(2**power / np.pi) * special.gamma((power + 1) / 2)
    return moment


def _moments(offset: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The mean, sd, skewness and kurtosis of |N(offset, 1)|."""
    t = np.minimum(offset, _UNFOLDED)
    density = np.sqrt(2 / np.pi) * np.exp(-(t**2) / 2)
    balance = special.erf(t / np.sqrt(2))
    m1 = density + t * balance
    m2 = t**2 + 1
    m3 = (t**2 + 2) * density + t * (t**2 + 3) * balance
    m4 = t**4 + 6 * t**2 + 3
    sd = np.sqrt(m2 - m1**2)
    skewness = (m3 - 3 * m1 * m2 + 2 * m1**3) / sd**3
    kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / sd**4
    return m1 + (offset - t), sd, skewness, kurtosis


def _from_moments(mean: Floats, sd: Floats) -> Parameters:
    """A spread too wide for any folded normal gives the half-normal of the same mean square."""
    ratios, fourth_powers = _offsets()
    ratio = mean / sd
    offset = np.where(
        ratio < _UNFOLDED, np.sqrt(np.sqrt(np.interp(ratio, ratios, fourth_powers))), ratio
    )
    sigma = sd * np.sqrt((1 + ratio**2) / (1 + offset**2))
    return {"mu": offset * sigma, "sigma": sigma}


@cache
def _offsets() -> tuple[Floats, Floats]:
    """mean / sd against (mu / sigma)^4, with which it starts to rise in a straight line."""
    offset = np.linspace(0, _UNFOLDED, 2049)
    mean, sd, _, _ = _moments(offset)
    return mean / sd, offset**4


def _deviate(offset: Floats, q: Floats | float) -> Floats:
    """(quantile - mu) / sigma. The square of |N(offset, 1)| is noncentral chi-square."""
    deviate: Floats = np.sqrt(special.chndtrix(q, 1, offset**2)) - offset
    return deviate


@lru_cache(maxsize=32)
def _deviates(q: float) -> Floats:
    return _deviate(np.linspace(0, _UNFOLDED, 1025), q)
