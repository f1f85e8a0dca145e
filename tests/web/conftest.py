import pytest

from tests.support.dashboard import Plant


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def plant(request, tmp_path_factory):
    """A filled store of each kind. Tests may acknowledge its alarms, and change nothing else."""
    folder = tmp_path_factory.mktemp("plant")
    if request.param == "sqlite":
        yield Plant(folder).fill()
        return
    postgres = request.getfixturevalue("postgres")
    url = postgres.create_database()
    yield Plant(folder, url).fill()
    postgres.drop_database(url)


@pytest.fixture(scope="session")
def client(plant):
    with plant.client() as made:
        yield made
