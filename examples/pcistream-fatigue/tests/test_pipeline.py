"""The installed package, run by the `pcistream` command."""

import json
import shutil
import sqlite3
import subprocess
import sysconfig
from contextlib import closing
from pathlib import Path


def test_lives_become_results_in_the_store_and_an_alert_in_the_folder(tmp_path):
    for name in ("lab.toml", "lives.csv"):
        shutil.copy(Path(__file__).parents[1] / name, tmp_path)
    command = shutil.which("pcistream", path=sysconfig.get_path("scripts")) or "pcistream"
    subprocess.run([command, "run", tmp_path / "lab.toml", "--until-end"], check=True, timeout=120)

    with closing(sqlite3.connect(tmp_path / "pcistream.db")) as store:
        good, bad = store.execute(
            "SELECT r.model, r.status, i.lower_bound, i.upper_bound"
            " FROM results r JOIN result_indices i ON i.result_id = r.id"
            " WHERE i.name = 'B10_ratio' AND r.seq = 80 ORDER BY r.stream"
        )
    assert good[:2] == ("birnbaum_saunders", "capable")
    assert bad[:2] == ("birnbaum_saunders", "not_capable")
    # The lives were drawn with medians of 160,000 and 85,000, and shapes of 0.3 and 0.4.
    assert good[2] < 2.18 < good[3]
    assert bad[2] < 1.02 < bad[3]

    (alert,) = [json.loads(path.read_text()) for path in (tmp_path / "alerts").iterdir()]
    assert (alert["stream"], alert["kind"]) == ("rig2/cycles", "not_capable")
