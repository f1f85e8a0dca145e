"""Runs the dashboard."""

import contextlib
import gc
import os
import socket
import sys

import uvicorn

from pcistream.config.loading import Config
from pcistream.errors import InputError, PcistreamError
from pcistream.web.app import create_app
from pcistream.web.guard import is_loopback


def serve(config: Config, host: str = "127.0.0.1", port: int = 8000) -> None:
    """Serve until interrupted, after printing the address. Port 0 takes any free one."""
    host = host.strip("[]")
    if not is_loopback(host) and config.dashboard().token is None:
        raise InputError(
            f'host "{host}" can be reached from other machines, so it needs a token; add '
            'token = "${DASHBOARD_TOKEN}" under [dashboard] and set that variable, '
            "for example to the output of `openssl rand -hex 16`"
        )
    app = create_app(config, host)
    app.state.site.warm_up()
    # Else the overview's 10,000 rows set off collections that walk every imported module.
    gc.freeze()
    with _listen(host, port) as listener:
        name = "localhost" if host in ("", "0.0.0.0", "::") else host
        address = f"{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}"
        print(f"Dashboard at http://{address}/ (Ctrl-C stops it)", file=sys.stderr, flush=True)
        settings = uvicorn.Config(
            app,
            log_config=None,
            log_level="warning",
            access_log=False,
            server_header=False,
            ws="none",
            timeout_keep_alive=75,  # longer than a refresh, and than the idle limit of most proxies
            timeout_graceful_shutdown=3,
        )
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(settings).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = (
            os.strerror(number).lower() if number > 0 else "it is not an address of this machine"
        )
        raise PcistreamError(
            f"cannot listen on {host} port {port}: {cause}; choose another with --host or --port"
        ) from None
    # Connections inherit it. Without it a body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
