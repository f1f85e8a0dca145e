"""How often the one-sided 95% bounds hold, beside the textbook's, on simulated processes.

    python -m benchmarks.coverage                 # the grid
    python -m benchmarks.coverage --beyond        # other parameters, sizes and specs
    python -m benchmarks.coverage --only auto --windows 500

Prints Markdown, and exits with 1 if a cell is outside its band.
"""

import argparse
import sys
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
from scipy import stats

import pcistream

if not __package__:  # run as a file
    sys.path[0] = str(Path(__file__).parents[1])

from benchmarks.processes import (
    Limits,
    Process,
    ar,
    folded_normal,
    gamma,
    lognormal,
    normal,
    rayleigh,
    student,
    weibull,
)

CONFIDENCE = 0.95
EVERY_INDEX = ("Cp", "Cpl", "Cpu", "Cpk", "Pp", "Ppl", "Ppu", "Ppk", "Cpm", "Cpmk")


@dataclass(frozen=True)
class Band:
    """Where coverage has to lie, in percent."""

    lower_least: float
    lower_most: float = 100
    upper_least: float = 0

    def __str__(self) -> str:
        lower = f"{self.lower_least}-{self.lower_most}%"
        if self.lower_most == 100:
            lower = f"at least {self.lower_least}%"
        if not self.lower_least:
            return "none, the figures are only reported"
        upper = f"at least {self.upper_least}%" if self.upper_least else "reported"
        return f"lower bound {lower}, upper bound {upper}"


NAMED, SERIAL, AUTO = Band(93, 98, 92), Band(93, 99, 90), Band(90, 100, 85)


@dataclass(frozen=True)
class Cell:
    process: Process
    model: str
    n: int
    band: Band
    limits: Limits = "both"
    indices: tuple[str, ...] = ("Ppk",)
    subgroups: int | None = None

    @property
    def data(self) -> str:
        return self.process.label + (f", subgroups of {self.subgroups}" if self.subgroups else "")

    def __str__(self) -> str:
        return f"{self.data}; {self.model}; n={self.n}; {self.limits}"


@dataclass(frozen=True)
class Measured:
    """One index in one cell. Coverages are in percent; a missing bound does not cover."""

    cell: Cell
    index: str
    truth: float
    lower: float
    upper: float
    median_lower: float
    textbook_lower: float
    textbook_upper: float
    chosen: Counter[str]

    def within(self, slack: float = 0) -> bool:
        band = self.cell.band
        return (
            band.lower_least - slack <= self.lower <= band.lower_most + slack
            and self.upper >= band.upper_least - slack
        )


def grid() -> Iterator[tuple[str, list[Cell]]]:
    """The cells that pcistream is held to, by topic."""
    serial = [ar(phi) for phi in (-0.75, 0.25, 0.5, 0.75, 0.9)]
    skewed = [rayleigh(), lognormal(), weibull(), gamma(), folded_normal()]
    yield (
        "Normal",
        [
            Cell(normal(), "normal", n, NAMED, indices=EVERY_INDEX, subgroups=size)
            for size, n in product((None, 5), (25, 50, 125))
        ],
    )
    yield (
        "Autocorrelated",
        [
            Cell(each, "ar", n, SERIAL, indices=("Pp", "Ppk", "Cpm", "Cpmk"))
            for each, n in product(serial, (50, 125))
        ],
    )
    yield (
        "Skewed",
        [Cell(each, each.model, n, NAMED, "upper") for each, n in product(skewed, (50, 125))],
    )
    yield (
        "Chosen by `auto`",
        [
            Cell(normal(), "auto", 125, AUTO),
            Cell(normal(), "auto", 125, AUTO, subgroups=5),
            *(Cell(each, "auto", 125, AUTO) for each in serial),
            *(Cell(each, "auto", 125, AUTO, "upper") for each in skewed),
            Cell(lognormal(phi=0.5), "auto", 125, Band(90), "upper"),
            Cell(ar(0.9, noise=0.5), "auto", 125, Band(88)),
        ],
    )


