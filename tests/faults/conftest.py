"""Each test disturbs real workers, then compares their store with that of an undisturbed run."""

from contextlib import closing
from functools import partial

import pytest

from tests.support.loads import plant
from tests.support.sites import Site, sites  # noqa: F401 (a fixture)


@pytest.fixture(scope="session")
def load():
    return plant()


@pytest.fixture(scope="session")
def undisturbed(load, tmp_path_factory):
    """What the load leaves in SQLite when it is read from a file in one batch."""
    with closing(Site(tmp_path_factory.mktemp("undisturbed"), load)) as site:
        del site.sections["worker"]
        site.feed()
        site.run_to_end()
        return site.contents()


@pytest.fixture
def new_site(sites, load):  # noqa: F811
    return partial(sites, load)
