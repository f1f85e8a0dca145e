"""Finding a file again after it was renamed or copied aside, and the files that came after it."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from pcistream_sources.file.position import ByteMark


def open_marked(path: Path, mark: ByteMark) -> BinaryIO | None:
    """The file that was being read: the very one under any name, else a copy of it."""
    relatives = _relatives(path)
    renamed = [each for each, status in relatives.items() if status.st_ino == mark.inode]
    for candidate in [*renamed, path, *relatives]:
        with suppress(OSError):
            file = candidate.open("rb", buffering=0)
            if mark.fits(file):
                return file
            file.close()
    return None


def successor(path: Path, file: BinaryIO) -> Path | None:
    """The file to read after this one, once the writer has moved on to another."""
    own = os.fstat(file.fileno())
    try:
        current = path.stat()
    except FileNotFoundError:
        return None
    if os.path.samestat(own, current):
        return None
    later = [*_rotated_since(path, own), *([path] if current.st_size else [])]
    return later[0] if later else None


def was_set_aside(path: Path, file: BinaryIO) -> bool:
    """Whether the file lives on beside `path`, as after a rotation, rather than being replaced."""
    own = os.fstat(file.fileno())
    return any(os.path.samestat(each, own) for each in _relatives(path).values())


def _rotated_since(path: Path, own: os.stat_result) -> list[Path]:
    """The newer files whose names differ from this one's new name only in digits, oldest first."""
    relatives = _relatives(path)
    renamed = next((each for each, it in relatives.items() if os.path.samestat(it, own)), None)
    if renamed is None:
        return []

    def shape(each: Path) -> str:
        return re.sub(r"\d+", "0", each.name.removeprefix(path.stem))

    def age(each: Path) -> tuple[int, int, str]:
        # Within one tick of the clock: a higher number is older, and a later date newer.
        number = each.name.removeprefix(f"{path.name}.")
        rank = -int(number) if number.isdecimal() and len(number) < 5 else 0
        return relatives[each].st_mtime_ns, rank, each.name

    alike = [each for each in relatives if shape(each) == shape(renamed)]
    return sorted((e for e in alike if age(e) > age(renamed) and relatives[e].st_size), key=age)


def _relatives(path: Path) -> dict[Path, os.stat_result]:
    """The other files beside it whose names start as its own does, but for editors' backups."""
    found = {}
    with suppress(OSError):
        for each in path.parent.iterdir():
            with suppress(OSError):  # it may be rotated away at any moment
                alike = each.name.startswith(path.stem) and not each.name.endswith(("~", ".bak"))
                if alike and each != path and each.is_file():
                    found[each] = each.stat()
    return found
