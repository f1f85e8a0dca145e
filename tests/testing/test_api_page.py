"""docs/plugin-api.md is the list of names that plugin authors may rely on."""

import dataclasses
import inspect
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from pcistream import plugin, stats, testing

PAGE = (Path(__file__).parents[2] / "docs" / "plugin-api.md").read_text()
ROWS = {
    name: (first, text)
    for first, text in re.findall(r"^\| (`\w.*?) \| (.*) \|$", PAGE, re.MULTILINE)
    for name in re.findall(r"`(\w+)", first)
    if name != "kind"
}
PUBLIC = {name: getattr(module, name) for module in (plugin, stats) for name in module.__all__}


def test_the_page_lists_every_public_name_and_no_other():
    assert sorted(ROWS) == sorted(PUBLIC)


@pytest.mark.parametrize("name", [n for n in plugin.__all__ if dataclasses.is_dataclass(PUBLIC[n])])
def test_a_records_fields_are_listed_in_order_and_the_optional_ones_marked(name):
    fields = inspect.signature(PUBLIC[name]).parameters.values()
    marked = [each.name + "=" * (each.default is not each.empty) for each in fields]
    assert re.search(".*".join(rf"`{each}[`(]" for each in marked), ROWS[name][1])


def test_every_method_and_property_of_the_plugin_api_is_named():
    assert [
        f"{name}.{member}"
        for name in plugin.__all__
        if inspect.isclass(PUBLIC[name]) and not issubclass(PUBLIC[name], plugin.Options)
        for member in vars(PUBLIC[name])
        if not re.match("_|name$", member) and not re.search(rf"`{member}\b", ROWS[name][1])
    ] == []


def test_functions_are_shown_with_their_own_arguments():
    for name, function in PUBLIC.items():
        if shown := re.search(rf"`{name}\((.*?)\)`", ROWS[name][0]):
            arguments = re.findall(r"(?:^|, )(\w+)", shown[1])
            assert arguments == list(inspect.signature(function).parameters)[: len(arguments)]


def example(hook):
    (code,) = [each for each in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL) if hook in each]
    names = {}
    exec(code, names)
    (item,) = names[hook]()
    return item


def test_the_example_detector_conforms():
    testing.check_rule(example("register_rules"))


def test_the_example_source_conforms(tmp_path):
    with closing(sqlite3.connect(tmp_path / "gauge.db", isolation_level=None)) as database:
        database.execute("PRAGMA synchronous = OFF")
        database.execute("CREATE TABLE events (id INTEGER PRIMARY KEY, json TEXT)")

        def send(messages):
            rows = [(payload.decode(),) for _, payload in messages]
            database.executemany("INSERT INTO events (json) VALUES (?)", rows)

        source = example("register_sources")
        testing.check_source(source, {"path": tmp_path / "gauge.db"}, send=send)
