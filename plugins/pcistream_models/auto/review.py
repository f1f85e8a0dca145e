"""The evidence in a batch of histories, and what follows from it. Each row is judged alone."""

import numpy as np

from pcistream.plugin import Bools, Floats, History, Ints
from pcistream.stats import row_dot
from pcistream_models.auto.shapes import (
    FOLDED,
    GAMMA,
    LOGNORMAL,
    LOWER_TAIL,
    NAMES,
    NORMAL,
    RAYLEIGH,
    UPPER_TAIL,
    WEIBULL,
    Sample,
    Shapes,
    only,
)
from pcistream_models.skewed.boundary import nearer_boundary
from pcistream_models.skewed.dependence import Dependence

NONE = -1
COARSE = 5
"""With no more distinct values than this, ties say more than any shape does."""

# In log-likelihood. A family is named when it leads by these head starts, and is a rival when it
# is within _RIVAL of the best, after the fitted origins have paid for their third parameter.
_HEAD_START = np.array([0, 0.3, -2.5, -2.5, -2.5, -2.5, -6, -6])
_RIVAL, _THIRD_PARAMETER = 2.5, 4.0
# Gains over independence: to name it at first, to allow for it, and to give it up.
_DEPENDENT, _DOUBTFUL, _INDEPENDENT = 3.0, 1.35, 0.3
_SLIGHT = 0.1  # an autocorrelation that changes no bound, however sure it is
_MISFIT = 0.002


