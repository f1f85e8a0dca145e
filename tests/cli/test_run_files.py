import csv
import sqlite3
import statistics
import subprocess
import sys
from contextlib import closing

import pytest

from tests.support.data import shared
from tests.support.files import write


def run(folder, path, rest):
    config = write(folder, f"[source]\nkind = 'file'\npath = '{path}'\n{rest}", "a.toml")
    command = [sys.executable, "-m", "pcistream", "run", config, "--until-end"]
    subprocess.run(command, check=True)
    return closing(sqlite3.connect(folder / "pcistream.db"))


def test_board_thickness_runs_through_the_pipeline_as_it_is(tmp_path):
    path = shared("production/board_thickness.csv")
    with path.open() as file:
        rows = list(csv.DictReader(file))
    with run(tmp_path, path, "[defaults]\nlsl = 1550\nusl = 1850\nstep = 125") as store:
        means = dict(store.execute("select stream, mean from results where seq = 5000"))
        assert store.execute("select * from rejects").fetchall() == []
    names = [f"Pos{i}" for i in range(1, 7)]
    expected = {name: statistics.mean(float(row[name]) for row in rows[-125:]) for name in names}
    assert means == pytest.approx(expected)


def test_a_qdas_file_gives_a_pipeline_its_values_and_its_specs(tmp_path):
    path = shared("dfq/aqdef-reader/testmeasures.dfq")
    with run(
        tmp_path, path, f"[specs]\npath = '{path}'\n[defaults]\nwindow = 4\nstep = 2"
    ) as store:
        found = store.execute("select stream, lsl, usl from results order by stream").fetchall()
    assert found == [("Diameter", 200, 300), ("Diameter before drill", None, None)]
