import re

import pytest

from pcistream.config.loading import load_config
from pcistream.errors import InputError

BORE = '[[characteristic]]\nmatch = "line*/bore"\n'


@pytest.fixture
def load(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "plant.toml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "plant.toml")

    return run


def test_the_first_match_wins_and_lies_over_the_defaults(load):
    of = load(
        "[defaults]\nwindow = 50\nrequire = 1.5\n"
        '[[characteristic]]\nmatch = "line[12]/bore"\nusl = 1\nwindow = "8h"\n'
        f"{BORE}usl = 2"
    ).characteristics.of
    names = "line2/bore", "line3/cell1/bore", "line2/bore/depth", "LINE2/bore"
    assert [of(name).usl for name in names] == [1, 2, None, None]
    assert [str(of(name).window) for name in names] == ["8h", "50", "50", "50"]
    assert {of(name).require for name in names} == {1.5}


def test_a_name_with_brackets_matches_itself(load):
    of = load('[[characteristic]]\nmatch = "bore [mm]"\nusl = 1').characteristics.of
    assert [of(name).usl for name in ("bore [mm]", "bore m", "bore [mm] 2")] == [1, 1, None]


def test_the_environment_is_read_only_for_the_sections_in_use(load, monkeypatch):
    monkeypatch.setenv("WINDOW", "60")
    monkeypatch.delenv("ABSENT", raising=False)
    config = load(
        '[defaults]\nwindow = "${WINDOW}"\nunit = "${ABSENT:-mm} $${WINDOW}"\n'
        '[source]\nkind = "file"\npath = "${ABSENT}"'
    )
    defaults = config.characteristics.defaults
    assert (defaults.window.count, defaults.unit) == (60, "mm ${WINDOW}")
    with pytest.raises(InputError, match=r"\[source\]: the environment variable ABSENT is not set"):
        config.source()


def test_paths_are_relative_to_the_file(load, tmp_path):
    config = load('[source]\nkind = "file"\npath = "in/events.jsonl"')
    assert config.store_url.database == str(tmp_path / "pcistream.db")
    assert config.source().options.path == tmp_path / "in" / "events.jsonl"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(load, encoding):
    assert load('[defaults]\r\nunit = "µm"\r\n', encoding).characteristics.defaults.unit == "µm"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[default]", 'did you mean "defaults"'),
        ("[defaults]\nwindw = 5", 'did you mean "window"'),
        ("[defaults\n", "not valid TOML"),
        ("[defaults]\nunit = 'µm'", "line 2: not UTF-8"),
        ("[characteristic]\nmatch = '*'", "[[characteristic]]"),
        ("[[characteristic]]\nusl = 1", 'add match = "..."'),
        (f"{BORE}lsl = 10.05\nusl = 9.95", '"line*/bore": lsl 10.05 is not below usl 9.95'),
        (f"{BORE}lsl = 1\nusl = 2\ntarget = 3", "target 3"),
        (f"{BORE}usl = true", "not true or false"),
        (f"{BORE}usl = nan", "usl"),
        (f"{BORE}model = 'lognorm'", 'did you mean "lognormal"'),
        (f"{BORE}gate = 'ppk'", 'did you mean "Ppk"'),
        (f"{BORE}gate = 'Cpk'\nmodel = 'rayleigh'", 'model "rayleigh" has no Cpk; use one of Pp'),
        (f"{BORE}confidence = 95", "confidence"),
        (f"{BORE}window = 1", "at least 2"),
        (f"{BORE}window = 100001", "limit of 100,000"),
        (f"{BORE}window = '8 hours'", "not a duration"),
        (f"{BORE}step = '1h'", "make step a count"),
        (f"{BORE}min_n = 200", "more than window 125"),
        (f"{BORE}options.ewm = {{}}", 'did you mean "ewma"'),
        (f"{BORE}severity.not_capabel = 'info'", 'did you mean "not_capable"'),
        (f"{BORE}severity.data_gap = 'info'", "about a source"),
        pytest.param(f"{BORE}usl = {'9' * 5000}", "not valid TOML", id="a huge number"),
        ("[store]\nurl = 'sqlite:///~no-such-user/a.db'", "home folder"),
        ("[[route]]\nname = 'a'\nsteps = []", "steps"),
        ("[plugins]\ndisable = ['aprise']", 'did you mean "apprise"'),
        ("[source]\nkind = 'kafak'", 'did you mean "kafka"'),
        ("[source]\nkind = 'kafka'\ntopic = 'a'", 'did you mean "topics"'),
        ("[store]\nurl = 'mysql://me:SECRET@localhost/a'", "SQLite or PostgreSQL"),
        ("[store]\nurl = 'postgresql://me:a@SECRET@localhost/a'", "%40"),
        ("[store]\nurl = 'SECRET'", "cannot be read"),
        ("[store]\nurl = 'sqlite://'", "needs a file"),
    ],
)
def test_a_mistake_is_named(load, text, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)) as raised:
        load(text, "cp1252").source()
    assert "SECRET" not in str(raised.value)


def test_a_missing_file_points_to_init(tmp_path):
    with pytest.raises(InputError, match="pcistream init"):
        load_config(tmp_path / "none.toml")
