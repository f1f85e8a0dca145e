"""A TCP proxy on loopback in front of a test's PostgreSQL, which can act on what a client sends."""

import select
import socket
import threading
from contextlib import suppress

from sqlalchemy import make_url


class Proxy:
    """`url` leads to the same database through the proxy, without TLS so that it can read along."""

    def __init__(self, url):
        real = make_url(url)
        self._server = real.host, real.port or 5432
        self._listener = socket.create_server(("127.0.0.1", 0))
        through = real.set(host="127.0.0.1", port=self._listener.getsockname()[1])
        plain = through.update_query_dict({"sslmode": "disable", "gssencmode": "disable"})
        self.url = plain.render_as_string(hide_password=False)
        self.struck = threading.Event()
        self._trap = None
        threading.Thread(target=self._accept, daemon=True).start()

    def on(self, text, action):
        """Call `action` just before the next message that holds `text` is passed on."""

        def strike(data, server):
            self.struck.set()
            action()
            server.sendall(data)
            return True

        self._set(b"", text, strike)

    def cut_commit(self, *, arrives):
        """Break the connection at a batch's commit, before it `arrives` or else after."""

        def strike(data, server):
            if arrives:
                server.sendall(data)
                assert b"COMMIT" in server.recv(1 << 16)
            self.struck.set()
            return False

        self._set(b"COPY measurement_rows", b"COMMIT\x00", strike)

    def _set(self, after, text, strike):
        self.struck.clear()
        self._trap = after, text, strike

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._relay, args=[client], daemon=True).start()

    def _relay(self, client):
        armed = None
        with suppress(OSError), client, socket.create_connection(self._server) as server:
            for each in (client, server):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                for sender in select.select([client, server], [], [])[0]:
                    if not (data := sender.recv(1 << 16)):
                        return
                    if sender is client and (trap := self._trap):
                        after, text, strike = trap
                        armed = trap if after in data else armed
                        if armed is trap and text in data:
                            self._trap = None
                            if not strike(data, server):
                                return
                            continue
                    (server if sender is client else client).sendall(data)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
