"""Installs plugin packages where only one test sees them."""

import os
import shlex
import site
import subprocess
import sysconfig
import textwrap
import venv


def install(folder, package, plugins, version="1.0"):
    """Write a package into `folder` as an installer would. `plugins` maps names to source code."""
    module = package.replace("-", "_")
    info = folder / f"{module}-{version}.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: {version}\n")
    points = ["[pcistream]"]
    for number, (name, source) in enumerate(plugins.items()):
        (folder / f"{module}_{number}.py").write_text(textwrap.dedent(source))
        points.append(f"{name} = {module}_{number}")
    (info / "entry_points.txt").write_text("\n".join(points))


class Environment:
    """A new virtual environment that sees the packages of this one. Its pip has no network."""

    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        packages = sysconfig.get_path("purelib", "venv", {"base": folder})
        lines = [f"import site; site.addsitedir({each!r})\n" for each in site.getsitepackages()]
        (folder / packages / "outer.pth").write_text("".join(lines))
        command = folder / "bin" / "pcistream"
        python = shlex.quote(str(folder / "bin" / "python"))
        command.write_text(f'#!/bin/sh\nexec {python} -P -m pcistream "$@"\n')
        command.chmod(0o755)
        self._variables = {
            **{k: v for k, v in os.environ.items() if not k.startswith(("PYTEST", "PYTHONPATH"))},
            "PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "PIP_NO_INDEX": "1",
            "PIP_NO_BUILD_ISOLATION": "0",  # pip reads 0 as "do not isolate"
            "PIP_DISABLE_PIP_VERSION_CHECK": "1",
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        }

    def run(self, script, folder):
        """Run a shell script, all of which must succeed, and return its output."""
        done = subprocess.run(
            ["sh", "-ec", script], cwd=folder, env=self._variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout
