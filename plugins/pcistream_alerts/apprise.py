"""Sends to chat, mail and paging services, through Apprise."""

import logging
import re
from collections.abc import Iterable
from typing import Any

from pydantic import SecretStr, field_validator

from pcistream.plugin import Alerter, Channel, DeliveryError, InputError, Notice, Options, hookimpl

_TYPES = {None: "success", "info": "info", "warning": "warning", "critical": "failure"}

# Settings for a URL that does not make its own, by the service's scheme.
_DEFAULTS = {
    "mailtos": {"format": "text"},
    # These two render Markdown even in "text", and Apprise escapes only for "markdown".
    "discord": {"format": "markdown"},
    "mmosts": {"format": "markdown"},
    "pagerduty": {"action": "map"},
}
_WITHOUT_MARKUP = ("mailtos", "jsons", "xmls", "forms", "pagerduty")

# Where a mention, a tag or a masked link would begin: @channel, <!here>, <at>, [text](url).
_LIVE = re.compile(r"(?<=@)(?=\S)|(?<=<)(?=[!@#/A-Za-z])|(?<=\])(?=\()")
_ZERO_WIDTH_SPACE = "\u200b"
_MARKDOWN = re.compile(r"[\\*_~`{]")


class AppriseOptions(Options):
    url: SecretStr

    @field_validator("url")
    @classmethod
    def _check_url(cls, given: SecretStr) -> SecretStr:
        url = given.get_secret_value().strip()
        if re.search(r"[\s,][a-z][a-z0-9]*://", url):
            raise InputError("give one URL; each further service takes an [[alert]] of its own")
        _service(url)
        return SecretStr(url)


def _service(url: str) -> Any:
    from apprise import Apprise, AppriseAsset

    # Its messages quote tokens. They reach the user only in an error, with the secrets struck.
    log = logging.getLogger("apprise")
    log.propagate = False
    log.setLevel(logging.WARNING)
    if not log.handlers:
        log.addHandler(logging.NullHandler())
    logging.getLogger("urllib3").setLevel(logging.ERROR)  # below this it logs URLs whole
    # A redirect turns the POST into a GET, and a sign-in page's 200 would pass for a delivery.
    asset = AppriseAsset(
        app_id="pcistream", app_desc="pcistream", async_mode=False, http_redirects=False
    )
    service = Apprise.instantiate(url, asset)
    if service is None:
        raise InputError(
            'Apprise cannot use it; write it like "slack://TokenA/TokenB/TokenC" or '
            '"mailtos://user:password@host?to=name@example.com", as its documentation lists'
        )
    return service


class _AppriseChannel:
    def __init__(self, options: AppriseOptions, timeout: float) -> None:
        from apprise import Apprise

        url = options.url.get_secret_value()
        schemes = _service(url).secure_protocol
        self._scheme = schemes[0] if isinstance(schemes, tuple | list) else schemes
        defaults = {"overflow": "truncate", "cto": timeout, "rto": timeout}
        for name, value in (defaults | _DEFAULTS.get(self._scheme, {})).items():
            if not re.search(f"[?&]{name}=", url):
                url += f"{'&' if '?' in url else '?'}{name}={value}"
        self._service = _service(url)
        self._names_incidents = self._scheme == "pagerduty" and not self._service.dedup
        self._apprise = Apprise(self._service)

    def send(self, notice: Notice) -> None:
        title, body = notice.title, notice.body
        if self._scheme not in _WITHOUT_MARKUP:
            title, body = (_LIVE.sub(_ZERO_WIDTH_SPACE, each) for each in (title, body))
        if self._scheme == "workflow":
            # Teams renders the title too, which Apprise leaves as it is, and joins single lines.
            title, body = _MARKDOWN.sub(r"\\\g<0>", title), re.sub("\n+", "\n\n", body)
        if self._names_incidents:
            self._service.dedup = _incident(notice)
        with self._apprise.notify(body, title, _TYPES[notice.severity], "text") as result:
            if not result:
                reasons = dict.fromkeys(entry.message.rstrip(".") for entry in result.logs())
                raise DeliveryError("; ".join(reasons) or "the service did not take it")

    def close(self) -> None:
        pass


def _incident(notice: Notice) -> str:
    """The same for an alarm's raising and its clearing, so that the one resolves the other."""
    if len(notice.alerts) > 1:
        return f"pcistream-{notice.key}"
    (alert,) = notice.alerts
    return f"pcistream-{alert.alarm_id}-{alert.raised_time.timestamp():.0f}"


class AppriseAlerter:
    name = "apprise"
    Options = AppriseOptions

    def open(self, options: AppriseOptions, timeout: float) -> Channel:
        return _AppriseChannel(options, timeout)


@hookimpl
def register_alerters() -> Iterable[Alerter]:
    return [AppriseAlerter()]
