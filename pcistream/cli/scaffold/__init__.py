"""Writes a new plugin package from the templates beside this file."""

import keyword
import os
import re
import sys
import unicodedata
from importlib.metadata import distributions, entry_points
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from string import Template

from pcistream.errors import InputError

_FILES = {
    "pyproject.toml": "pyproject.toml.in",
    "README.md": "README.md.in",
    "src/$module/__init__.py": "package.py.in",
    "src/$module/indices.py": "indices.py.in",
    "tests/test_indices.py": "test_indices.py.in",
}
_LONGEST_NAME = 50


def write_package(folder: Path) -> tuple[str, str]:
    """Fill a new or empty folder, and return the names of the package and of its module."""
    package = _package_name(Path(os.path.normpath(folder.absolute())).name)
    names = {"package": package, "module": package.replace("-", "_")}
    try:
        # Hidden entries, such as .git and .venv, are what a new project starts with.
        if folder.exists() and any(not each.name.startswith(".") for each in folder.iterdir()):
            raise InputError(f"{folder} is not empty; name a new folder")
        if clash := _taken(**names):
            raise InputError(
                f'the name "{package}" is taken by {clash}; try another, such as acme-{package}'
            )
        for target, template in _FILES.items():
            text = files(__name__).joinpath(template).read_text(encoding="utf-8")
            path = folder / Template(target).substitute(names)
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("x", encoding="utf-8") as file:
                file.write(Template(text).substitute(names))
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; name a new folder") from None
    return package, names["module"]


def _package_name(given: str) -> str:
    """`Acme SPC` and `acme_spc` both give `acme-spc`."""
    letters = unicodedata.normalize("NFKD", given.casefold())
    bare = "".join(each for each in letters if not unicodedata.combining(each))
    name = re.sub(r"[\W_]+", "-", bare).strip("-")
    if not re.fullmatch(r"[a-z][a-z0-9-]*", name) or len(name) > _LONGEST_NAME:
        raise InputError(
            f'"{given:.80}" cannot name a package: start with a letter, and use at most '
            f"{_LONGEST_NAME} of a-z, 0-9 and hyphens, as in acme-spc"
        )
    return name


def _taken(package: str, module: str) -> str | None:
    from pcistream.registry import installed

    if keyword.iskeyword(module) or module in {*sys.stdlib_module_names, "test", "tests"}:
        return "Python itself"
    found = find_spec(module)  # one without an origin is only a folder, perhaps this very one
    if (found and found.origin) or any(distributions(name=package)):
        return "an installed package"
    if package in entry_points(group="pcistream").names or module in installed().index_sets:
        return "an installed plugin"
    return None
