"""Publishing at QoS 1 to a topic that the first configured filter matches."""

import re
from collections.abc import Sequence

from pcistream.plugin import InputError, UnavailableError
from pcistream_sources.mqtt.connection import Connection
from pcistream_sources.mqtt.options import MqttOptions

_MOST_UNCONFIRMED = 100
_CONFIRM_SECONDS = 30.0
_NO_SUBSCRIBERS = 0x10


class Publisher:
    def __init__(self, options: MqttOptions) -> None:
        self._options = options
        self._filter = options.unshared_topics[0].replace("+", "pcistream")
        self._connection = Connection(options, persistent=False)
        self._unconfirmed = 0

    def send(self, messages: Sequence[tuple[str, bytes]]) -> None:
        for stream, payload in messages:
            # Brokers hang up on a topic that holds a wildcard or a control character.
            topic = self._filter.replace("#", re.sub(r"[+#$\x00-\x1f\x7f-\x9f]", "_", stream))
            self._connection.client.publish(topic, payload, qos=1)
            self._unconfirmed += 1
            self._confirm(keep=_MOST_UNCONFIRMED)

    def close(self) -> None:
        try:
            self._confirm(keep=0)
        finally:
            self._connection.close()

    def _confirm(self, keep: int) -> None:
        """Raise any failure so far, and wait until no more than `keep` are on their way."""
        where, receipts = self._options.where, self._connection.receipts
        while receipts or self._unconfirmed > keep:
            if not self._connection.wait(lambda: receipts, _CONFIRM_SECONDS):
                raise UnavailableError(f"{where} does not confirm messages")
            receipt = receipts.popleft()
            self._unconfirmed -= 1
            if receipt.value == _NO_SUBSCRIBERS:
                raise InputError(
                    f'nobody subscribes to "{self._filter}" on {where}, so it drops the messages; '
                    "start `pcistream run` once first, and it will keep them"
                )
            if receipt.is_failure:
                raise InputError(
                    f"{where} refused a message ({receipt}); check this user's permissions"
                )
