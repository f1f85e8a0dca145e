"""Each check of sources, decoders, readers and alerters fails on a plugin with that defect."""

import sqlite3
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from pydantic import create_model

from pcistream import testing
from pcistream.plugin import (
    NO_TIME,
    Chunk,
    DeliveryError,
    Events,
    InputError,
    Messages,
    Options,
    Portion,
    Progress,
    Rejected,
    UnavailableError,
)


def but(base, **changes):
    return type(base.__name__, (base,), changes)()


def fails(match):
    return pytest.raises(testing.ConformanceError, match=rf"(?s){match}.*\nFix: \S")


class Journal:
    """A source over a list, which is its own consumer and producer."""

    name, Options = "journal", Options

    def __init__(self):
        self.log, self.acknowledged = [], 0

    def open(self, options, context):
        self.context = context
        Journal.rewind(self, ["log"])
        return self

    def rewind(self, partitions):
        self.start = self.context.positions(["log"]).get("log")
        self.next = self.resume()

    def resume(self):
        return int(self.start or 0)

    def poll(self, limit, timeout):
        batch = self.log[self.next : self.next + limit]
        if not batch:
            return self.wait(timeout)
        offsets = range(self.next, self.next + len(batch))
        chunk = Chunk("log", self.start, self.end(offsets.stop), Messages(batch, offsets))
        self.start, self.next = chunk.end, offsets.stop
        return self.spoil(chunk)

    def wait(self, timeout):
        time.sleep(timeout)
        return []

    def end(self, offset):
        return str(offset)

    def spoil(self, chunk):
        return [chunk]

    def committed(self, positions):
        self.acknowledged = self.next

    def progress(self):
        done = self.next >= len(self.log)
        return Progress(["log"], None, done, done and self.context.until_end)

    def sample(self, options, context, limit):
        return []

    def producer(self, options):
        return self

    def send(self, messages):
        self.log += [payload for _, payload in messages]

    def close(self):
        pass


def holding(change):
    def spoil(self, chunk):
        return [replace(chunk, content=replace(chunk.content, **change(chunk.content)))]

    return but(Journal, spoil=spoil)


def forgetful(self, options, context):
    return Journal.open(self, options, replace(context, positions=lambda names: {}))


def greedy(self, options, context, limit):
    del self.log[:limit]
    return []


def unavailable(self, limit, timeout):
    raise UnavailableError("no broker")


def broker_keeps_the_place():
    return but(Journal, resume=lambda s: s.acknowledged, end=lambda s, _: f"{s.start}+")


def test_a_sound_source_passes():
    testing.check_source(Journal(), {})
    testing.check_source(broker_keeps_the_place(), {}, at_least_once=True)


def test_a_source_without_a_producer_is_fed_by_the_test():
    source = but(Journal, producer=lambda *_: 1 / 0)
    with fails("its producer raised"):
        testing.check_source(source, {})
    testing.check_source(source, {}, send=source.send)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (but(Journal, open=forgetful), "starts at None, but the stored position is '15'"),
        (but(Journal, open=lambda *_: object()), "its consumer lacks `poll`, `committed`"),
        (but(Journal, wait=lambda *_: None), "`poll` returned None"),
        (but(Journal, rewind=lambda *_: None), "on `rewind`"),
        (but(Journal, resume=lambda s: int(s.start or -1) + 1), "were lost"),
        (but(Journal, resume=lambda s: int(s.start or 1) - 1), "came again"),
        (but(Journal, resume=lambda s: len(s.log)), "it gave nothing"),
        (but(Journal, poll=unavailable), 'it gave nothing.*last raised "no broker"'),
        (but(Journal, sample=greedy), "15 of 80 messages were lost"),
        (but(Journal, end=lambda s, offset: offset), "goes from None to 15"),
        (but(Journal, spoil=lambda s, chunk: [chunk, chunk]), "two chunks"),
        (but(Journal, progress=lambda s: Progress([], 0, True)), "--until-end would hang"),
        (broker_keeps_the_place(), "at_least_once=True"),
        (holding(lambda m: {"payloads": m.payloads[::-1]}), "out of order"),
        (holding(lambda m: {"payloads": [p.decode() for p in m.payloads]}), "was not sent"),
        (holding(lambda m: {"offsets": [0] * len(m.payloads)}), "do not rise"),
        (holding(lambda m: {"timestamps": [0]}), "differ in length"),
    ],
)
def test_a_faulty_source_is_caught(source, message):
    with pytest.raises(testing.ConformanceError, match=message) as caught:
        testing.check_source(source, {}, timeout=0.2)
    assert "\nFix: " in str(caught.value)


def test_a_source_that_does_not_wait_is_caught(monkeypatch):
    monkeypatch.setattr("pcistream.testing.sources._POLL_SECONDS", 60)  # however busy the machine
    with fails("would use a core"):
        testing.check_source(but(Journal, wait=lambda *_: []), {})


