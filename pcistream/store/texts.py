"""Any text or bytes, made fit for a TEXT column of either database."""

MAX_PAYLOAD = 65_536


def storable(text: str) -> str:
    """NUL and broken characters are spelled out, because PostgreSQL takes neither."""
    return text.encode(errors="backslashreplace").decode().replace("\x00", "\\x00")


def storable_payload(payload: bytes | str | None) -> str | None:
    """A rejected message. The source keeps the whole of a long one, at the reject's position."""
    if payload is None:
        return None
    head = payload[:MAX_PAYLOAD]
    text = storable(head if isinstance(head, str) else head.decode(errors="backslashreplace"))
    return text if len(payload) <= MAX_PAYLOAD else f"{text}... ({len(payload):,} in all)"
