import json
import logging
import sys
from dataclasses import dataclass

import pytest

from pcistream.cli import main


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    @property
    def studies(self):
        return {each["name"]: each for each in self.json}

    @property
    def refusal(self):
        """The one message of a command that was given bad input."""
        assert (self.code, self.out) == (2, "")
        assert self.err.count("\n") == 1, self.err
        return self.err


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `pcistream` within this process, in the test's own folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.root, "handlers", [])  # the commands put in their own
    monkeypatch.setattr(logging.root, "level", logging.root.level)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pcistream", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Ran(stop.value.code or 0, *capsys.readouterr())

    return run
