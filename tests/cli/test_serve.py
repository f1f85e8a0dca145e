import socket

import pytest

from pcistream.errors import InputError, PcistreamError
from pcistream.web import server
from tests.support.dashboard import Plant


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    return Plant(tmp_path_factory.mktemp("report")).fill()


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "spc.test"])
def test_another_address_is_refused_without_a_token(plant, host, monkeypatch):
    monkeypatch.setattr(server, "_listen", lambda *_: pytest.fail("it went on to listen"))
    with pytest.raises(InputError, match="needs a token"):
        server.serve(plant.config, host, 0)


def test_a_port_in_use_is_explained(plant):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(PcistreamError, match=r"in use.*--port"),
    ):
        server.serve(plant.config, "127.0.0.1", taken.getsockname()[1])
