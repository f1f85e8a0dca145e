"""The checks of an alerter."""

import re
import time
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from pcistream.config.alerts import Destination, Policy
from pcistream.plugin import Alert, Alerter, Notice
from pcistream.runner.sending import Sender
from pcistream.testing.subject import Subject, configured

_AWKWARD = "Ø12 \"bore\" <b>&amp; 100% {x} ../a\\b 'é'\n孔径"
_SECRET = re.compile(r"(^|_)(password|secret|token|api_key)$")


def check_alerter(
    alerter: Alerter,
    options: Mapping[str, Any],
    *,
    received: Callable[[], object],
    unreachable: Mapping[str, Any] | None = None,
    timeout: float = 10.0,
) -> None:
    """An alerter delivers raisings, clearings and digests, and owns up in time when it cannot.

    Made-up alerts are really sent, so `options` must name a receiver that is the test's own.
    `received` returns all that has arrived there, in any form whose `str` shows it. `unreachable`
    are options under which nothing can be delivered.
    """
    subject = Subject.of("alerter", alerter)
    for name, field in alerter.Options.model_fields.items():
        subject.require(
            (field.alias or name) not in ("kind", "name", *Policy.model_fields),
            f'its option "{name}" is a key of every [[alert]], which the host keeps for itself',
            "rename it",
        )
        subject.require(
            not _SECRET.search(name) or "SecretStr" in str(field.annotation),
            f'its option "{name}" could reach the logs and the store',
            "give it the type pydantic.SecretStr",
        )

    given, first = configured(alerter, options), _alert(1)
    cleared = replace(first, key=str(uuid.uuid4()), state="cleared")
    awkward = _alert(2)
    awkward = replace(
        awkward, stream=f"{awkward.stream} {_AWKWARD}", message=f"{awkward.message} {_AWKWARD}"
    )
    notices = {
        "an alert": [first],
        "a clearing": [cleared],
        "an alert with quotes, markup and a line end in its text": [awkward],
        "an alert about a source, which has no `seq`": [replace(_alert(3), seq=None)],
        "a digest": [_alert(number) for number in (4, 5, 6)],
    }
    with subject.calling("`open`", "give options for a receiver that is running"):
        channel = alerter.open(given, timeout)
    try:
        for what, alerts in notices.items():
            before = str(received())
            # The host makes each attempt on a new thread.
            fix = "escape users' text, and hold nothing that is tied to one thread"
            with subject.calling(f"sending {what}", fix), ThreadPoolExecutor(1) as thread:
                thread.submit(channel.send, Notice(alerts)).result()
            after = str(received())
            # A receiver that lists only open alarms shows a clearing by dropping one.
            raised = [each for each in alerts if each.state == "raised"]
            subject.require(
                after != before
                and all(each.stream[:12] in after or each.key in after for each in raised),
                f"`send` returned, but {what} had not arrived in full",
                "pass on every one of `notice.alerts`, or `notice.body`, and return only once "
                "the receiver has accepted it",
            )
        with subject.calling("sending an alert again", "accept repeats: the host retries"):
            channel.send(Notice([cleared]))
    finally:
        with subject.calling("`close`", "give the channel a `close` that releases what it holds"):
            channel.close()
    if unreachable is not None:
        _check_failure(subject, alerter, unreachable, min(timeout, 1.0))


def _check_failure(
    subject: Subject, alerter: Alerter, options: Mapping[str, Any], timeout: float
) -> None:
    policy = Policy(timeout=timeout + 2)  # patient, so that a timeout here is the alerter's fault
    sender = Sender(
        Destination("test", _Timed(alerter, timeout), configured(alerter, options), policy)
    )
    began = time.monotonic()
    error = sender.send(Notice([_alert(7)]))
    waited = time.monotonic() - began
    sender.close()
    subject.require(
        error is not None,
        "`send` returned though nothing could be delivered, so the alert would be lost",
        "raise DeliveryError; the host then tries again",
    )
    subject.require(
        waited < policy.timeout,
        f"`send` was still trying after {waited:.0f} s, with a timeout of {timeout:g} s",
        "pass the `timeout` of `open` to whatever waits",
    )


class _Timed:
    """An alerter that is given a shorter timeout than the host waits for."""

    def __init__(self, alerter: Alerter, timeout: float) -> None:
        self.name, self.Options = alerter.name, alerter.Options
        self._alerter, self._timeout = alerter, timeout

    def open(self, options: Any, timeout: float) -> Any:
        return self._alerter.open(options, self._timeout)


def _alert(number: int) -> Alert:
    stream, now = f"test{uuid.uuid4().hex[:8]}", datetime.now(UTC)
    message = f"{stream} is a test. Nothing is wrong."
    key = str(uuid.uuid4())
    return Alert(key, number, "raised", stream, "not_capable", "warning", message, 125, now, now)
