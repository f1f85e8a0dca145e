"""What the test servers share: a scratch folder, free ports and a process that cannot linger."""

import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

# Runs when its stdin closes, which happens however the process that started it ends.
_WATCHDOG = 'read _; kill -"$1" "$2"; sleep 2; rm -rf "$3"'


def free_ports(count):
    """Distinct loopback ports that nothing listens on."""
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    """A server in a folder of its own. `stop` keeps its data and ports; `close` removes them."""

    stop_signal = signal.SIGTERM
    crash_signal = signal.SIGKILL

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix=f"pcistream-{type(self).__name__.lower()}-"))
        self.log = self.folder / "server.log"
        self.process = None
        self.run_as = {}
        self._watchdog = None

    def command(self):
        raise NotImplementedError

    def ready(self):
        raise NotImplementedError

    def start(self, timeout=180):
        """Start, and return once the server answers."""
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.folder,
                start_new_session=True,
                **self.run_as,
            )
        victim = [self.crash_signal.name.removeprefix("SIG"), str(self.process.pid), self.folder]
        self._watchdog = subprocess.Popen(
            ["sh", "-c", _WATCHDOG, "watchdog", *victim],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )
        deadline = time.monotonic() + timeout
        while not self.ready():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.stop(crash=True)
                ending = self.log.read_text(errors="replace")[-3000:]
                raise RuntimeError(f"{type(self).__name__} did not start:\n{ending}")
            time.sleep(0.05)
        return self

    def stop(self, crash=False):
        """Shut down cleanly, or with `crash` as if the power had gone."""
        if self.process is None:
            return
        self.process.send_signal(self.crash_signal if crash else self.stop_signal)
        try:
            self.process.wait(60)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._watchdog.kill()
        self._watchdog.communicate()
        self.process = None

    def restart(self, crash=False):
        self.stop(crash)
        return self.start()

    def close(self):
        self.stop(crash=True)
        shutil.rmtree(self.folder, ignore_errors=True)

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.close()
            raise

    def __exit__(self, *error):
        self.close()
