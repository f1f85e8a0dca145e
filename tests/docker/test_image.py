"""What can be known of the image and the compose file without a Docker engine."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import httpx
import pytest
import yaml

from tests.support.processes import Command
from tests.support.server import free_ports

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "docker/Dockerfile").read_text()
COMPOSE = ROOT / "docker/compose.yaml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
SECRETS = {"POSTGRES_PASSWORD": "p@ss/word", "DASHBOARD_TOKEN": "0123456789abcdef"}


def test_the_copied_files_build_a_wheel_that_runs(tmp_path):
    source, site = tmp_path / "src", tmp_path / "site"
    allowed = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    source.mkdir()
    for line in re.findall(r"^COPY (?!--)(.*)", DOCKERFILE, re.MULTILINE):
        *names, target = line.split()
        for name in names:
            assert name in allowed
            if (ROOT / name).is_dir():
                ignore = shutil.ignore_patterns("__pycache__")
                shutil.copytree(ROOT / name, source / target, ignore=ignore)
            else:
                shutil.copy(ROOT / name, source / target)
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    (wheel,) = source.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    for folder, place in (
        ("pcistream", "pcistream"),
        ("plugins", ""),
        ("alembic", "pcistream/_migrations"),
    ):
        for path in (source / folder).rglob("*.*"):
            assert (site / place / path.relative_to(source / folder)).exists(), path
    assert list(site.glob("pcistream/web/templates/*.html"))

    # The wheel comes first on the path, and nothing of ours may be taken from the checkout.
    script = """
import sys
from pcistream.cli import main
try:
    main()
finally:
    ours = [m.__file__ for name, m in sys.modules.items() if name.startswith("pcistream")]
    assert all(path.startswith(sys.path[1]) for path in ours), ours
"""
    (tmp_path / "events.jsonl").write_text(
        "".join(f'{{"stream": "bore", "value": {at % 11}}}\n' for at in range(150))
    )
    (tmp_path / "c.toml").write_text('source = {kind = "file", path = "events.jsonl"}')
    done = subprocess.run(
        [sys.executable, "-c", script, "run", "c.toml", "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["results"] == 2


def test_nothing_runs_as_root_is_published_beyond_loopback_or_has_a_built_in_secret():
    assert re.findall(r"^USER (\d+)", DOCKERFILE.rpartition("\nFROM ")[2], re.MULTILINE) == [
        "10001"
    ]
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for name, value in service.get("environment", {}).items():
            if "PASSWORD" in name or "TOKEN" in name:
                assert re.fullmatch(r"\$\{\w+:\?.*\}", value)
    assert not {"ports", "container_name"} & SERVICES["worker"].keys(), "it could not be scaled"


def test_compose_accepts_the_file():
    has_compose = ["docker", "compose", "version"]
    if not shutil.which("docker") or subprocess.run(has_compose, capture_output=True).returncode:
        pytest.skip("the Docker client has no compose plugin")
    config = ["docker", "compose", "--file", COMPOSE, "--profile", "demo", "config", "--quiet"]
    subprocess.run(config, env=os.environ | SECRETS, check=True)


def test_the_services_commands_and_config_work_together(tmp_path, kafka, postgres_url):
    """As in compose.yaml, but for addresses, and the names of the topic and the group."""
    topic, ports = kafka.create_topic(2), free_ports(2)
    config = tmp_path / "pcistream.toml"

    def local(text):
        for there, here in {
            "/etc/pcistream.toml": config,
            "0.0.0.0": "127.0.0.1",
            "9464": ports[0],
            "8000": ports[1],
            "kafka:19092": kafka.bootstrap,
            "postgresql://pcistream@postgres/pcistream": postgres_url,
            '["measurements"]': f'["{topic}"]',
            'group_id = "pcistream"': f'group_id = "{topic}"',
        }.items():
            text = re.sub(rf"(?<!\w){re.escape(there)}(?!\w)", str(here), text)
        return re.sub(r"\$\{(\w+):\?.*\}", lambda found: SECRETS[found[1]], text)

    def start(name):
        service = SERVICES[name]
        environment = {key: local(value) for key, value in service["environment"].items()}
        started.append(
            Command(tmp_path / name, *map(local, service["command"]), environment=environment)
        )
        return started[-1]

    def streams(token):
        headers = {"Authorization": f"Bearer {token}"}
        return httpx.get(
            f"http://127.0.0.1:{ports[1]}/api/streams", headers=headers, trust_env=False
        )

    config.write_text(local((ROOT / "docker/pcistream.toml").read_text()))
    started = []
    try:
        start("schema").succeed()
        worker, dashboard, simulator = map(start, ("worker", "dashboard", "simulator"))
        dashboard.says("Dashboard at")
        worker.until(lambda: "line4/runout" in streams(SECRETS["DASHBOARD_TOKEN"]).text)
        assert streams("not-the-token").status_code == 401
        *_, probe = SERVICES["worker"]["healthcheck"]["test"]
        subprocess.run([sys.executable, "-c", local(probe)], env={}, check=True)
        for each in (simulator, worker, dashboard):
            each.stop()
    finally:
        for each in started:
            each.kill()
