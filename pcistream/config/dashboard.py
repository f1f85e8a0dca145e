"""`[dashboard]`."""

import re
from datetime import tzinfo
from typing import Annotated

from pydantic import Field, SecretStr, field_validator

from pcistream.plugin import Options, Seconds, parse_timezone

SHORTEST_TOKEN = 16


class DashboardSection(Options):
    token: SecretStr | None = None
    allowed_hosts: tuple[str, ...] = ()
    timezone: str | None = None
    """None is the zone of the machine that serves."""
    refresh: Annotated[Seconds, Field(ge=1, le=86_400)] = 5.0
    stale_after: Seconds = 900.0
    """For streams whose characteristic sets no `stale_after` of its own."""

    @property
    def zone(self) -> tzinfo | None:
        return parse_timezone(self.timezone) if self.timezone else None

    @field_validator("token")
    @classmethod
    def _hard_to_guess(cls, token: SecretStr | None) -> SecretStr | None:
        if not token:  # as "${TOKEN:-}" gives when the variable is not set
            return None
        if not re.fullmatch(f"[!-~]{{{SHORTEST_TOKEN},512}}", token.get_secret_value()):
            raise ValueError(
                f"use {SHORTEST_TOKEN} to 512 ASCII characters without spaces; "
                "`openssl rand -hex 16` makes a good one"
            )
        return token

    @field_validator("allowed_hosts")
    @classmethod
    def _bare_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if not re.fullmatch(r"[\w-]+(\.[\w-]+)*\.?", name, re.ASCII):
                raise ValueError(
                    f'"{name}" is not a host name; write it like "spc.example.com", '
                    "with no scheme, port or wildcard"
                )
        return tuple(name.lower().rstrip(".") for name in names)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name:
            parse_timezone(name)
        return name
