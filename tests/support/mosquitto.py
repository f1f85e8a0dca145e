"""A real Mosquitto on loopback."""

import getpass
import os
import shutil
import subprocess

from tests.support.certificates import write_certificates
from tests.support.missing import MissingToolError
from tests.support.server import Server, free_ports, listening

USER, PASSWORD = "quality", "mqtt-test-password"


class Mosquitto(Server):
    """Anyone may use `port`. `secure_port` wants the password over TLS, signed by `ca_file`."""

    host = "127.0.0.1"

    def __init__(self):
        path = f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin"
        self._program = shutil.which("mosquitto", path=path)
        if not self._program:
            raise MissingToolError("Mosquitto is not installed: apt-get install mosquitto")
        super().__init__()
        self.port, self.secure_port = free_ports(2)
        self.ca_file, key_file = write_certificates(self.folder)
        passwords = self.folder / "passwords"
        passwords.touch(0o600)
        subprocess.run(["mosquitto_passwd", "-b", passwords, USER, PASSWORD], check=True)
        lines = [
            f"user {getpass.getuser()}",
            "per_listener_settings true",
            "persistence true",
            f"persistence_location {self.folder}/",
            "max_queued_messages 100000",
            f"listener {self.port} {self.host}",
            "allow_anonymous true",
            f"listener {self.secure_port} {self.host}",
            f"password_file {passwords}",
            f"certfile {key_file}",
            f"keyfile {key_file}",
        ]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")

    def command(self):
        return [self._program, "-c", "mosquitto.conf"]

    def ready(self):
        return listening(self.secure_port)
