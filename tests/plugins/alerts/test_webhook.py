import base64
import hmac
import ssl
import time
from email.utils import formatdate

import pytest

from pcistream_alerts.webhook import signature
from tests.support.alarms import alert, send
from tests.support.certificates import write_certificates
from tests.support.receivers import Receiver


@pytest.fixture
def receiver():
    with Receiver() as made:
        yield made


def test_the_signature_matches_the_example_of_the_standard_webhooks_libraries():
    secret, key = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "msg_p5jXN8AQM9LWM0D4loKWxJek"
    signed = signature(secret, key, "1614265330", b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_the_receiver_gets_json_that_it_can_verify(receiver):
    url = f"http://mes:pw@127.0.0.1:{receiver.port}/hook?x=1"
    table = {"kind": "webhook", "url": url, "secret": "shared", "headers": {"X-Plant": "7"}}
    stream = 'Ø "bore"\r\nX-Injected: 1'
    assert send(table, alert(stream, key="k1", message="Ppk 1.08")) is None

    (request,) = receiver.requests
    assert request.json == {
        "version": 1,
        "key": "k1",
        "title": '[critical] Ø "bore" X-Injected: 1: not capable',
        "alerts": [
            {
                "version": 1,
                "key": "k1",
                "alarm_id": 7,
                "state": "raised",
                "stream": stream,
                "kind": "not_capable",
                "severity": "critical",
                "message": "Ppk 1.08",
                "seq": 150,
                "time": "2026-03-01T08:15:00Z",
                "raised_time": "2026-03-01T08:15:00Z",
            }
        ],
    }
    headers = request.headers
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + request.body
    digest = base64.b64encode(hmac.digest(b"shared", signed, "sha256")).decode()
    assert headers["webhook-signature"] == f"v1,{digest}"
    assert abs(int(headers["webhook-timestamp"]) - time.time()) < 60
    assert request.path == "/hook?x=1"
    assert headers["Authorization"] == "Basic bWVzOnB3"
    assert (headers["Idempotency-Key"], headers["X-Plant"]) == ("k1", "7")
    assert "X-Injected" not in headers


@pytest.mark.parametrize(
    ("status", "retry"),
    [(302, False), (400, False), (404, False), (408, True), (429, True), (500, True), (599, True)],
)
def test_the_status_decides_whether_to_retry(receiver, status, retry):
    receiver.answer = lambda _: (status, {"Location": f"{receiver.url}/elsewhere"})
    error = send({"kind": "webhook", "url": receiver.url})
    assert error.retry is retry
    assert str(status) in str(error)
    assert len(receiver.requests) == 1


def test_retry_after_is_read_as_seconds_or_a_date(receiver):
    def asked(value):
        receiver.answer = lambda _: (503, {"Retry-After": value})
        return send({"kind": "webhook", "url": receiver.url}).retry_after

    assert asked("120") == 120
    assert asked(formatdate(time.time() + 600, usegmt=True)) == pytest.approx(600, abs=30)
    assert [asked(each) for each in ("soon", "-5", "nan", "")] == [None] * 4


def test_a_silent_receiver_times_out(receiver):
    receiver.answer = receiver.hang
    error = send({"kind": "webhook", "url": receiver.url, "timeout": "200ms"})
    assert (str(error), error.retry) == ("no answer within 0.2s", True)


def test_a_private_certificate_needs_its_authority(tmp_path):
    ca_file, key_file = write_certificates(tmp_path)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(key_file)
    with Receiver(context) as receiver:
        table = {"kind": "webhook", "url": receiver.url}
        assert "set ca_file" in str(send(table))
        assert send(table | {"ca_file": str(ca_file)}) is None
    assert len(receiver.requests) == 1
