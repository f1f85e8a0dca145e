"""`init`, `check`, `simulate`, `produce` and `db`."""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from tests.support.server import free_ports

FILE_SOURCE = '[source]\nkind = "file"\npath = "events.jsonl"\n'
BORE = '[[characteristic]]\nmatch = "line*/bore"\nlsl = 9.95\nusl = 10.05\n'


def configure(text=FILE_SOURCE + BORE):
    Path("plant.toml").write_text(text)
    return "plant.toml"


def sent():
    return [json.loads(line) for line in Path("events.jsonl").read_text().splitlines()]


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "pcistream", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "sqlalchemy"}


def test_the_starter_config_leads_to_results_and_is_never_overwritten(command, kafka):
    assert command("init").code == 0
    config, topic = Path("pcistream.toml"), kafka.create_topic()
    text = config.read_text().replace("localhost:9092", kafka.bootstrap)
    config.write_text(
        text.replace('"measurements"', f'"{topic}"').replace('"pcistream"', f'"{topic}"')
    )
    assert "already exists" in command("init").refusal

    assert command("simulate", config, "--readings", 150, "--seed", 1, "--json").json["sent"] == 300
    checked = command("check", config, "--json").json
    assert {each["match"] for each in checked["streams"]} == {"line*/bore", "line*/runout"}
    assert [each.name for each in Path().iterdir()] == ["pcistream.toml"]

    totals = command("run", config, "--until-end", "--json").json
    assert totals == {"accepted": 300, "duplicates": 0, "rejected": 0, "results": 4, "alarms": 0}


def test_check_shows_what_is_understood_what_matches_nothing_and_what_is_rejected(command):
    Path("events.jsonl").write_text(
        '{"stream": "line1/bore", "value": "10.012", "time": 1772352900}\n'
        '{"stream": "Line1/Bore", "value": 0}\n'
        '{"stream": "line1/bore"}\n'
    )
    lines = [" ".join(line.split()) for line in command("check", configure()).out.splitlines()]
    assert "1 line1/bore 10.012 2026-03-01 08:15:00 UTC" in lines
    assert "line1/bore 1 10.012 10.012 line*/bore 9.95 10.05 auto" in lines
    assert "Line1/Bore 1 0 0 nothing auto" in lines
    assert lines[-1].endswith('{"stream": "line1/bore"}')


def test_check_points_out_a_time_that_is_never_found(command):
    Path("events.jsonl").write_text('{"stream": "a", "value": 1, "ts": 1772352900}\n')
    for path, told in (("ts", False), ("tss", True)):
        ran = command("check", configure(f'{FILE_SOURCE}[events]\ntime = "{path}"'))
        assert ("no event of the sample has a time" in ran.err) == told


def test_check_fails_if_no_message_can_be_used(command):
    Path("events.jsonl").write_text('{"tag": "bore", "mm": 10}\n')
    ran = command("check", configure())
    assert ran.code == 2
    assert "describe your messages in [events]" in ran.err


@pytest.mark.parametrize("name", ["check", "run", "status"])
def test_an_unreachable_database_is_one_message_without_its_password(command, name):
    (port,) = free_ports(1)
    store = f'[store]\nurl = "postgresql://me:SECRET@127.0.0.1:{port}/spc"\n'
    ran = command(name, configure(FILE_SOURCE + store))
    assert (ran.code, ran.err.count("\n")) == (1, 1)
    assert str(port) in ran.err
    assert "SECRET" not in ran.err


def test_simulate_is_repeatable_and_stays_within_the_spec(command):
    for _ in range(2):
        command("simulate", configure(), "--streams", 3, "--readings", 40, "--seed", 5)
    values = [each["value"] for each in sent()]
    assert Counter(each["stream"] for each in sent()) == {f"line{n}/bore": 80 for n in (1, 2, 3)}
    assert values[:120] == values[120:]
    assert 9.95 < min(values) < max(values) < 10.05


def test_simulate_stays_below_a_natural_boundary(command):
    purity = '[[characteristic]]\nmatch = "purity"\nlsl = 98\nupper_boundary = 100\n'
    command("simulate", configure(FILE_SOURCE + purity), "--readings", 50, "--seed", 5)
    assert [98 < each["value"] < 100 for each in sent()] == [True] * 50


def test_simulate_at_a_rate_stops_at_the_count(command):
    assert command("simulate", configure(), "--rate", 500, "--readings", 70).code == 0
    assert len(sent()) == 70


def test_produce_sends_each_cell_and_names_the_lines_it_skips(command):
    Path("in.csv").write_text("time;bore\n2026-03-01 08:00;10,01\n2026-03-01 08:01;N/A\n")
    ran = command("produce", configure(), "in.csv", "--prefix", "line1/", "--json")
    assert ran.json == {"sent": 1, "skipped": 1, "streams": ["line1/bore"]}
    assert "line 3" in ran.err
    ((stream, value, time),) = [(e["stream"], e["value"], e["time"]) for e in sent()]
    assert (stream, value, time[:16]) == ("line1/bore", 10.01, "2026-03-01T08:00")


def test_db_current_changes_nothing_and_upgrade_reaches_the_head(command, store_url):
    config = configure(f'[store]\nurl = "{store_url}"')
    for _ in range(2):
        before = command("db", "current", config, "--json").json
        assert before["revision"] is None
    assert "db upgrade" in command("status", config).refusal
    assert command("db", "upgrade", config, "--json").json["revision"] == before["head"]
    assert "No measurements yet" in command("status", config).out
