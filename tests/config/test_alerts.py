import io
import logging
import re

import pytest

from pcistream.errors import InputError
from tests.support.alarms import destinations

HOOK = {"kind": "webhook", "url": "http://127.0.0.1/SECRET"}
TOPIC = {"kind": "kafka", "bootstrap_servers": "127.0.0.1:9092", "topic": "alerts"}


def test_destinations_are_named_after_their_kind_unless_named():
    made = destinations(HOOK, {"kind": "log"}, HOOK | {"name": "mes"}, HOOK)
    assert [each.name for each in made] == ["webhook", "log", "mes", "webhook-2"]


def test_two_destinations_cannot_share_a_name():
    with pytest.raises(InputError, match='number 2: another one is named "webhook"'):
        destinations(HOOK, HOOK | {"name": "webhook"})


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ({"url": "SECRET"}, 'add kind = "...", one of'),
        ({"kind": "webhok"}, 'did you mean "webhook"?'),
        ({"kind": "webhook"}, 'the key "url" is missing'),
        (HOOK | {"severity": "critical"}, 'did you mean "min_severity"?'),
        (HOOK | {"min_severity": "high"}, "should be 'info', 'warning' or 'critical'"),
        (HOOK | {"match": []}, "match"),
        (HOOK | {"name": "a\nb"}, "printable"),
        (HOOK | {"timeout": "soon"}, "is not a duration"),
        (HOOK | {"timeout": "2h"}, "600"),
        (HOOK | {"url": "host/SECRET"}, "write it like"),
        (HOOK | {"url": "ftp://127.0.0.1/SECRET"}, "write it like"),
        (HOOK | {"url": "http://user:SECRET/x@127.0.0.1/"}, "write it like"),
        (HOOK | {"url": "http://127.0.0.1:99999/SECRET"}, "write it like"),
        (HOOK | {"secret": ""}, "it is empty"),
        (HOOK | {"secret": "whsec_SECRET!"}, "must be base64"),
        (HOOK | {"headers": {"X-Key": "SECRET\r\nX-Other: 1"}}, "one line of ASCII"),
        (HOOK | {"headers": {"Authorization: SECRET": ""}}, "write each like"),
        (HOOK | {"ca_file": "absent.pem"}, "absent.pem is not a readable file"),
        (HOOK | {"kind": "alertmanager", "labels": {"a-b": "c"}}, "not a label name"),
        (HOOK | {"kind": "alertmanager", "labels": {"stream": "c"}}, "taken from each alarm"),
        ({"kind": "apprise", "url": "nosuch://SECRET"}, "Apprise cannot use it"),
        ({"kind": "apprise", "url": "json://127.0.0.1/SECRET, json://127.0.0.1"}, "one URL"),
        (TOPIC | {"topic": "a b"}, "not a topic name"),
        (TOPIC | {"bootstrap_servers": "u:SECRET@127.0.0.1"}, "go in [alert.client]"),
        (TOPIC | {"client": {"sasl_plain_password": "SECRET"}}, "add security_protocol"),
    ],
)
def test_a_mistake_is_named_without_quoting_a_secret(table, complaint, monkeypatch):
    log = io.StringIO()  # caplog also hears the loggers that are kept from the worker's log
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(log)])
    with pytest.raises(InputError, match=re.escape(complaint)) as raised:
        destinations(table)
    assert "SECRET" not in str(raised.value) + log.getvalue()
