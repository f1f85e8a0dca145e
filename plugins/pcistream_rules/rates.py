"""`level_shift` for counts: a CUSUM of the likelihood ratio for a rise in the rate."""

import numpy as np

from pcistream.plugin import Floats, Series, Transition
from pcistream_rules.attributes import is_binomial, unit_variance, usual_units, working_rate
from pcistream_rules.sums import Latch

_LATCH = Latch(signs=(1,), tallies=2)
_THRESHOLD = 12.0
_FEWEST_SAMPLES = 4


def freeze(state: Floats, baseline: Series, size: float) -> None:
    """Fill in the weights of a count and of a unit inspected in the log likelihood ratio."""
    layout, (k, n) = baseline.layout, baseline.values.shape
    rate = low = working_rate(baseline)
    dispersion = np.ones((k, 1))
    if n > 1 and not baseline.given:
        units = baseline.sizes.sum(axis=1, keepdims=True)
        expected = baseline.sizes * unit_variance(rate, layout)
        squares = (baseline.values - baseline.sizes * rate) ** 2 / expected
        # Real rates wander from lot to lot, more than sampling alone explains.
        dispersion = np.maximum(squares.sum(axis=1, keepdims=True) / (n - 1), 1)
        low = rate + 1.5 * np.sqrt(dispersion * unit_variance(rate, layout) / units) + 1 / units
    sigma = np.sqrt(dispersion * unit_variance(rate, layout) / usual_units(baseline))
    ratio = np.clip(np.nan_to_num(1 + size * sigma / rate, nan=2), 1.2, 3)
    if is_binomial(layout):
        low = np.minimum(low, 1 - 1e-9)
        high = np.minimum(low * ratio, (1 + low) / 2)
        per_unit = np.log1p(-high) - np.log1p(-low)
        per_count = np.log(high / low) - per_unit
    else:
        per_count, per_unit = np.log(ratio), low * (1 - ratio)
    state[:, :2] = np.hstack([per_count, per_unit]) / dispersion


def watch(kind: str, state: Floats, series: Series, patience: float) -> list[Transition]:
    step = _THRESHOLD / _FEWEST_SAMPLES
    x = np.clip(state[:, :1] * series.values + state[:, 1:2] * series.sizes, -step, step)
    zero = np.zeros((len(state), 1))
    crossings = _LATCH.advance(
        state[:, 2 : 2 + _LATCH.width],
        series.counts,
        x,
        [series.values, series.sizes],
        zero,
        zero,
        zero + patience * _THRESHOLD,
    )
    found = []
    for row, column, sign, length, (count, units) in crossings:
        text = "the rate is back near its baseline"
        if sign:
            before, now = float(series.center[row, 0]), count / units
            text = (
                f"the share of nonconforming units has risen from {_percent(before)} "
                f"to {_percent(now)}"
                if is_binomial(series.layout)
                else f"nonconformities have risen from {before:.3g} to {now:.3g} a unit"
            )
        found.append(Transition(row, column, kind, bool(sign), text, length - 1))
    return found


def _percent(share: float) -> str:
    digits = np.format_float_positional(100 * share, precision=3, fractional=False, trim="-")
    return f"{digits}%"
