"""Real receivers of alerts, on loopback."""

import email
import email.policy
import json
import shutil
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
from aiosmtpd.controller import Controller

from tests.support.missing import MissingToolError
from tests.support.server import Server, free_ports


def eventually(condition, timeout=20):
    """The first true value that `condition` returns."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)
    return value


@dataclass
class Request:
    path: str
    headers: object
    body: bytes
    time: float

    @property
    def json(self):
        return json.loads(self.body)


class Receiver:
    """An HTTP server that records each POST. `answer(request)` gives (status, headers)."""

    def __init__(self, tls=None):
        (self.port,) = free_ports(1)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"
        self.requests = []
        self.accepted = []
        self.answer = lambda request: (200, {})
        self.reply = b"ok"
        self.released = threading.Event()
        self._tls = tls
        self._server = None

    def hang(self, request):
        """An `answer` that comes only once `released` is set."""
        self.released.wait(60)
        return 200, {}

    @property
    def alerts(self):
        """The alerts of the webhooks that it accepted."""
        return [alert for each in self.accepted for alert in each.json["alerts"]]

    def start(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                request = Request(self.path, self.headers, body, time.monotonic())
                receiver.requests.append(request)
                status, headers = receiver.answer(request)
                if status < 300:
                    receiver.accepted.append(request)
                self.send_response(status)
                for name, value in {"Content-Length": len(receiver.reply), **headers}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(receiver.reply)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        self._server.handle_error = lambda *_: None  # clients hang up on purpose
        if self._tls:
            self._server.socket = self._tls.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def stop(self):
        self.released.set()
        if self._server:
            self._server.shutdown()
            self._server.server_close()
            self._server = None

    __enter__ = start

    def __exit__(self, *_):
        self.stop()


class Mailbox:
    """An SMTP server that keeps what it is sent."""

    def __init__(self):
        (self.port,) = free_ports(1)
        self.url = f"mailto://127.0.0.1:{self.port}?from=spc@plant.test&to=quality@plant.test"
        self.messages = []
        self.recipients = []

    async def handle_DATA(self, server, session, envelope):
        self.recipients += envelope.rcpt_tos
        self.messages.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        return "250 OK"

    def __enter__(self):
        self._controller = Controller(self, "127.0.0.1", self.port, server_hostname="plant.test")
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()


class Alertmanager(Server):
    """Alertmanager with clustering off. It passes what it gets straight on to `forward_to`."""

    def __init__(self, forward_to):
        self._program = shutil.which("prometheus-alertmanager") or shutil.which("alertmanager")
        if not self._program:
            raise MissingToolError(
                "Alertmanager is not installed: apt-get install prometheus-alertmanager"
            )
        super().__init__()
        (self.port,) = free_ports(1)
        self.url = f"http://127.0.0.1:{self.port}"
        config = {
            "route": {
                "receiver": "test",
                "group_by": ["..."],
                "group_wait": "0s",
                "group_interval": "200ms",
            },
            "receivers": [{"name": "test", "webhook_configs": [{"url": forward_to}]}],
        }
        (self.folder / "config.yml").write_text(json.dumps(config))

    def command(self):
        return [
            self._program,
            "--config.file=config.yml",
            f"--storage.path={self.folder}",
            f"--web.listen-address=127.0.0.1:{self.port}",
            "--cluster.listen-address=",
        ]

    def ready(self):
        try:
            return httpx.get(f"{self.url}/-/ready", verify=False).is_success
        except httpx.TransportError:
            return False

    def firing(self):
        return httpx.get(f"{self.url}/api/v2/alerts", verify=False).json()
