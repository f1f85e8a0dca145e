"""Cumulative sums without a loop over the measurements, and the alarm that is built on them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pcistream.plugin import Floats, Ints

_GRID = 2.0**28
_MOST_BACKOFFS = 3


def exact(x: Floats) -> Floats:
    """Round to a grid on which sums are exact, and so the same wherever a batch was cut."""
    return np.rint(x * _GRID) * (1 / _GRID)


def walk(start: Floats, steps: Floats) -> Floats:
    """Page's recursion S = max(0, S + step) along the last axis, from `start`."""
    path = steps.cumsum(axis=-1)
    path += start
    floor = np.minimum.accumulate(path, axis=-1)
    path -= np.minimum(floor, 0, out=floor)
    return path


class Crossing(NamedTuple):
    row: int
    column: int
    sign: int
    """The direction of the shift that is raised; 0 for a clear."""
    length: int
    """How many measurements the evidence has been building for."""
    totals: list[float]
    """The sum of each tally over them."""


class Latch:
    """An alarm that a CUSUM raises, and that a CUSUM of the evidence against it clears.

    A stream's state is the sign of its open alarm and how often one has cleared, then for each
    direction the sum, the measurements since the sum was last zero, and the tallies over those.
    It starts as zeros.
    """

    def __init__(self, signs: Sequence[int], tallies: int) -> None:
        self.signs = np.array(signs, dtype=np.float64)[:, None, None]
        self.width = 2 + len(signs) * (2 + tallies)

    def advance(
        self,
        state: Floats,
        counts: Ints,
        x: Floats,
        tallies: Sequence[Floats],
        allowance: Floats,
        release: Floats,
        threshold: Floats,
        backoff: float = 1,
    ) -> Iterator[Crossing]:
        """Raise when x has summed to `threshold` beyond `allowance`, and clear when it has summed
        to as much short of `release`. Those three are (k, 1), and x must be bounded.

        Each of the first `_MOST_BACKOFFS` clears multiplies the threshold for raising by `backoff`.
        """
        k, m = x.shape
        x, allowance, release = exact(x), exact(allowance), exact(release)
        column = np.arange(m)
        rows, start = np.arange(k), np.zeros((k, 1), dtype=np.int64)
        pick: Ints | slice = slice(None)
        while m and len(rows):
            opened, stop = state[pick, :1], counts[pick, None]
            kept = state[pick, 2:].reshape(len(rows), len(self.signs), -1).transpose(2, 1, 0)
            kept = np.ascontiguousarray(kept)[..., None]
            signed = self.signs * x[pick]
            steps = signed - allowance[pick]
            if len(alarmed := np.flatnonzero(opened)):
                against = release[pick][alarmed] - signed[:, alarmed]
                steps[:, alarmed] = against * (opened[alarmed] == self.signs)
            live = (column >= start) & (column < stop)
            steps *= live
            path = walk(kept[0], steps)

            over = path >= threshold[pick] * backoff ** (state[pick, 1:2] * (opened == 0))
            hit = np.flatnonzero(over.any(axis=(0, 2))) if over.any() else rows[:0]
            ends = over[:, hit].any(axis=0).argmax(axis=1)
            stop = stop.copy()
            stop[hit, 0] = ends + 1
            live[hit] &= column <= ends[:, None]

            at_zero = (path == 0) & live
            rested = at_zero.any(axis=2, keepdims=True)
            began = np.where(rested, m - at_zero[..., ::-1].argmax(axis=2, keepdims=True), start)
            run = live & (column >= began)
            kept[0] = path[..., -1:]
            kept[1:] = np.where(rested, 0, kept[1:])
            kept[1] += stop - began
            for total, tally in zip(kept[2:], tallies, strict=True):
                total[..., 0] += np.einsum("skm,km->sk", run, tally[pick])
            state[pick, 2:] = kept[..., 0].transpose(2, 1, 0).reshape(len(rows), -1)

            for place, end in zip(hit.tolist(), ends.tolist(), strict=True):
                row, side = int(rows[place]), int(over[:, place, end].argmax())
                sign = 0 if state[row, 0] else int(self.signs[side, 0, 0])
                length, *totals = kept[1:, side, place, 0].tolist()
                state[row, 0], state[row, 2:] = sign, 0
                state[row, 1] = min(state[row, 1] + (not sign), _MOST_BACKOFFS)
                yield Crossing(row, end, sign, int(length), totals)
            pick = rows = rows[hit]
            start = ends[:, None] + 1
