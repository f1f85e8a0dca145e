import ast
import re
import shutil
from importlib import import_module
from pathlib import Path

from tests.support.environments import Environment

EXAMPLE = Path(__file__).parents[2] / "examples" / "pcistream-fatigue"
PUBLIC = {"pcistream", "pcistream.plugin", "pcistream.stats", "pcistream.testing"}


def test_the_example_installs_and_runs_as_its_readme_says(tmp_path):
    copy = shutil.copytree(
        EXAMPLE, tmp_path / "example", ignore=shutil.ignore_patterns("*.db*", "alerts")
    )
    (script,) = re.findall(r"```sh\n(.*?)```", (EXAMPLE / "README.md").read_text(), re.DOTALL)
    script = script.replace("python -m pytest\n", "")  # CI runs those against the built wheel
    output = Environment(tmp_path / "venv").run(script, copy)
    assert re.search(r"rig2/cycles.*birnbaum_saunders", output)
    assert len(list((copy / "alerts").iterdir())) == 1


def test_the_example_imports_public_names_only():
    imported = [
        (node.module, alias.name) if isinstance(node, ast.ImportFrom) else (alias.name, None)
        for path in EXAMPLE.glob("[st]*/**/*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]
    ours = [each for each in imported if re.match("pcistream(?!_fatigue)", each[0])]
    assert {module for module, _ in ours} <= PUBLIC
    assert ("pcistream.plugin", "hookimpl") in ours
    for module, name in ours:
        assert name in (None, *import_module(module).__all__) or f"{module}.{name}" in PUBLIC
