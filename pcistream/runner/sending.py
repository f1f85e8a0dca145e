"""Calls an alerter so that, whatever it does, it returns in time and gives away no secret."""

import re
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from urllib.parse import quote, unquote

from pydantic import BaseModel, SecretStr

from pcistream.config.alerts import Destination
from pcistream.errors import PcistreamError
from pcistream.plugin import Alert, Channel, DeliveryError, Notice, format_duration

_GRACE = 1.0
"""Lets an alerter report its own timeout, which says more than ours."""
_MOST_STUCK = 3
_LONGEST_ERROR = 500


class Sender:
    """The channel of one destination, opened when first needed. For use by one thread."""

    def __init__(self, destination: Destination) -> None:
        self._destination = destination
        self._channel: Channel | None = None
        self._stuck: list[threading.Thread] = []
        self._secrets = sorted(_secret_forms(destination.options), key=len, reverse=True)

    def send(
        self, notice: Notice, keep_waiting: Callable[[], bool] = lambda: True
    ) -> DeliveryError | None:
        """Try once, and return what went wrong. `keep_waiting` is asked ten times a second."""
        self._stuck = [each for each in self._stuck if each.is_alive()]
        if len(self._stuck) >= _MOST_STUCK:
            return DeliveryError("earlier attempts have still not returned")
        call = _Call(self._destination, self._channel, notice)
        self._channel = None
        call.start()
        timeout = self._destination.policy.timeout
        deadline = time.monotonic() + timeout + _GRACE
        while not call.done.wait(0.1):
            if (time.monotonic() > deadline or not keep_waiting()) and call.abandon():
                self._stuck.append(call)
                return DeliveryError(f"no answer within {format_duration(timeout)}")
        self._channel = call.channel
        return None if call.error is None else self._safe(call.error)

    def close(self) -> None:
        if self._channel is not None:
            closing = threading.Thread(target=_close, args=[self._channel], daemon=True)
            closing.start()
            closing.join(_GRACE)
            self._channel = None

    def _safe(self, error: BaseException) -> DeliveryError:
        text = (
            str(error) if isinstance(error, PcistreamError) else f"{type(error).__name__}: {error}"
        )
        for secret in self._secrets:
            # A very short one is struck only as a word, or no message could be read.
            edge = r"\b" if len(secret) < 4 and secret.isalnum() else ""
            text = re.sub(edge + re.escape(secret) + edge, "***", text)
        text = "".join(each if each.isprintable() else " " for each in text[:_LONGEST_ERROR])
        if isinstance(error, DeliveryError):
            return DeliveryError(text, retry=error.retry, retry_after=error.retry_after)
        return DeliveryError(text)


class _Call(threading.Thread):
    """One attempt, on a thread of its own because a call that hangs cannot be interrupted."""

    def __init__(self, destination: Destination, channel: Channel | None, notice: Notice) -> None:
        super().__init__(name=f"alert {destination.name} send", daemon=True)
        self.channel = channel
        self.error: BaseException | None = None
        self.done = threading.Event()
        self._destination = destination
        self._notice = notice
        self._decided = threading.Lock()  # taken by whichever comes first: the end, or giving up

    def run(self) -> None:
        to = self._destination
        try:
            if self.channel is None:
                self.channel = to.alerter.open(to.options, to.policy.timeout)
            if not self._decided.locked():
                self.channel.send(self._notice)
        except BaseException as error:
            self.error = error
        if self._decided.acquire(blocking=False):
            self.done.set()
        elif self.channel is not None:
            _close(self.channel)

    def abandon(self) -> bool:
        """Stop waiting, unless it has just ended."""
        return self._decided.acquire(blocking=False)


def send_test(destination: Destination) -> DeliveryError | None:
    """Send a made-up alert straight to a destination, and return what went wrong."""
    now = datetime.now(UTC)
    alert = Alert(
        key=str(uuid.uuid4()),
        alarm_id=0,
        state="raised",
        stream="pcistream/test",
        kind="test",
        severity=destination.policy.min_severity,
        message=f'This is a test of the alerts to "{destination.name}". Nothing is wrong.',
        seq=None,
        time=now,
        raised_time=now,
    )
    sender = Sender(destination)
    try:
        return sender.send(Notice([alert]))
    finally:
        sender.close()


def _close(channel: Channel) -> None:
    with suppress(Exception):
        channel.close()


def _secret_forms(options: BaseModel) -> set[str]:
    """Each secret, and the parts of one that a library may quote alone, as they may be spelt."""
    found = set()
    for secret in _secrets(options):
        found.add(secret)
        if url := re.fullmatch(r"[\w+.-]+://(?:([^/]*)@)?(.*)", secret):
            found.add((url[1] or "").partition(":")[2])
            parts = re.split(r"[/?#&=:]", f"{url[1] or ''}/{url[2]}")  # a host may be a token
            found.update(part for part in parts if len(part) >= 6)
        elif re.match(r"\w+ \S{8}", secret):  # such as "Bearer ..."
            found.add(secret.partition(" ")[2])
    return {form for each in found for form in (each, unquote(each), quote(each, safe=""))} - {""}


def _secrets(value: object) -> Iterator[str]:
    if isinstance(value, SecretStr):
        yield value.get_secret_value()
    elif isinstance(value, BaseModel):
        yield from _secrets(vars(value))
    elif isinstance(value, Mapping):
        yield from _secrets(list(value.values()))
    elif isinstance(value, list | tuple | set | frozenset):
        for each in value:
            yield from _secrets(each)
