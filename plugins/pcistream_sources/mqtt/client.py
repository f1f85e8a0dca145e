"""paho's client, mended where one message could stop a session for good."""

from contextlib import suppress
from typing import Any

from paho.mqtt import properties
from paho.mqtt.client import Client, DisconnectFlags
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode


def _read_text(buffer: bytes, available: int) -> tuple[str, int]:
    """A property's text, and the bytes that it takes up."""
    end = 2 + int.from_bytes(buffer[:2])
    if end > available:
        raise ValueError("a text runs past the end of its properties")
    return buffer[2:end].decode(errors="replace"), end


# paho hangs up on a property that holds a byte-order mark, though MQTT 5 allows one (1.5.4), and
# the broker then sends that message first on every new connection.
properties.readUTF = _read_text


class SturdyClient(Client):
    def loop_forever(self, *arguments: Any, **named: Any) -> MQTTErrorCode:
        """However paho's thread ends, it reports a disconnection: silence would pass for calm."""
        try:
            return super().loop_forever(*arguments, **named)
        finally:
            report: Any = self.on_disconnect
            reason = ReasonCode(PacketTypes.DISCONNECT, "Unspecified error")
            report(self, None, DisconnectFlags(False), reason, None)

    def loop_stop(self) -> MQTTErrorCode:
        with suppress(AttributeError):  # the thread forgot itself just as it was to be joined
            super().loop_stop()
        return MQTTErrorCode.MQTT_ERR_SUCCESS