class Pairs:
    """Messages, and lines of a file, like `line1/bore=10.01`."""

    name, default, Options = "pairs", False, Options
    caught, digits = (ValueError, AttributeError), "!r"

    def open(self, options):
        return lambda messages: self.spoil(self.decode(messages), messages)

    def decode(self, messages):
        streams, values, origins, rejects = [], [], [], []
        for offset, payload in zip(messages.offsets, messages.payloads, strict=True):
            try:
                stream, value = payload.decode().split("=")
                values.append(float(value))
            except self.caught:
                rejects.append(Rejected(offset, "expected name=value", payload))
            else:
                streams.append(stream)
                origins.append(offset)
        times = np.full(len(values), NO_TIME)
        return Events(streams, np.array(values), times, np.array(origins, int), rejects=rejects)

    def spoil(self, events, messages):
        return events

    def encode(self, options, events):
        pairs = zip(events.streams, events.values.tolist(), strict=True)
        return [f"{{}}={{{self.digits}}}".format(*pair).encode() for pair in pairs]

    def recognises(self, path, head):
        return float(b"=" in head)

    def read(self, path, options):
        lines = path.read_bytes().splitlines()
        if not lines:
            raise InputError("it is empty")
        yield Portion(self.decode(Messages(lines, range(len(lines)))), self.done)

    done = 1.0


def giving(change):
    return but(Pairs, spoil=lambda _, events, messages: replace(events, **change(events)))


def test_a_sound_decoder_passes():
    testing.check_decoder(Pairs())
    testing.check_decoder(but(Pairs, encode=None), payloads=[b"bore=1.5"])
    with fails("rejects good payloads"):
        testing.check_decoder(Pairs(), payloads=[b"bore"])


@pytest.mark.parametrize(
    ("decoder", "message"),
    [
        (but(Pairs, caught=ValueError), "decoding None raised AttributeError"),
        (but(Pairs, spoil=lambda _, events, messages: events.values), "it gives no Events"),
        (but(Pairs, digits=":.3f"), "but read back"),
        (giving(lambda e: {"times": e.origins}), "but read back"),
        (giving(lambda e: {"rejects": ()}), "neither an event nor a reject"),
        (giving(lambda e: {"origins": np.arange(len(e))}), "not the offset"),
        (giving(lambda e: {"origins": e.origins[::-1]}), "origins fall"),
        (giving(lambda e: {"values": e.values.tolist()}), "`values` is list"),
        (giving(lambda e: {"times": 1.0 * e.times}), "`times` holds float64"),
        (giving(lambda e: {"ids": []}), "`ids` is not as long"),
        (giving(lambda e: {"rejects": [replace(r, reason="") for r in e.rejects]}), "no reason"),
        (giving(lambda e: {"values": e.values + len(e.rejects)}), "differently alone"),
    ],
)
def test_a_faulty_decoder_is_caught(decoder, message):
    with fails(message):
        testing.check_decoder(decoder)


@pytest.mark.parametrize(
    ("reader", "message"),
    [
        (but(Pairs, recognises=lambda *_: 0), "does not recognise"),
        (but(Pairs, recognises=lambda *_: 100), "returned 100"),
        (but(Pairs, recognises=lambda _, path, head: head[0] > 0), "`recognises` raised"),
        (but(Pairs, read=lambda *_: []), "read no events"),
        (but(Pairs, done=100), "`done` does not rise"),
        (but(Pairs, caught=()), "a damaged copy raised"),
    ],
)
def test_a_faulty_reader_is_caught(reader, message, tmp_path):
    (path := tmp_path / "a.txt").write_text("bore=1.5\nbore=2.5\nbore=3.5\n")
    assert testing.check_reader(Pairs(), path).values.tolist() == [1.5, 2.5, 3.5]
    with fails(message):
        testing.check_reader(reader, path)


class Board:
    """An alerter that pins notices to a list."""

    name, Options = "board", create_model("BoardOptions", __base__=Options, up=(bool, True))

    def __init__(self):
        self.pinned = []

    def open(self, options, timeout):
        self.up, self.database = options.up, sqlite3.connect(":memory:")
        return self

    def send(self, notice):
        if self.up:
            self.pinned.append(self.text(notice))
        else:
            self.down()

    def text(self, notice):
        return notice.body

    def down(self):
        raise DeliveryError("the board is down")

    def close(self):
        pass


def with_option(name):
    return but(Board, Options=create_model("More", __base__=Board.Options, **{name: (str, "")}))


def check_alerter(board):
    testing.check_alerter(
        board, {}, received=lambda: board.pinned, unreachable={"up": False}, timeout=0.01
    )


def test_a_sound_alerter_passes():
    check_alerter(Board())


@pytest.mark.parametrize(
    ("alerter", "message"),
    [
        (with_option("timeout"), "which the host keeps for itself"),
        (with_option("bot_token"), "could reach the logs"),
        (but(Board, send=lambda *_: None), "an alert had not arrived"),
        (but(Board, text=lambda _, n: n.alerts[0].line), "a digest had not arrived"),
        (but(Board, text=lambda _, n: n.body.encode("latin-1")), "UnicodeEncodeError"),
        (but(Board, text=lambda _, n: f"{n.body} {n.alerts[0].seq:d}"), "has no `seq` raised"),
        (but(Board, text=lambda s, n: s.database.execute("SELECT 1")), "same thread"),
        (but(Board, close=lambda _: 1 / 0), "`close` raised"),
        (but(Board, down=lambda _: None), "the alert would be lost"),
        (but(Board, down=lambda _: threading.Event().wait(5)), "still trying"),
    ],
)
def test_a_faulty_alerter_is_caught(alerter, message):
    with fails(message):
        check_alerter(alerter)
