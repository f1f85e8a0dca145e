"""The keys of an MQTT `[source]`."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator

from pcistream.plugin import ConfigPath, InputError, Options, Seconds

_FILTER = re.compile(r"(?:(?:\+|[^/+#\0]*)/)*(?:[+#]|[^/+#\0]*)")
_SHARED = re.compile(r"^\$share/[^/]+/")


class MqttOptions(Options):
    host: str = "localhost"
    port: Annotated[int, Field(ge=1, le=65_535)] | None = None
    topics: Annotated[
        tuple[str, ...],
        BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
        Field(min_length=1),
    ]
    client_id: str = Field("pcistream", min_length=1, max_length=200)
    protocol: Annotated[Literal["5", "3.1.1"], BeforeValidator(str)] = "5"
    session_expiry: Annotated[Seconds, Field(ge=1)] = 7 * 86_400.0
    username: str | None = None
    password: SecretStr | None = None
    tls: bool = False
    ca_file: ConfigPath | None = None
    cert_file: ConfigPath | None = None
    key_file: ConfigPath | None = None

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.tls else 1883)

    @property
    def where(self) -> str:
        return "the MQTT broker at {}:{}".format(*self.address)

    @property
    def unshared_topics(self) -> list[str]:
        """The filters without `$share/GROUP/`."""
        return [_SHARED.sub("", topic) for topic in self.topics]

    @field_validator("host")
    @classmethod
    def _check_host(cls, host: str) -> str:
        if not re.fullmatch(r"[\w.-]+|[0-9a-fA-F.]*:[0-9a-fA-F.]*:[0-9a-fA-F:.]*", host):
            raise InputError(
                "expected a name or an address alone; port, tls, username and password are "
                "keys of their own"
            )
        return host

    @field_validator("topics")
    @classmethod
    def _check_topics(cls, topics: tuple[str, ...]) -> tuple[str, ...]:
        for topic in topics:
            if not (0 < len(topic.encode()) <= 65_535 and _FILTER.fullmatch(topic)):
                raise InputError(
                    f'"{topic[:100]}" is not a topic filter: "+" stands for one whole level, '
                    'and "#", at the end, for all the rest'
                )
        return tuple(dict.fromkeys(topics))

    @model_validator(mode="after")
    def _check_security(self) -> Self:
        if self.password and not self.username:
            raise InputError("a password needs a username")
        if self.key_file and not self.cert_file:
            raise InputError("key_file needs cert_file")
        if (self.ca_file or self.cert_file) and not self.tls:
            raise InputError("the certificates are unused until you add tls = true")
        return self
