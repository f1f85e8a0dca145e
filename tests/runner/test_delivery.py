"""Delivery as it runs: threads, a real store and a real receiver."""

import logging
import threading
import time
from contextlib import ExitStack
from dataclasses import replace

import pytest

from pcistream.plugin import Notice
from pcistream.runner import delivery, sending
from pcistream.runner.sending import Sender
from tests.support.alarms import Alarms, alert, destinations
from tests.support.receivers import Receiver, eventually


@pytest.fixture
def receiver():
    with Receiver() as made:
        yield made


@pytest.fixture
def store(tmp_path):
    with Alarms(f"sqlite:///{tmp_path}/store.db") as made:
        yield made


def hook(receiver, **keys):
    return {"kind": "webhook", "url": receiver.url} | keys


class Plugin:
    """A stranger's alerter, which does `act` when asked to send."""

    def __init__(self, act):
        self.send = act
        self.closed = 0

    def open(self, options, timeout):
        return self

    def close(self):
        self.closed += 1


def test_alerts_outlast_a_receiver_that_is_down_across_a_restart(store_url, receiver):
    receiver.stop()
    with Alarms(store_url) as store:
        store.route(hook(receiver))
        store.clear(*store.raise_("a"))
        store.drain()
        assert store.query("SELECT state, detail FROM deliveries ORDER BY id") == [
            ("pending", "cannot connect: Connection refused"),
            ("pending", None),
        ]
    receiver.start()
    with Alarms(store_url) as store:
        store.route(hook(receiver))
        store.drain()
        store.drain()
        assert store.states() == ["sent", "sent"]
    assert [each["state"] for each in receiver.alerts] == ["raised", "cleared"]


def test_three_workers_send_each_alert_once_and_in_order(store_url, receiver):
    with ExitStack() as stack:
        stores = [stack.enter_context(Alarms(store_url)) for _ in range(3)]
        for each in stores:
            each.route(hook(receiver, digest=False))
        workers = [stack.enter_context(each.worker(poll=0.005)) for each in stores]
        for each in stores * 2:
            each.clear(*each.raise_(*"abcd"))
        workers[0].drain()
        assert set(stores[0].states()) == {"sent"}
    assert len({each["key"] for each in receiver.alerts}) == len(receiver.requests) == 48
    for stream in "abcd":
        seen = [(a["alarm_id"], a["state"]) for a in receiver.alerts if a["stream"] == stream]
        assert seen == [(n, state) for n in sorted(dict(seen)) for state in ("raised", "cleared")]


def test_a_send_that_outlasts_the_lease_is_not_repeated_by_another_worker(store, receiver):
    receiver.answer = receiver.hang
    store.route(hook(receiver))
    store.raise_("a")
    with store.worker(lease=2) as one, store.worker(lease=2):
        eventually(lambda: receiver.requests)
        time.sleep(2.5)
        receiver.released.set()
        one.drain()
    assert len(receiver.requests) == 1


def test_a_hanging_receiver_holds_up_neither_writes_nor_other_alerters(store, receiver):
    with Receiver() as hanging:
        hanging.answer = hanging.hang
        store.route(hook(hanging, timeout="50s"), hook(receiver))
        with store.worker(poll=60) as worker:
            store.raise_("a")
            worker.wake()
            eventually(lambda: hanging.requests)
            store.raise_("b")
            worker.wake()
            eventually(lambda: len(receiver.alerts) == 2)
            assert not hanging.accepted
            hanging.released.set()


def test_stopping_cuts_a_send_short_and_leaves_it_for_the_next_worker(store, receiver, monkeypatch):
    monkeypatch.setattr(delivery, "_STOP_GRACE", 0.05)
    receiver.answer = receiver.hang
    store.route(hook(receiver, timeout="50s"))
    store.raise_("a")
    with store.worker(lease=600):
        eventually(lambda: receiver.requests)
    assert store.query("SELECT state, attempts FROM deliveries") == [("pending", 0)]
    receiver.released.set()
    store.drain()
    assert store.states() == ["sent"]


