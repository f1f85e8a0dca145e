import time
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.alarms import Alarms, alert, send
from tests.support.missing import MissingToolError, missing
from tests.support.receivers import Alertmanager, Receiver, eventually


@pytest.fixture
def pager():
    with Receiver() as made:
        yield made


@pytest.fixture
def manager(pager):
    try:
        server = Alertmanager(pager.url)
    except MissingToolError as error:
        missing(str(error))
    with server:
        yield server


@pytest.fixture
def store(tmp_path):
    with Alarms(f"sqlite:///{tmp_path}/store.db") as made:
        yield made


def test_an_alarm_fires_and_resolves(manager, pager, store):
    store.route({"kind": "alertmanager", "url": f"{manager.url}/", "labels": {"plant": "Brno"}})
    store.raise_('Ø "bore"')
    store.drain()
    (firing,) = manager.firing()
    assert firing["labels"] == {
        "alertname": "not_capable",
        "stream": 'Ø "bore"',
        "severity": "critical",
        "service": "pcistream",
        "plant": "Brno",
    }
    assert firing["annotations"]["description"] == 'Ø "bore": Ppk 1.08, needs 1.33'
    assert firing["startsAt"] == "2026-03-01T08:15:00.000Z"
    eventually(lambda: pager.requests)

    store.clear(1)
    store.drain()
    assert manager.firing() == []
    eventually(lambda: pager.requests[1:])
    assert [each.json["status"] for each in pager.requests] == ["firing", "resolved"]


def test_resending_keeps_an_alarm_firing_even_through_a_crash(manager, store):
    store.route({"kind": "alertmanager", "url": manager.url, "resend_every": "400ms"})
    store.raise_("a")
    with store.worker():
        (first,) = eventually(manager.firing)
        time.sleep((datetime.fromisoformat(first["endsAt"]) - datetime.now(UTC)).total_seconds())
        assert eventually(manager.firing)[0]["endsAt"] > first["endsAt"]
        manager.restart(crash=True)
        eventually(manager.firing)
    assert store.query("SELECT state, attempts FROM deliveries") == [("sent", 1)]


def test_it_is_down_across_a_restart_of_the_worker(manager, store):
    store.route({"kind": "alertmanager", "url": f"{manager.url}/api/v2/alerts"})
    manager.stop()
    ids = store.raise_(*map(str, range(20)))
    store.drain()
    store.clear(*ids[3:])
    manager.start()
    store.drain()
    assert sorted(each["labels"]["stream"] for each in manager.firing()) == ["0", "1", "2"]


@pytest.mark.parametrize("days", [-3, 3])
def test_a_gauge_whose_clock_is_wrong_still_fires_and_resolves(manager, days):
    table = {"kind": "alertmanager", "url": manager.url}
    then = datetime.now(UTC) + timedelta(days=days)
    assert send(table, alert(time=then, raised_time=then)) is None
    assert len(manager.firing()) == 1
    stepped_back = then - timedelta(hours=1)
    assert send(table, alert(state="cleared", time=stepped_back, raised_time=then)) is None
    assert manager.firing() == []
