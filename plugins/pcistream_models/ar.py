"""Autocorrelated normal values: Guevara and Vargas (2007), with bounds that allow for the fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pcistream.plugin import (
    Bools,
    Fit,
    Floats,
    Method,
    Model,
    Note,
    Parameters,
    Specs,
    Windows,
    hookimpl,
)
from pcistream.stats import (
    ar_autocorrelation,
    cp_variance,
    cpk_variance,
    draw_count,
    summarize,
    variance_factors,
)
from pcistream_models.ar_posterior import (
    MAX_ORDER,
    Posterior,
    best_order,
    burg,
    debiased,
    polynomial,
)
from pcistream_models.gaussian import Gaussian, shape_note, target_se


class Autoregressive(Gaussian):
    """`settings["order"]` fixes the order, which is otherwise chosen for each window."""

    name = "ar"

    def fit(self, windows: Windows, method: Method, settings: Mapping[str, Any]) -> Fit:
        summary = windows.summary
        k, n = windows.values.shape
        scores = summary.deviations * (1 / summary.sd)
        asked = int(settings.get("order") or 0)
        highest = max(1, min(n // 10, max(6, n // 100, asked), MAX_ORDER))
        partial, residuals = burg(scores, highest)
        order = np.full(k, min(asked, highest)) if asked else best_order(partial, n)
        lags = np.arange(2, highest + 1)
        rest = debiased(partial, n)[:, 1:]
        # The chosen order can be too low, as when gauge noise hides a slow process, so the bounds
        # allow for one lag more than a first order, and for every lag beyond any other.
        posterior = Posterior(scores, np.where((lags == 2) | (order[:, None] > 1), rest, 0))

        first = posterior.first(np.array([0.5]))
        phi = 0 - polynomial(first, np.where(lags <= order[:, None], rest, 0))[:, 1:]
        factors = variance_factors(n, ar_autocorrelation(phi, n - 1)[:, None])
        sigma = summary.sd / np.sqrt(factors.f)
        worth = n / factors.g

        def draws() -> Parameters:
            mean, sd = posterior.draws(draw_count(method.level))
            sd *= summary.sd
            mean *= summary.sd
            mean += summary.mean
            return {"mean": mean, "sd": sd, "sigma_within": sd}

        def standard_error(name: str, index: Floats, spec: Specs) -> Floats | None:
            """The paper's variances, which are written in terms of the process sigma."""
            if name in ("Cpm", "Cpmk"):
                return target_se(name, summary.mean, sigma, spec, n, factors)
            if name not in ("Cp", "Cpl", "Cpu", "Cpk", "Pp", "Ppl", "Ppu", "Ppk"):
                return None
            true = index if name[0] == "C" else index * np.sqrt(factors.f)
            return np.sqrt((cp_variance if len(name) == 2 else cpk_variance)(true, n, factors))

        left = summarize(residuals)
        return Fit(
            {"mean": summary.mean, "sd": summary.sd, "sigma_within": sigma},
            draws,
            autoregression=phi,
            notes=[
                Note(
                    _drifts(phi.sum(axis=1), worth[:, 0]),
                    lambda row: (
                        f"The process drifts: these {n} values are worth about "
                        f"{worth[row, 0]:.1f} independent ones, too few to show that it has a "
                        "steady mean. Look for a trend or shift, or take a longer run."
                    ),
                ),
                shape_note(left.deviations * (1 / left.sd), "autoregression's residuals"),
            ],
            details={
                "ar_order": order.astype(np.float64),
                **{
                    f"phi{j}": np.where(order >= j, each, np.nan) for j, each in enumerate(phi.T, 1)
                },
                **factors._asdict(),
                "effective_n": worth,
                "sigma_within_method": "process sigma, s / sqrt(f)",
            },
            standard_error=standard_error,
        )


def _drifts(persistence: Floats, worth: Floats) -> Bools:
    """Whether a window is too short to tell from a unit root, at which `persistence` is 1."""
    return (persistence > 0.7) & (worth < 6) | (persistence > 0.97) & (worth < 20)


@hookimpl
def register_models() -> list[Model]:
    return [Autoregressive()]
