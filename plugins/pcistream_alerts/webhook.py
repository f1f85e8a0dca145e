"""Posts JSON to a URL, with the headers and signature of the Standard Webhooks specification."""

import base64
import hmac
import json
import time
from collections.abc import Iterable

from pydantic import SecretStr, field_validator

from pcistream.plugin import Alerter, Channel, InputError, Notice, hookimpl
from pcistream_alerts.http import Endpoint, HttpOptions

_ENCODED = "whsec_"


class WebhookOptions(HttpOptions):
    secret: SecretStr | None = None

    @field_validator("secret")
    @classmethod
    def _check_secret(cls, secret: SecretStr) -> SecretStr:
        try:
            key = _key(secret.get_secret_value())
        except ValueError:
            raise InputError(f'what follows "{_ENCODED}" must be base64') from None
        if not key:
            raise InputError("it is empty; leave it out to send without a signature")
        return secret


def signature(secret: str, key: str, timestamp: str, body: bytes) -> str:
    """The value of the `webhook-signature` header."""
    digest = hmac.digest(_key(secret), f"{key}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def _key(secret: str) -> bytes:
    if secret.startswith(_ENCODED):
        return base64.b64decode(secret.removeprefix(_ENCODED).strip(), validate=True)
    return secret.encode()


class _WebhookChannel:
    def __init__(self, options: WebhookOptions, timeout: float) -> None:
        self._secret = options.secret
        self._endpoint = Endpoint(options, timeout)

    def send(self, notice: Notice) -> None:
        key, timestamp = notice.key, str(int(time.time()))
        alerts = [each.as_json() for each in notice.alerts]
        body = json.dumps({"version": 1, "key": key, "title": notice.title, "alerts": alerts})
        headers = {"Idempotency-Key": key, "webhook-id": key, "webhook-timestamp": timestamp}
        if self._secret is not None:
            secret = self._secret.get_secret_value()
            headers["webhook-signature"] = signature(secret, key, timestamp, body.encode())
        self._endpoint.post(body.encode(), headers)

    def close(self) -> None:
        self._endpoint.close()


class Webhook:
    name = "webhook"
    Options = WebhookOptions

    def open(self, options: WebhookOptions, timeout: float) -> Channel:
        return _WebhookChannel(options, timeout)


@hookimpl
def register_alerters() -> Iterable[Alerter]:
    return [Webhook()]
