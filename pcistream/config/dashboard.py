"""`[dashboard]`."""

from pydantic import SecretStr

from pcistream.plugin import Options


class DashboardSection(Options):
    token: SecretStr | None = None
