"""Public data sets, read in place from a folder beside the checkout."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def shared(name):
    """The path of a data file, or a skip where the folder is absent."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"public data set {name} is not in ../shared/data")
    return path
