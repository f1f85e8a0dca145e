"""Decides who may ask what, before any page or API route sees the request."""

import hashlib
import hmac
import ipaddress
import re
import socket
from collections.abc import Callable
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pcistream.config.dashboard import DashboardSection

COOKIE = "pcistream_session"
MAX_BODY = 32_768

_OPEN_PATHS = ("/login", "/healthz")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?", re.ASCII)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach an address. Names are not looked up."""
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


class Access:
    """The rules of one server."""

    def __init__(self, settings: DashboardSection, host: str) -> None:
        self._token = settings.token.get_secret_value().encode() if settings.token else b""
        self._names = set(settings.allowed_hosts)
        self._exposed = not is_loopback(host)
        if self._exposed:
            self._names |= {host.lower(), socket.gethostname().lower()}
        self.needs_token = bool(self._token)
        self.session = hmac.new(self._token, b"session 1", hashlib.sha256).hexdigest()
        """What a browser keeps in place of the token. A new token ends every session."""

    def knows_host(self, header: str) -> bool:
        """A stranger's page can reach us only under a name of its own (DNS rebinding)."""
        found = _HOST.fullmatch(header.lower())
        name = (found[1] or found[2]) if found else ""
        return is_loopback(name) or name in self._names or (self._exposed and bool(_address(name)))

    def is_token(self, given: str) -> bool:
        return hmac.compare_digest(given.strip().encode(errors="replace"), self._token)

    def admits(self, request: Request) -> bool:
        if not self.needs_token:
            return True
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self.is_token(given)
        return hmac.compare_digest(request.cookies.get(COOKIE, "").encode(), self.session.encode())


class Guard:
    """ASGI middleware that applies `Access`, and sets the headers that confine a browser."""

    def __init__(self, app: ASGIApp, access: Access, login: Callable[[Request], Response]) -> None:
        self._app, self._access, self._login = app, access, login

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_confined(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_confined)

    def _refusal(self, request: Request) -> Response | None:
        path, headers = request.scope["path"], request.headers

        def refuse(status: int, detail: str) -> Response:
            if path.startswith("/api/"):
                return JSONResponse({"detail": detail}, status)
            return PlainTextResponse(detail, status)

        if not self._access.knows_host(headers.get("host", "")):
            return refuse(400, "unknown host name; add it to allowed_hosts under [dashboard]")
        if request.method not in ("GET", "HEAD"):
            if not _from_our_own(request):
                return refuse(
                    403,
                    "changes are taken only from the dashboard's own pages, or as JSON from a "
                    "program; a proxy must pass the Host header on",
                )
            length = headers.get("content-length", "0")
            if "transfer-encoding" in headers or not re.fullmatch("[0-9]{1,18}", length):
                return refuse(411, "send the body with a Content-Length")
            if int(length) > MAX_BODY:
                return refuse(413, f"the body is past the limit of {MAX_BODY:,} bytes")
        if not (path in _OPEN_PATHS or path.startswith("/static/") or self._access.admits(request)):
            if path.startswith("/api/") and "text/html" not in headers.get("accept", ""):
                response = refuse(401, 'send the header "Authorization: Bearer TOKEN"')
            else:
                response = self._login(request)
            response.headers["WWW-Authenticate"] = "Bearer"
            return response
        if b"%00" in request.scope["query_string"]:  # PostgreSQL cannot compare such text
            return refuse(400, "the address holds a NUL character; remove it")
        return None


def _from_our_own(request: Request) -> bool:
    """Whether a request cannot have been made by another site's page.

    A browser names the page behind every POST, in headers that the page cannot set. With neither
    header only JSON passes, which no other site can send without a preflight that we never grant.
    """
    headers = request.headers
    if site := headers.get("sec-fetch-site"):
        return site == "same-origin"
    if origin := headers.get("origin"):
        try:
            return urlsplit(origin).netloc.lower() == headers["host"].lower()
        except ValueError:
            return False
    return headers.get("content-type", "").partition(";")[0].strip().lower() == "application/json"
