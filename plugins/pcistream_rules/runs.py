"""The run rules of Nelson (1984) and of Western Electric (1956).

The first rule of both, a point beyond the limits, is one that every chart has.
"""

import numpy as np

from pcistream.plugin import Bools, Floats, Ints, RunRule

NELSON, WESTERN_ELECTRIC = "nelson", "western_electric"


def _among_last(flags: Bools, span: int) -> Ints:
    """How many of the `span` flags up to each one are set."""
    total = flags.cumsum(axis=1)
    total[:, span:] -= total[:, :-span].copy()
    return total


def _all_of_last(flags: Bools, span: int) -> Bools:
    return _among_last(flags, span) >= span


def _changes(scores: Floats) -> Floats:
    return np.diff(scores, axis=1, prepend=np.nan)


def _on_one_side(name: str, count: int, span: int, sigmas: float, *sets: str) -> RunRule:
    """`count` of `span` points beyond `sigmas` on one side, the newest being one of them."""

    def test(scores: Floats) -> Bools:
        above, below = scores > sigmas, scores < -sigmas
        return (above & (_among_last(above, span) >= count)) | (
            below & (_among_last(below, span) >= count)
        )

    return RunRule(name, span, test, sets)


def _trend(scores: Floats) -> Bools:
    changes = _changes(scores)
    return _all_of_last(changes > 0, 5) | _all_of_last(changes < 0, 5)


def _alternating(scores: Floats) -> Bools:
    changes = _changes(scores)
    turns = np.zeros(scores.shape, dtype=bool)
    turns[:, 1:] = changes[:, 1:] * changes[:, :-1] < 0
    return _all_of_last(turns, 12)


def _hugging(scores: Floats) -> Bools:
    return _all_of_last(np.abs(scores) < 1, 15)


def _mixture(scores: Floats) -> Bools:
    above, below = _among_last(scores > 1, 8), _among_last(scores < -1, 8)
    return (above + below >= 8) & (above > 0) & (below > 0)


RULES = (
    _on_one_side("seven_on_one_side", 7, 7, 0),
    _on_one_side("eight_on_one_side", 8, 8, 0, WESTERN_ELECTRIC),
    _on_one_side("nine_on_one_side", 9, 9, 0, NELSON),
    RunRule("six_trending", 6, _trend, (NELSON,)),
    RunRule("fourteen_alternating", 14, _alternating, (NELSON,)),
    _on_one_side("two_of_three", 2, 3, 2, NELSON, WESTERN_ELECTRIC),
    _on_one_side("four_of_five", 4, 5, 1, NELSON, WESTERN_ELECTRIC),
    RunRule("fifteen_near_center", 15, _hugging, (NELSON,)),
    RunRule("eight_far_from_center", 8, _mixture, (NELSON,)),
)
