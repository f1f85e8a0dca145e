"""The choice of a model for each row of a history."""

import numpy as np

from pcistream.plugin import Choice, History
from pcistream_models.auto.shapes import NAMES, TITLES, Sample, Shapes, only
from pcistream_models.skewed.dependence import FEWEST, Dependence

_PREFERENCE = np.array([0, 0.3, -2.5, -2.5, -2.5, -2.5])


def choose(history: History) -> list[Choice | None]:
    values = history.windows.values
    k, n = values.shape
    if n < FEWEST:
        return [Choice("normal", f"{n} values are too few to judge shape or dependence.")] * k
    sample = Sample.of(values)
    candidates = np.ones((k, len(NAMES)), dtype=bool)
    summary = history.windows.summary
    skewable = (values.min(axis=1) >= 0) & (summary.sd > 0.02 * summary.mean)[:, 0]
    candidates[:, 1:] = (skewable & (sample.gauge.distinct > 5))[:, None]
    shapes = Shapes(sample, candidates)
    best = (shapes.log_likelihoods(candidates, False) + _PREFERENCE).argmax(axis=1)
    scores = np.empty((k, n))
    for rows, shape in shapes.each(only(best)):
        scores[rows] = shape.scores
    dependent = (Dependence.of(np.nan_to_num(scores)).gain > 3) & ("ar" in history.models)
    choices: list[Choice | None] = []
    for family, serial in zip(best.tolist(), dependent.tolist(), strict=True):
        reason = f"The {TITLES[family]} distribution fits these {n} values best."
        choices.append(Choice("ar" if serial and not family else NAMES[family], reason))
    return choices
