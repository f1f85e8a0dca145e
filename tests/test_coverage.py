"""The coverage grid of benchmarks/coverage.py, with fewer windows in each cell."""

import numpy as np
import pytest

from benchmarks import coverage

WINDOWS = 500
# Three standard errors of a 93% coverage, so that chance alone fails no cell of the grid.
SLACK = 300 * np.sqrt(0.93 * 0.07 / WINDOWS)

GRID = [cell for _, cells in coverage.grid() for cell in cells]
BEYOND = [cell for _, cells in coverage.beyond() for cell in cells if cell.n <= 125][::2]


@pytest.mark.parametrize("cell", GRID + BEYOND, ids=str)
def test_bounds_cover(cell):
    for row in coverage.measure(cell, WINDOWS, seed=1):
        assert row.within(SLACK), row


@pytest.mark.parametrize("cell", [cell for cell in GRID if cell.model == "auto"], ids=str)
def test_auto_gives_up_little_against_knowing_the_model(cell):
    named = coverage.Cell(cell.process, cell.process.model, cell.n, cell.band, cell.limits)
    (ours,), (best,) = coverage.measure(cell, 300), coverage.measure(named, 300)
    assert ours.median_lower > best.median_lower - 0.26


def test_the_grid_can_fail():
    skewed = next(cell for cell in GRID if cell.model == "lognormal")
    wrong = coverage.Cell(skewed.process, "normal", skewed.n, skewed.band, skewed.limits)
    assert not coverage.measure(wrong, WINDOWS)[0].within(SLACK)
