"""30,000 real readings, through Kafka and into each database."""

import csv
import subprocess
import sys

import numpy as np
import pytest
from sqlalchemy import create_engine, text

from tests.support.data import shared
from tests.support.pipeline import ppk

LSL, USL = 1550, 1850  # illustrative: the data set publishes no limits


def test_every_window_s_ppk_equals_numpy_s(kafka, store_url, tmp_path):
    path, topic, config = shared("production/board_thickness.csv"), kafka.create_topic(3), "a.toml"
    (tmp_path / config).write_text(
        f'[source]\nkind = "kafka"\nbootstrap_servers = "{kafka.bootstrap}"\n'
        f'topics = ["{topic}"]\ngroup_id = "{topic}"\n[store]\nurl = "{store_url}"\n'
        f'[defaults]\nlsl = {LSL}\nusl = {USL}\nmodel = "normal"\n'
    )
    for arguments in (["produce", config, path], ["run", config, "--until-end"]):
        subprocess.run([sys.executable, "-m", "pcistream", *arguments], cwd=tmp_path, check=True)

    with path.open() as file:
        rows = list(csv.DictReader(file))
    expected = {}
    for name in (f"Pos{number}" for number in range(1, 7)):
        values = np.array([float(row[name]) for row in rows])
        for seq in range(125, 5001, 25):
            expected[name, seq] = ppk(values[seq - 125 : seq], LSL, USL)
    engine = create_engine(store_url)
    with engine.connect() as store:
        found = store.execute(text("SELECT stream, seq, estimate FROM results")).all()
        assert store.scalar(text("SELECT count(*) FROM measurements")) == 30_000
    engine.dispose()
    assert len(found) == len(expected) == 1176
    assert {row[:2]: row[2] for row in found} == pytest.approx(expected, rel=1e-12)
