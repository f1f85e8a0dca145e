"""A new model: the Birnbaum-Saunders distribution of fatigue lives."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr, ndtri

from pcistream.plugin import Fit, Floats, Method, Model, Note, Parameters, Windows, hookimpl
from pcistream.stats import chi2_draws, draw_count, normal_draws


class BirnbaumSaunders:
    """A life x for which 2 sinh(log(x / median) / 2) is normal, with mean 0 and sd `shape`."""

    name = "birnbaum_saunders"
    kind: Literal["percentile"] = "percentile"

    def fit(self, windows: Windows, method: Method, settings: Mapping[str, Any]) -> Fit:
        # Each row is a window. One that cannot be fitted becomes NaN, and costs the others nothing.
        impossible = (windows.values <= 0).any(axis=1)
        lives = np.where(impossible[:, None], np.nan, windows.values)
        n = lives.shape[1]
        # The geometric mean of the arithmetic and harmonic means.
        median = np.sqrt(lives.mean(axis=1) / (1 / lives).mean(axis=1))[:, None]
        squares = (_deviation(lives, median) ** 2).sum(axis=1, keepdims=True)

        def draws() -> Parameters:
            """As for a normal mean and sd, with the delta method's variance of log(median)."""
            count = draw_count(method.level)
            shape = np.sqrt(squares / chi2_draws(n - 1, 0, count))
            error = shape * np.sqrt((1 + 0.75 * shape**2) / n) / (1 + shape**2 / 2)
            return {"shape": shape, "median": median * np.exp(error * normal_draws(1, count))}

        return Fit(
            {"shape": np.sqrt(squares / (n - 1)), "median": median},
            draws,
            notes=[Note(impossible, "A fatigue life is above zero, and one of these is not.")],
        )

    def quantile(self, parameters: Parameters, q: Floats | float) -> Floats:
        return parameters["median"] * np.exp(2 * np.arcsinh(parameters["shape"] * ndtri(q) / 2))

    def cdf(self, parameters: Parameters, x: Floats) -> Floats:
        return ndtr(_deviation(np.maximum(x, 0), parameters["median"]) / parameters["shape"])


def _deviation(life: Floats, median: Floats) -> Floats:
    return 2 * np.sinh(np.log(life / median) / 2)


@hookimpl
def register_models() -> list[Model]:
    return [BirnbaumSaunders()]
