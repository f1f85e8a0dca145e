"""A small plant whose store is kept for each release.

`python -m tests.support.release` writes this release's. Never change the plant: stores of earlier
releases hold its first half, and the tests feed them the second.
"""

import sqlite3
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from random import Random

from tests.support.pipeline import Rig, events

FOLDER = Path(__file__).parents[1] / "store" / "released"
HALF = 90
SECTIONS = {
    "characteristic": [
        {"match": "runout", "usl": 6, "lower_boundary": 0, "model": "auto"},
        {"match": "defects", "model": "binomial", "require": 0.5},
        {"match": "oven", "lsl": -9, "usl": 9, "model": "ar", "window": "40s"},
        {"match": "worn", "lsl": -5, "usl": 5, "subgroup_size": 4, "run_rules": ["nelson"]},
    ],
    "alert": [{"kind": "log"}],
}
DEFAULTS = {"lsl": None, "usl": None, "window": 40, "step": 40, "baseline": 40}


def values():
    """From `random()` alone, the one sequence that Python promises not to change."""
    uniform, rows = Random(1).random, range(2 * HALF)

    def noise():
        return round(sum(uniform() for _ in range(12)) - 6, 3)

    level = 0
    return {
        "runout": [round((noise() ** 2 + noise() ** 2) ** 0.5, 3) for _ in rows],
        "defects": [sum(uniform() < 0.02 for _ in range(100)) for _ in rows],
        "oven": [level := round(0.6 * level + noise(), 3) for _ in rows],
        "worn": [noise() + 4 * (50 < row < HALF + 5) for row in rows],
    }


def messages(rows):
    made = []
    for name, own in values().items():
        sizes = {"n": [100] * len(own)} if name == "defects" else {}
        made += events(own, name, id=list(map(str, range(len(own)))), **sizes)[rows]
    return made


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        with Rig(f"sqlite:///{folder}/store.db", SECTIONS, **DEFAULTS) as rig:
            rig.feed([*messages(slice(HALF)), b"garbage"])
        with closing(sqlite3.connect(f"{folder}/store.db")) as store:
            (FOLDER / f"{version('pcistream')}.sql").write_text("\n".join([*store.iterdump(), ""]))
