"""What the alerters that post JSON share: their options, and the reading of a response."""

import logging
import re
import ssl
import time
from collections.abc import Mapping
from datetime import UTC
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path

from pydantic import Field, SecretStr, field_validator

from pcistream.plugin import ConfigPath, DeliveryError, InputError, Options, format_duration

_WORTH_RETRYING = (408, 425, 429)
_HINTS = {
    401: "check the credentials",
    403: "check the credentials",
    404: "check the url",
    413: "let it take larger bodies, or set digest = false",
}


class HttpOptions(Options):
    url: SecretStr
    headers: dict[str, SecretStr] = Field(default_factory=dict)
    ca_file: ConfigPath | None = None

    @field_validator("url")
    @classmethod
    def _check_url(cls, given: SecretStr) -> SecretStr:
        import httpx

        text = given.get_secret_value().strip()
        try:
            url = httpx.URL(text)
            usable = url.scheme in ("http", "https") and url.host and (url.port or 0) < 65_536
        except (httpx.InvalidURL, ValueError):
            usable = False
        if not usable or " " in text:
            raise InputError('write it like "https://host/path"')
        return SecretStr(text)

    @field_validator("headers")
    @classmethod
    def _check_headers(cls, headers: dict[str, SecretStr]) -> dict[str, SecretStr]:
        values = {name: value.get_secret_value().strip() for name, value in headers.items()}
        for name, value in values.items():
            if not re.fullmatch(r"[A-Za-z0-9_.-]+", name):
                raise InputError('write each like Authorization = "Bearer ..."')
            if name.lower() in ("content-length", "transfer-encoding"):
                raise InputError(f"{name} is set for each request; leave it out")
            if not (value.isascii() and value.isprintable()):
                raise InputError(f"the value of {name} must be one line of ASCII")
        return {name: SecretStr(value) for name, value in values.items()}

    @field_validator("ca_file")
    @classmethod
    def _check_ca_file(cls, path: Path) -> Path:
        try:
            ssl.create_default_context(cafile=path)
        except OSError:
            raise InputError(f"{path} is not a readable file of PEM certificates") from None
        return path


class Endpoint:
    """A URL to post to. Errors quote neither it nor the response, as both may hold secrets."""

    def __init__(self, options: HttpOptions, timeout: float, path: str = "") -> None:
        """`path` is added to the URL's own, unless that ends with it already."""
        import httpx

        for library in ("httpx", "httpcore"):  # below this level they log each URL whole
            logging.getLogger(library).setLevel(logging.WARNING)
        self._timeout = timeout
        self._url = httpx.URL(options.url.get_secret_value())
        if path:
            self._url = self._url.copy_with(
                path=self._url.path.rstrip("/").removesuffix(path) + path
            )
        headers = httpx.Headers({"Content-Type": "application/json", "User-Agent": "pcistream"})
        headers.update({name: value.get_secret_value() for name, value in options.headers.items()})
        self._client = httpx.Client(
            headers=headers,
            timeout=timeout,
            verify=ssl.create_default_context(cafile=options.ca_file) if options.ca_file else True,
        )

    def post(self, body: bytes, headers: Mapping[str, str] | None = None) -> None:
        """Raise `DeliveryError` unless the answer is a 2xx. Its body is never read."""
        import httpx

        try:
            with self._client.stream("POST", self._url, content=body, headers=headers) as response:
                status, asked = response.status_code, response.headers.get("Retry-After")
        except httpx.TimeoutException:
            raise DeliveryError(f"no answer within {format_duration(self._timeout)}") from None
        except httpx.ConnectError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise DeliveryError(
                    "its certificate is not trusted; set ca_file, and use a host name that the "
                    "certificate lists"
                ) from None
            reason = re.sub(r"\[Errno -?\d+\] ", "", str(error))
            raise DeliveryError(f"cannot connect: {reason}") from None
        except httpx.HTTPError as error:
            raise DeliveryError(f"the connection broke ({type(error).__name__})") from None
        if not 200 <= status < 300:
            raise _refusal(status, asked)

    def close(self) -> None:
        self._client.close()


def _refusal(status: int, asked: str | None) -> DeliveryError:
    phrase = next((each.phrase for each in HTTPStatus if each == status), "")
    message = f"it answered {status} {phrase}".strip()
    if status >= 500 or status in _WORTH_RETRYING:
        return DeliveryError(message, retry_after=_seconds(asked))
    hint = "redirects are not followed, so give the final url" if status < 400 else None
    hint = _HINTS.get(status, hint)
    return DeliveryError(f"{message}; {hint}" if hint else message, retry=False)


def _seconds(retry_after: str | None) -> float | None:
    """Retry-After is a number of seconds or a date (RFC 9110, 10.2.3)."""
    if retry_after is None:
        return None
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", retry_after):
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
        return max(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return None
