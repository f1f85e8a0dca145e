from pathlib import Path

from tests.support import surface


def test_the_public_surface_is_the_one_that_was_promised():
    """To add to it: `python -m tests.support.surface > tests/surface.txt`. Never remove."""
    promised = Path(__file__).with_name("surface.txt").read_text().splitlines()
    assert list(surface.lines()) == promised
