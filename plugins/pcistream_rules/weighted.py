"""The charts with a memory, for small shifts: EWMA and tabular CUSUM."""

from typing import Annotated

import numpy as np
from pydantic import Field

from pcistream.plugin import Floats, Ints, Layout, Options, Plot, Series, Suitability, carry
from pcistream_rules.settings import options
from pcistream_rules.sums import exact, walk

# One wild value must not leave a sum that takes years to come down.
_LARGEST_SCORE = 1000.0


def _points(series: Series) -> tuple[Floats, Floats, Ints]:
    """The residuals or their subgroup means, with their variances and each row's count."""
    groups = series.subgroups
    if groups is None:
        return series.residuals, np.ones(series.residuals.shape), series.counts
    return np.nan_to_num(groups.mean), 1 / groups.size, groups.counts


def _suits(layout: Layout) -> Suitability:
    return "no" if layout.model.kind == "count" else "optional"


class EwmaOptions(Options):
    weight: Annotated[float, Field(gt=0, le=1)] = 0.2
    sigmas: Annotated[float, Field(gt=0)] = 3.0


class Ewma:
    """Roberts (1959), with the exact limits, which are narrower at the start."""

    name, title, width, memory = "ewma", "EWMA", 3, 2
    Options = EwmaOptions

    def suits(self, layout: Layout) -> Suitability:
        return _suits(layout)

    def freeze(self, baseline: Series) -> Floats:
        chosen = options(EwmaOptions, self.name, baseline)
        size = 1 if baseline.subgroups is None else baseline.subgroups.usual
        reach = chosen.sigmas * np.sqrt(chosen.weight / (2 - chosen.weight) / size)
        return np.hstack([baseline.center + side * baseline.sigma * reach for side in (-1, 0, 1)])

    def plot(self, frozen: Floats, memory: Floats, series: Series) -> Plot:
        chosen = options(EwmaOptions, self.name, series)
        weight = chosen.weight
        points, variances, counts = _points(series)
        average = _decaying(memory[:, :1], weight * points, 1 - weight, counts)
        variance = _decaying(memory[:, 1:], weight**2 * variances, (1 - weight) ** 2, counts)
        center, reach = series.center, series.sigma * chosen.sigmas * np.sqrt(variance)
        return Plot(
            center + series.sigma * average,
            center - reach,
            center,
            center + reach,
            grouped=series.layout.grouped,
            basis=series.layout.basis,
        )


def _decaying(memory: Floats, added: Floats, kept: float, counts: Ints) -> Floats:
    """y = kept * y + added along each row, from the (k, 1) `memory`, which is advanced."""
    from scipy.signal import lfilter  # slow to import, and only this chart needs it

    if not added.size:
        return added
    np.nan_to_num(memory, copy=False)
    path: Floats = lfilter([1.0], [1.0, -kept], added, axis=1, zi=kept * memory)[0]
    carry(memory, path, counts)
    return path


class CusumOptions(Options):
    k: Annotated[float, Field(ge=0, le=100)] = 0.5
    h: Annotated[float, Field(gt=0)] = 5.0


class Cusum:
    """Page (1954), in sigmas of a point. The sums go on after a signal."""

    name, title, width, memory = "cusum", "CUSUM", 3, 2
    Options = CusumOptions

    def suits(self, layout: Layout) -> Suitability:
        return _suits(layout)

    def freeze(self, baseline: Series) -> Floats:
        h = options(CusumOptions, self.name, baseline).h
        return np.tile([-h, 0.0, h], (len(baseline.values), 1))

    def plot(self, frozen: Floats, memory: Floats, series: Series) -> Plot:
        allowance = options(CusumOptions, self.name, series).k
        points, variances, counts = _points(series)
        scores = np.clip(points / np.sqrt(variances), -_LARGEST_SCORE, _LARGEST_SCORE)
        np.nan_to_num(memory, copy=False)
        upper = walk(memory[:, :1], exact(scores - allowance))
        lower = walk(memory[:, 1:], exact(-scores - allowance))
        carry(memory[:, :1], upper, counts)
        carry(memory[:, 1:], lower, counts)
        return Plot(
            upper,
            frozen[:, :1],
            frozen[:, 1:2],
            frozen[:, 2:],
            grouped=series.layout.grouped,
            basis=series.layout.basis,
            lower_statistic=0 - lower,
        )
