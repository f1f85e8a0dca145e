import json
import socket

import pytest
from typer.testing import CliRunner

from pcistream.cli.serve import app
from pcistream.errors import InputError, PcistreamError
from pcistream.report import stored
from pcistream.web import server
from tests.support.dashboard import EVERY, Html, Plant


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    return Plant(tmp_path_factory.mktemp("report")).fill()


def report(plant, output, *arguments):
    command = ["report", str(plant.path), "-o", str(output), *arguments]
    return CliRunner().invoke(app, command, catch_exceptions=False)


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


@pytest.mark.parametrize("name", ["worn/bore", "line/ring", "line/leak"])
def test_a_report_of_the_last_window_agrees_with_the_worker(plant, tmp_path, name):
    since = (plant.end - 124 * EVERY).isoformat()
    [study] = json.loads(
        report(plant, tmp_path / "r.html", name, "--since", since, "--json").stdout
    )
    indices = plant.sql(
        "SELECT name, estimate, lower_bound FROM result_indices "
        "WHERE result_id = (SELECT id FROM results WHERE stream = :name ORDER BY seq DESC LIMIT 1)",
        name=name,
    )
    assert study["n"] == 125
    assert {each.name for each in indices} == set(study["indices"])
    for index, estimate, lower in indices:
        found = study["indices"][index]
        assert (found["estimate"], found["lower"]) == pytest.approx((estimate, lower), rel=1e-9)


def test_a_glob_reports_on_several_streams(plant, tmp_path):
    result = report(plant, tmp_path / "r.html", "*/bore", "--since", "1d", "--timezone", "+09:00")
    assert "worn/bore: not capable" in result.stdout
    words = Html((tmp_path / "r.html").read_text(encoding="utf-8")).words
    assert "5 characteristics" in words
    assert "UTC+09:00" in words


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["god/bore"], 'did you mean "good/bore"'),
        (["good/bore", "--until", "2001-01-01"], "its last one is from"),
        (["*", "--until", "2001-01-01"], "widen it"),
        (["good/bore", "--since", "1h", "--until", "2h"], "swapped"),
        (["good/bore", "--since", "noon"], "not a time"),
        (["good/bore", "--timezone", "Mars"], "unknown timezone"),
        (["good/bore", "-o", "store.db"], r"\.html"),
        (["line/ring"], "at most 500"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(plant, tmp_path, monkeypatch, arguments, words):
    monkeypatch.setattr(stored, "MAX_VALUES", 500)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        report(plant, tmp_path / "r.html", *arguments)
    assert not list(tmp_path.iterdir())
