from contextlib import ExitStack
from itertools import count

import pytest

from tests.support.pipeline import Rig


@pytest.fixture
def make_rig(tmp_path):
    """Makes rigs, each on a SQLite store of its own unless it is given a URL."""
    numbers = count()
    with ExitStack() as stack:

        def make(sections=None, url=None, **defaults):
            url = url or f"sqlite:///{tmp_path}/{next(numbers)}.db"
            return stack.enter_context(Rig(url, sections, **defaults))

        yield make
