"""The stored position in a file, with enough of its content to know the file again."""

import os
import zlib
from pathlib import Path
from typing import BinaryIO

import msgspec

from pcistream.plugin import InputError

_VERSION = 1
_SAMPLE = 1024


class _Mark(msgspec.Struct, frozen=True, kw_only=True, tag_field="in"):
    line: int = 0
    """The last line read."""
    folder: int = 0
    """A checksum of the folder's path, which tells files of one name apart."""
    version: int = _VERSION


class ByteMark(_Mark, frozen=True, tag="bytes"):
    """In a file of messages."""

    offset: int = 0
    checksum: int = 0
    """Of the file's first bytes and of those before the offset."""
    inode: int = 0

    def fits(self, file: BinaryIO) -> bool:
        """Whether the file holds what was read."""
        size = os.fstat(file.fileno()).st_size
        return size >= self.offset and sample_checksum(file, self.offset) == self.checksum


class RowMark(_Mark, frozen=True, tag="rows"):
    """In a file that a reader plugin reads."""

    count: int = 0
    """The readings so far."""
    first: int = 0
    """A checksum of the first few of them."""
    checksum: int = 0
    """And one of them all."""


Mark = ByteMark | RowMark


def write_mark(mark: Mark) -> str:
    return msgspec.json.encode(mark).decode()


def read_mark(position: str, path: Path) -> Mark:
    try:
        mark: Mark = msgspec.json.decode(position, type=Mark)
        if mark.version == _VERSION:
            return mark
    except msgspec.DecodeError:
        pass
    raise InputError(
        f"the stored position of {path} was not written by this release's file source; "
        "upgrade pcistream, or use another store"
    )


def folder_checksum(path: Path) -> int:
    return zlib.crc32(os.fsencode(path.parent.resolve()))


def sample_checksum(file: BinaryIO, offset: int) -> int:
    place, length = file.tell(), min(offset, _SAMPLE)
    checksum = 0
    for start in (0, offset - length):
        file.seek(start)
        checksum = zlib.crc32(file.read(length), checksum)
    file.seek(place)
    return checksum
