import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from pcistream.cli.scaffold import write_package
from pcistream.errors import InputError
from tests.support.environments import install

SOUND = """
    from pcistream.plugin import IndexSet, hookimpl

    @hookimpl
    def register_index_sets():
        return [IndexSet("reach", {"Reach": lambda process, spec: spec.usl - process.mean})]
"""


def pcistream(folder, *arguments):
    return subprocess.run(
        [sys.executable, "-m", "pcistream", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
    )


@pytest.fixture
def folder(tmp_path):
    install(tmp_path, "acme-spc", {"sound": SOUND, "broken": "import not_there"}, "2.5")
    return tmp_path


def test_the_list_shows_package_version_what_is_provided_and_each_problem_once(folder):
    done = pcistream(folder, "plugins")
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"sound +acme-spc +2\.5 +index: Reach\s+index set: reach", done.stdout)
    assert re.search(r"broken +acme-spc +2\.5 +PROBLEM: .*'not_there'", done.stdout)
    assert re.search(r"counts +pcistream +\S+ +model: binomial, poisson", done.stdout)


def test_the_list_shows_what_a_config_disables(folder):
    (folder / "a.toml").write_text("[plugins]\ndisable = ['broken']")
    listed = json.loads(pcistream(folder, "plugins", "a.toml", "--json").stdout)
    assert [each["name"] for each in listed if each["disabled"] or each["problems"]] == ["broken"]
    assert listed[-1] == {
        "name": "sound",
        "package": "acme-spc",
        "version": "2.5",
        "provides": {"index": ["Reach"], "index set": ["reach"]},
        "problems": [],
        "disabled": False,
    }


def test_a_command_warns_of_a_broken_plugin_and_carries_on(folder):
    (folder / "a.csv").write_text("bore\n9\n10\n11\n")
    done = pcistream(folder, "analyze", "a.csv", "--usl", "16", "--json")
    assert done.stderr.count('warning: plugin "broken": it failed to load') == 1
    assert json.loads(done.stdout)[0]["indices"]["Reach"]["estimate"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("given", "package"),
    [
        ("deep/down/acme-spc", "acme-spc"),
        ("Acme SPC", "acme-spc"),
        ("_acme__spc.v2", "acme-spc-v2"),
        ("Größe", "grosse"),
        ('a"b$module', "a-b-module"),
    ],
)
def test_the_package_is_named_after_its_folder(tmp_path, given, package):
    write_package(tmp_path / given)
    project = tomllib.loads((tmp_path / given / "pyproject.toml").read_text())["project"]
    module = package.replace("-", "_")
    assert project["name"] == package
    assert project["entry-points"]["pcistream"] == {package: f"{module}.indices"}
    assert (tmp_path / given / "src" / module / "indices.py").exists()
    for path in (tmp_path / given).rglob("*.py"):
        compile(path.read_text(), path, "exec")


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ("3d", "start with a letter"),
        ("孔径", "start with a letter"),
        ("---", "start with a letter"),
        ("x" * 51, "at most 50"),
        ("class", "Python itself"),
        ("json", "Python itself"),
        ("numpy", "an installed package"),
        ("pcistream", "an installed package"),
        ("pcistream-models", "an installed package"),
        ("kafka-python", "an installed package"),
        ("webhook", "an installed plugin"),
        ("taguchi", "an installed plugin"),
    ],
)
def test_a_name_that_cannot_work_is_refused_before_anything_is_written(tmp_path, given, reason):
    with pytest.raises(InputError, match=reason):
        write_package(tmp_path / given)
    assert list(tmp_path.iterdir()) == []


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "acme").mkdir()
    (tmp_path / "acme" / "README.md").write_text("mine")
    with pytest.raises(InputError, match="is not empty"):
        write_package(tmp_path / "acme")
    with pytest.raises(InputError, match="cannot write"):
        write_package(tmp_path / "acme" / "README.md")
    assert [path.read_text() for path in (tmp_path / "acme").iterdir()] == ["mine"]


def test_the_current_folder_will_do_if_it_holds_only_hidden_entries(tmp_path, monkeypatch):
    (tmp_path / "acme" / ".git").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "acme")
    assert write_package(Path()) == ("acme", "acme")
