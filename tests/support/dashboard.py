"""A small plant that a real worker has stored, for the tests of the dashboard and the report."""

import json
import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from html.parser import HTMLParser

import numpy as np
from fastapi.testclient import TestClient
from sqlalchemy import text

from pcistream.config.loading import load_config
from pcistream.runner.worker import Worker
from pcistream.store.database import Database
from pcistream.web.app import create_app

MARKUP = "=<i id=x>\"'&amp;</i></svg>{{7*7}}/../?a#b é"
"""A name that means something to a page, a template, an address and a spreadsheet."""

TOKEN = "0123456789abcdef-token"
EVERY = timedelta(seconds=10)

SETTINGS = f"""
[[characteristic]]
match = "*/bore"
lsl = 9.95
usl = 10.05
target = 10.0
unit = "mm"
model = "normal"
[[characteristic]]
match = "*/ring"
lsl = 9.9
usl = 10.1
subgroup_size = 5
model = "normal"
charts = ["xbar", "cusum"]
[[characteristic]]
match = "*/leak"
model = "binomial"
require = 0.7
[[characteristic]]
match = "=*"
usl = 10.01
model = "normal"
unit = {json.dumps(MARKUP)}
[[route]]
name = {json.dumps(MARKUP)}
steps = ["good/bore", "line/leak"]
[[alert]]
kind = "log"
"""


def readings():
    rng = np.random.default_rng(4)

    def noise(sd, n=400):
        return np.round(10 + sd * rng.normal(size=n), 4)

    return {
        "good/bore": noise(0.008),
        "worn/bore": noise(0.008) + 0.03 * (np.arange(400) >= 250),
        "close/bore": 10 + np.tile(rng.permutation(np.linspace(-1, 1, 25)), 8) * 0.0212,
        "stuck/bore": np.full(130, 10.0),
        "new/bore": noise(0.008, 30),
        "line/ring": noise(0.01, 900),
        "line/leak": rng.binomial(200, 0.005, 150),
        "hall/humidity": noise(1.0, 130),
        MARKUP: noise(0.008, 150),
    }


def lines(name, values, end, **fields):
    """Events that are `EVERY` apart, the last of them at `end`."""
    times = (end - EVERY * back for back in range(len(values) - 1, -1, -1))
    return "".join(
        json.dumps({"stream": name, "value": float(x), "time": t.isoformat(), **fields}) + "\n"
        for x, t in zip(values, times, strict=True)
    )


class Plant:
    def __init__(self, folder, url="sqlite:///store.db"):
        self.folder, self.url = folder, url
        self.path = folder / "config.toml"
        self.end = datetime.now(UTC).replace(microsecond=0)
        (folder / "events.jsonl").touch()
        self.configure()

    def configure(self, dashboard="", settings=SETTINGS, follow=False, zone="UTC"):
        self.path.write_text(
            f'[source]\nkind = "file"\npath = "events.jsonl"\nfollow = {str(follow).lower()}\n'
            f'[store]\nurl = "{self.url}"\n'
            f'[dashboard]\ntimezone = "{zone}"\n{dashboard}\n{settings}',
            encoding="utf-8",
        )
        self.config = load_config(self.path)
        return self

    def send(self, events):
        with (self.folder / "events.jsonl").open("a", encoding="utf-8") as file:
            file.write(events)
        return self

    def run(self):
        Worker(self.config, until_end=True).run()
        return self

    def fill(self):
        for name, values in readings().items():
            fields = {"n": 200} if "leak" in name else {"tags": {"by": MARKUP}}
            self.send(lines(name, values, self.end, **fields))
        self.send(json.dumps({"stream": "a", "value": MARKUP}) + "\n<i id=x>\n{\n")
        return self.run()

    def sql(self, query, **values):
        with Database.open(self.config.store_url) as database, database.write() as connection:
            found = connection.execute(text(query), values)
            return found.all() if found.returns_rows else None

    def client(self, host="127.0.0.1"):
        """Calls the application in this process; no socket is opened."""
        return TestClient(create_app(self.config, host), base_url="http://localhost:8000")

    @contextmanager
    def working(self):
        worker = Worker(self.config)
        thread = threading.Thread(target=worker.run)
        thread.start()
        try:
            yield worker
        finally:
            worker.stop()
            thread.join()


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


class Html(HTMLParser):
    """A page's tags, and its words with the spacing made plain."""

    def __init__(self, source):
        super().__init__()
        self.tags, self._pieces = [], []
        self.feed(source)
        self.words = " ".join(" ".join(self._pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self._pieces.append(data)

    def having(self, tag, style=None):
        return [
            attributes
            for name, attributes in self.tags
            if name == tag and (style is None or style in attributes.get("class", "").split())
        ]
