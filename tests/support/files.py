"""Reads a file through the installed readers, and gives the result in a form easy to compare."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import openpyxl

from pcistream.plugin import Events, ReadOptions
from pcistream.registry import installed


@dataclass
class Read:
    events: Events
    declared: dict
    notes: str
    gaps: dict

    @property
    def values(self):
        found = {}
        for stream, value in zip(self.events.streams, self.events.values.tolist(), strict=True):
            found.setdefault(stream, []).append(value)
        return found

    @property
    def times(self):
        return self.events.times.tolist()

    @property
    def skipped(self):
        return [(reject.origin, reject.reason) for reject in self.events.rejects]


def read(path, **options):
    options = ReadOptions(**options)
    portions = list(installed().reader_for(path, options.format).read(path, options))
    gaps = {}
    for portion in portions:
        for name, lines in portion.gaps.items():
            gaps.setdefault(name, []).extend(lines)
    return Read(
        Events.join([portion.events for portion in portions]),
        {name: each for portion in portions for name, each in portion.declared.items()},
        " ".join(note for portion in portions for note in portion.notes),
        gaps,
    )


def write(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def write_workbook(folder, name="data.xlsx", **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / name)
    return folder / name


def micros(*parts):
    """The microseconds since 1970 of a year, month, day and so on in UTC."""
    elapsed = datetime(*parts, tzinfo=UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    return elapsed // timedelta(microseconds=1)


_PIECES = [bytes([byte]) for byte in b"\0\t\n\r\x0f\x14\"',;./:-+eEK019 {}[]\xff\xc3"]
_PIECES += [b"1e999", b"e300", b"nan", b"9" * 30, b"9" * 5000, b"/0", b"\xff\xfe", b"Total"]
_PIECES += ["²١".encode(), b"\n\n"]


def damaged(chance, content):
    """The bytes with a few stretches cut out, overwritten or copied from elsewhere."""
    content = bytearray(content)
    for _ in range(chance.randint(1, 6)):
        at = chance.randrange(len(content) + 1)
        end = at + chance.choice([0, 0, 1, 1, 1, 5, 40, len(content) * (chance.random() < 0.2)])
        other = chance.randrange(len(content) + 1)
        content[at:end] = chance.choice([*_PIECES, b"", content[other : other + 30]])
    return bytes(content)