def beyond() -> Iterator[tuple[str, list[Cell]]]:
    """Other parameters, sizes and specs, against the same bands."""
    others = [
        *map(lognormal, (0.1, 1.0)),
        *map(weibull, (0.8, 3.5, 12)),
        *map(gamma, (0.7, 10)),
        *map(folded_normal, (0, 2)),
    ]
    usual = [rayleigh(), lognormal(), weibull(), gamma(), folded_normal()]
    serial = [rayleigh(0.5), lognormal(0.5, 0.8), weibull(1.5, 0.5), gamma(3, 0.7)]
    serial.append(folded_normal(1, 0.5))
    far = Process("10 + lognormal(0.5)", stats.lognorm(0.5, loc=10), "lognormal")
    rounded = [
        replace(each, label=f"{each.label}, read to {step}", step=step)
        for each, step in ((rayleigh(), 0.5), (gamma(1.5), 0.25), (folded_normal(0), 0.2))
    ]
    slow = [ar(-0.9), ar(-0.4), ar(0.6), ar(0.85), ar(0.5, 0.3), ar(1.2, -0.5)]
    yield (
        "Other sizes and subgroups",
        [
            Cell(normal(), "normal", n, NAMED, indices=("Cpk", "Ppk", "Cpmk"), subgroups=size)
            for n, size in ((36, None), (36, 3), (300, None), (300, 2), (300, 12))
        ],
    )
    yield (
        "Other autoregressions",
        [
            Cell(each, "ar", n, SERIAL, indices=("Ppk", "Cpm"))
            for each, n in product(slow, (80, 300))
        ],
    )
    yield (
        "Other shapes and sizes",
        [Cell(each, each.model, n, NAMED, "upper") for each, n in product(others, (30, 300))],
    )
    yield (
        "Other specs",
        [
            Cell(each, each.model, 80, NAMED, limits, indices)
            for each in usual
            for limits, indices in (("lower", ("Ppk",)), ("both", ("Pp", "Ppk", "CNpk", "CNpmk")))
        ],
    )
    yield (
        "Skewed and autocorrelated, or coarsely read",
        [
            *(Cell(each, each.model, 125, SERIAL, "upper") for each in serial),
            *(Cell(each, each.model, 125, NAMED, "upper") for each in rounded),
        ],
    )
    yield (
        "Chosen by `auto`",
        [
            *(Cell(each, "auto", 125, AUTO, "upper") for each in [*others, *serial, *rounded, far]),
            *(Cell(each, "auto", 125, AUTO, "lower") for each in [normal(), *usual, weibull(12)]),
            *(Cell(normal(mean), "auto", 125, AUTO, "centred") for mean in (0, 4, 1000)),
            *(Cell(each, "auto", 125, AUTO) for each in (ar(0.6, mean=1000), ar(0.5, 0.3))),
            *(
                Cell(each, "auto", n, AUTO, "upper")
                for each, n in product([normal(), ar(0.4), *usual], (50, 500))
            ),
        ],
    )


def shortfalls() -> list[Cell]:
    """Where the bounds are known to cover too seldom, so that the docs can say by how much."""
    hidden = [ar(0.9, noise=0.5, mean=0), ar(0.95, noise=0.5, mean=0)]
    return [
        Cell(ar(0.95), "ar", 30, Band(0)),
        Cell(ar(0.9, noise=0.5), "ar", 80, Band(0)),
        *(Cell(each, "auto", n, Band(0)) for each, n in product(hidden, (50, 125))),
        Cell(lognormal(0.3, 0.6), "auto", 30, Band(0), "upper"),
        Cell(rayleigh(0.25), "rayleigh", 125, Band(0), "upper"),
        Cell(student(), "auto", 125, Band(0), "upper"),
    ]