class Review:
    """Arrays are (k,) or (k, families). `held` and `was_dependent` are the choices in force."""

    def __init__(self, history: History, held: Ints, was_dependent: Bools) -> None:
        self.history, self.held = history, held
        self.k, self.n = history.windows.values.shape
        self.rows = np.arange(self.k)
        self.first = held == NONE
        self.shapes = shapes = self._candidates()

        alone = np.zeros(self.k, dtype=bool)
        self.likelihood = shapes.log_likelihoods(shapes.candidates, alone)
        scores = self._scores(self._leader())
        self.dependence = Dependence.of(scores)
        self._judge_dependence(was_dependent & ~self.first)
        if self.dependent.any():
            joint = shapes.log_likelihoods(self.dependent[:, None], self.dependent)
            self.likelihood[self.dependent] = joint[self.dependent]
        self._try_fitted_origins(scores)

        self.leader = self._leader()
        self.family = self._keep_or_switch()
        self._judge_fit()
        self.rivals = self._rivals()

    def _candidates(self) -> Shapes:
        """The normal distribution, and each skewed family that could differ from it."""
        history, summary = self.history, self.history.windows.summary
        lower, upper = history.specs.lower_boundary, history.specs.upper_boundary
        negative = (summary.mean < 0) & np.isnan(lower) & np.isnan(upper)
        origin, direction = nearer_boundary(summary.mean, lower, np.where(negative, 0.0, upper))
        distances = direction * (history.windows.values - origin)
        room = (direction * (summary.mean - origin) / summary.sd)[:, 0]
        bounded = room > 0
        if len(rows := np.flatnonzero(distances.min(axis=1) <= 0)):
            bounded[rows] &= self._on_boundary(distances[rows], summary.sd[rows], self.held[rows])
            rows = rows[bounded[rows]]
            distances[rows] = np.maximum(distances[rows], 0)

        shapes = Shapes(Sample.of(distances, origin, direction))
        self.coarse = shapes.sample.gauge.distinct <= COARSE
        bounded &= ~self.coarse
        standard = summary.deviations / summary.sd
        skewness = direction[:, 0] * row_dot(standard * standard, standard)[:, 0] / self.n
        # The rest of the time each is as good as normal, or far from the data.
        worthwhile = {
            RAYLEIGH: room < 4,
            LOGNORMAL: room < 100,
            WEIBULL: (room < 10) | (skewness < -0.2),
            GAMMA: room < 100,
            FOLDED: room < 3.5,
        }
        shapes.add(NORMAL, np.ones(self.k, dtype=bool))
        for index, worth in worthwhile.items():
            if NAMES[index] in history.models:
                shapes.add(index, bounded & (worth | (self.held == index)))
        return shapes

    def _on_boundary(self, distances: Floats, sd: Floats, held: Ints) -> Bools:
        """Whether values at or past the origin leave it a boundary: rounding, or a few strays."""
        beyond = np.count_nonzero(distances < 0, axis=1)
        nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
        slight = (distances.min(axis=1) > -0.1 * sd[:, 0]) & (nearest < 3 * sd[:, 0])
        slight &= np.count_nonzero(distances > 0, axis=1) > self.n / 4
        few = np.count_nonzero(distances <= 0, axis=1) <= self.n / 50
        kept: Bools = (slight & (beyond <= self.n / 50)) | (
            few & (held > NORMAL) & (held < UPPER_TAIL)
        )
        return kept

    def _leader(self) -> Ints:
        leader: Ints = (self.likelihood + _HEAD_START).argmax(axis=1)
        return leader

    def _scores(self, family: Ints) -> Floats:
        """Normal scores that rise with the values."""
        scores = np.empty((self.k, self.n))
        for rows, shape in self.shapes.each(only(family)):
            scores[rows] = shape.sample.direction * shape.scores
        return scores

    def _judge_dependence(self, was: Bools) -> None:
        dependence = self.dependence
        self.lags, self.correlations = dependence.lag, dependence.correlation
        gain, correlation = dependence.gain, self.correlations
        seen = (gain > _DOUBTFUL) & (np.abs(correlation) >= _SLIGHT)
        self.shifted = dependence.shifted(seen & (gain > _DEPENDENT))
        # On a stream, dependence must also show within short blocks, where no fault can mimic it.
        asked = seen & ~self.first & ~was
        local = dependence.local(asked)
        local[correlation < 0] = np.inf
        strong = np.clip(self.n / 80, 4, 12)
        starts = np.where(self.first, gain > _DEPENDENT, (gain > strong) & (local > 3))
        self.dependent = np.where(was, gain > _INDEPENDENT, seen & starts & ~self.shifted)
        self.doubtful = seen & ~self.dependent & (self.first | ((local > 2) & ~self.shifted))
        self.unsteady = self.shifted | (asked & (gain > strong) & (local < 2))
        if "ar" not in self.history.models:
            self.dependent[:] = self.doubtful[:] = False

    def _try_fitted_origins(self, scores: Floats) -> None:
        """Where the best family leaves skewness in its scores, try one that needs no boundary."""
        if "lognormal" not in self.history.models:
            return
        x = scores - scores.mean(axis=1, keepdims=True)
        squares = x * x
        skew = (row_dot(squares, x) / (squares.mean(axis=1, keepdims=True) ** 1.5))[:, 0]
        skew /= np.sqrt(6 * self.n)
        possible = ~self.coarse & np.isnan(self.shapes.sample.ceiling[:, 0])
        for index, sign in ((UPPER_TAIL, 1), (LOWER_TAIL, -1)):
            rows = possible & (((sign * skew > 1.6) & ~self.unsteady) | (self.held == index))
            self.shapes.add(index, rows)
            if rows.any():
                wanted = only(np.full(self.k, index))
                table = self.shapes.log_likelihoods(wanted, self.dependent)
                self.likelihood[:, index] = table[:, index]

    def _keep_or_switch(self) -> Ints:
        """The family in force, unless another is clearly better by Vuong's (1989) test.

        The bars for leaving a family and for returning to it are always four standard errors
        apart, which is what keeps a steady stream from going back and forth.
        """
        leader, held = self.leader, np.maximum(self.held, 0)
        lead = self.likelihood[self.rows, leader] - self.likelihood[self.rows, held]
        gone = np.isinf(self.likelihood[self.rows, held])
        switch = self.first | gone
        rows = ~switch & (leader != held) & ~self.unsteady
        if rows.any():
            ahead = self.shapes.pointwise(leader, rows, self.dependent)
            ahead -= self.shapes.pointwise(held, rows, self.dependent)
            score = lead[rows] / (np.sqrt(self.n) * ahead.std(axis=1))
            simpler = np.sign(_HEAD_START[leader] - _HEAD_START[held])[rows]
            # A simpler family that is a special case of the other can at best come level with it.
            level = (simpler > 0) & (lead[rows] > -_INDEPENDENT) & _nested(leader, held)[rows]
            clear = score > np.choose(simpler.astype(int) + 1, [2.75, 2.0, 1.25])
            switch[rows] = (clear & (lead[rows] > 0) & _throughout(ahead)) | level
        return np.where(switch, leader, held)

    def _judge_fit(self) -> None:
        """Find the rows that nothing fits. These leave the normal only for a far better family."""
        statistic, p = self.shapes.goodness(only(self.family), self.dependent)
        self.misfit = (p[self.rows, self.family] < _MISFIT) & ~self.coarse & ~self.unsteady
        if self.misfit.any():
            statistic, p = self.shapes.goodness(self.misfit[:, None], self.dependent)
            self.misfit &= ~(p > 5 * _MISFIT).any(axis=1)
            no_better = statistic[self.rows, self.family] > statistic[:, NORMAL] / 2
            self.family[self.misfit & no_better & (self.held <= NORMAL)] = NORMAL

    def _rivals(self) -> Bools:
        """The plausible families that put a percentile furthest out or in, where a limit is."""
        history = self.history
        standing = self.likelihood.copy()
        standing[:, UPPER_TAIL:] -= _THIRD_PARAMETER
        chosen = only(self.family)
        plausible = standing > standing.max(axis=1, keepdims=True) - _RIVAL
        plausible[:, RAYLEIGH] &= ~self.shapes.candidates[:, WEIBULL]  # which includes it
        plausible &= ~(self.unsteady & ~self.first)[:, None]
        wanted = (plausible | chosen) & (plausible & ~chosen).any(axis=1, keepdims=True)
        ends = np.full((self.k, len(NAMES), 2), np.nan)
        for rows, shape in self.shapes.each(wanted):
            ends[rows, shape.index] = shape.percentiles(*history.method.quantiles)

        # How far each is from the chosen one, in standard errors of a window's own percentile.
        own = ends[self.rows, self.family]
        error = np.abs(own - history.windows.summary.mean) / np.sqrt(2 * history.window)
        apart = np.nan_to_num((ends - own[:, None]) / error[:, None])
        rivals = np.zeros_like(chosen)
        for side, limit in enumerate((history.specs.lsl, history.specs.usl)):
            for reach in (apart[..., side], -apart[..., side]):
                rivals |= only(
                    reach.argmax(axis=1), (reach.max(axis=1) > 0.5) & ~np.isnan(limit[:, 0])
                )
        if (
            self.n < 4 * history.window
        ):  # too few to be as sure of the shape as Rayleigh's bounds are
            rivals[:, WEIBULL] |= (self.family == RAYLEIGH) & plausible[:, WEIBULL]
        return rivals


def _nested(simple: Ints, general: Ints) -> Bools:
    nested: Bools = (
        ((simple == RAYLEIGH) & (general == WEIBULL))
        | ((simple == NORMAL) & ((general == FOLDED) | (general >= UPPER_TAIL)))
        | ((simple == LOGNORMAL) & (general >= UPPER_TAIL))
    )
    return nested


def _throughout(ahead: Floats) -> Bools:
    """Whether a lead holds in both halves of the history, as one that a fault made would not."""
    half = ahead.shape[1] // 2
    both: Bools = (ahead[:, :half].sum(axis=1) > 0) & (ahead[:, half:].sum(axis=1) > 0)
    return both