def test_a_retry_waits_as_asked_and_is_the_same_request(store, receiver):
    receiver.answer = lambda _: (200, {}) if receiver.requests[1:] else (429, {"Retry-After": 2})
    store.route(hook(receiver))
    store.raise_("a")
    with store.worker():
        eventually(lambda: receiver.accepted)
    first, second = receiver.requests
    assert second.time - first.time >= 2
    assert first.body == second.body
    assert first.headers["Idempotency-Key"] == second.headers["Idempotency-Key"]


def test_500_alarms_at_once_are_one_digest_that_leaves_none_out(store_url, receiver):
    streams = [f"line{n}/bore" for n in range(500)]
    with Alarms(store_url) as store:
        store.route(hook(receiver))
        store.raise_(*streams)
        store.drain()
        assert store.states() == ["sent"] * 500
    (request,) = receiver.requests
    assert request.json["title"] == "[critical] Alarms on 500 streams: 500 raised"
    assert [each["stream"] for each in receiver.alerts] == streams


def test_delivery_carries_on_after_the_database_restarts(own_postgres, receiver):
    url = own_postgres.create_database()
    receiver.answer = receiver.hang
    with Alarms(url) as store:
        store.route(hook(receiver, timeout="50s"))
        store.raise_("a")
        with store.worker(lease=600):
            eventually(lambda: receiver.requests)
            own_postgres.stop()
            receiver.released.set()
            own_postgres.start()
            store.raise_("b")
            eventually(lambda: store.states() == ["sent", "sent"])
    own_postgres.drop_database(url)
    assert [each["stream"] for each in receiver.alerts] == ["a", "b"]


def test_secrets_reach_neither_the_log_nor_the_store(store, receiver, caplog, tmp_path):
    caplog.set_level(logging.DEBUG)
    url = f"http://user:SECRET%20pw@127.0.0.1:{receiver.port}/SECRETpath?token=SECRETquery"
    keys = {"url": url, "secret": "SECRETkey", "headers": {"X-Key": "Bearer SECRETheader"}}
    receiver.answer = lambda request: (403, {"Location": request.path})
    receiver.reply = b"no such token: SECRETquery"

    def careless(notice):
        raise RuntimeError(f"{url}, SECRET pw, /SECRETpath, SECRETquery, SECRETheader\0\n")

    store.route(hook(receiver, **keys), hook(receiver, **keys))
    webhook, other = store.destinations
    store.destinations = (webhook, replace(other, alerter=Plugin(careless)))
    store.raise_("a")
    store.drain()
    assert store.query("SELECT state, detail FROM deliveries ORDER BY id") == [
        ("failed", "it answered 403 Forbidden; check the credentials"),
        ("pending", "RuntimeError: ***, ***, /***, ***, ***  "),
    ]
    assert "403 Forbidden" in caplog.text
    assert "SECRET" not in caplog.text + repr(store.destinations)
    assert not any(b"SECRET" in path.read_bytes() for path in tmp_path.iterdir())


def test_an_alerter_that_never_returns_is_timed_out_and_does_not_pile_up(monkeypatch):
    monkeypatch.setattr(sending, "_GRACE", 0)
    released = threading.Event()
    plugin = Plugin(lambda notice: released.wait(60))
    (destination,) = destinations({"kind": "log", "timeout": "50ms"})
    sender = Sender(replace(destination, alerter=plugin))
    errors = [str(sender.send(Notice([alert()]))) for _ in range(4)]
    assert errors == ["no answer within 0.05s"] * 3 + ["earlier attempts have still not returned"]
    released.set()
    eventually(lambda: plugin.closed == 3)
    eventually(lambda: sender.send(Notice([alert()])) is None)


def test_alerts_for_a_destination_that_left_the_config_are_pointed_out(store, caplog):
    store.route({"kind": "log", "name": "old"})
    store.raise_("a", "b")
    store.route()
    store.drain()
    assert 'no [[alert]] is named "old", but 2 alerts wait for it' in caplog.text