def measure(cell: Cell, windows: int, seed: int = 0) -> list[Measured]:
    """Each cell has its own random stream, so its figures do not depend on the others."""
    rng = np.random.default_rng([seed, zlib.crc32(str(cell).encode())])
    values, spec = cell.process.sample(rng, windows, cell.n), cell.process.spec(cell.limits)
    ours, plain = (
        pcistream.analyze_many(
            values, **spec, subgroups=cell.subgroups, model=model, confidence=CONFIDENCE
        )
        for model in (cell.model, "normal")
    )
    found = []
    for name in cell.indices:
        truth, index = cell.process.truth(name, spec), ours.indices[name]
        low, high = _textbook(plain, name, cell.n)
        covered = (index.lower <= truth, index.upper >= truth, low <= truth, high >= truth)
        lower, upper, textbook_lower, textbook_upper = (100 * each.mean() for each in covered)
        median = float(np.nanmedian(index.lower))
        found.append(
            Measured(
                cell,
                name,
                truth,
                lower,
                upper,
                median,
                textbook_lower,
                textbook_upper,
                Counter(ours.model),
            )
        )
    return found


def _textbook(plain: "pcistream.Analyses", name: str, n: int) -> tuple[np.ndarray, np.ndarray]:
    """The usual bounds: independent normal values, and n - 1 degrees of freedom for any sigma."""
    index = plain.indices[name.replace("CNpm", "Cpm").replace("CN", "P")]
    if name == "Cp":
        low, high = np.sqrt(stats.chi2.ppf([1 - CONFIDENCE, CONFIDENCE], n - 1) / (n - 1))
        return low * index.estimate, high * index.estimate
    if name in ("Cpl", "Cpu", "Cpk"):
        se = np.sqrt(1 / (9 * n) + index.estimate**2 / (2 * (n - 1)))
        margin = stats.norm.ppf(CONFIDENCE) * se
        return index.estimate - margin, index.estimate + margin
    return index.lower, index.upper


def table(rows: list[Measured]) -> str:
    """The rows as Markdown, under the bands that they are held to."""
    automatic = rows[0].cell.model == "auto"
    header = [
        "data",
        "n",
        "limits",
        "index",
        "true",
        "median lower",
        "lower covers",
        "upper covers",
    ]
    header += ["textbook lower", "textbook upper", "most chosen" if automatic else "model"]
    usual = Counter(row.cell.band for row in rows).most_common(1)[0][0]
    lines = [f"Band: {usual}.", "", _line(header), _line(["---"] * len(header))]
    notes = {}
    for row in rows:
        cell = row.cell
        model, count = row.chosen.most_common(1)[0]
        share = f" {100 * count / row.chosen.total():.0f}%" if automatic else ""
        mark = "" if row.within() else " **out**"
        figures = [f"{row.truth:.2f}", f"{row.median_lower:.2f}", f"{row.lower:.1f}{mark}"]
        figures += [f"{each:.1f}" for each in (row.upper, row.textbook_lower, row.textbook_upper)]
        lines.append(
            _line([cell.data, str(cell.n), cell.limits, row.index, *figures, f"`{model}`{share}"])
        )
        if cell.band != usual:
            notes[f"Band for {cell.data}: {cell.band}."] = None
    return "\n".join([*lines, *([""] if notes else []), *notes])


def _line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--windows", type=int, default=4000, help="windows in each cell")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--beyond", action="store_true", help="the cells outside the grid")
    parser.add_argument("--only", default="", help="the cells with this in their data or model")
    arguments = parser.parse_args()
    measured: list[Measured] = []
    topics = [*beyond(), ("Known shortfalls", shortfalls())] if arguments.beyond else grid()
    for title, cells in topics:
        rows = [
            row
            for cell in cells
            if arguments.only.lower() in str(cell).lower()
            for row in measure(cell, arguments.windows, arguments.seed)
        ]
        if rows:
            print(f"### {title}\n\n{table(rows)}\n", flush=True)
        measured += rows
    if not measured:
        parser.error(f'no cell has "{arguments.only}" in its data or model')
    held = [row.within() for row in measured if row.cell.band.lower_least]
    print(f"{sum(held)} of {len(held)} rows are within their bands.")
    return int(not all(held))


if __name__ == "__main__":
    sys.exit(main())
