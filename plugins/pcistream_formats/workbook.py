"""A program that copies one sheet of a workbook to standard output, a JSON array for each row.

It runs in a process of its own, because the parser builds the whole sheet in memory, empty cells
included, and aborts when that fails. It imports nothing of pcistream, so that it starts quickly.
The first line of its output says what was found.
"""

import json
import sys
from contextlib import suppress
from datetime import date, time
from itertools import islice
from typing import Any

MAX_CELLS = 20_000_000
MAX_MEMORY = 2 << 30
_DATA_ROWS = 5


def _limit_memory() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))


def _rows_with_numbers(sheet: Any) -> int:
    rows = islice(sheet.iter_rows(), 500) if sheet.start else ()
    return sum(any(str(cell).lstrip("+-")[:1].isdigit() for cell in row) for row in rows)


def _first_with_data(book: Any, names: list[str]) -> Any:
    """The first sheet with several rows of numbers, or else the one with the most."""
    best, most = None, -1
    for name in names:
        sheet = book.get_sheet_by_name(name)
        count = _rows_with_numbers(sheet)
        if count > most:
            best, most = sheet, count
        if count >= _DATA_ROWS:
            break
    return best


def _plain(cell: object) -> str:
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def main(path: str, asked: str) -> None:
    _limit_memory()
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with open(path, "rb") as file:  # noqa: PTH123 (by content, as the name may mislead)
        book = CalamineWorkbook.from_filelike(file)
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if asked:
        found = [name for name in names if name.strip().casefold() == asked.strip().casefold()]
        found += [name for number, name in enumerate(names, 1) if str(number) == asked]
        sheet = book.get_sheet_by_name(found[0]) if found else None
    else:
        visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        sheet = _first_with_data(book, visible or names)
    last_row, last_column = (sheet and sheet.end) or (-1, -1)
    cells = (last_row + 1) * (last_column + 1)
    print(json.dumps({"sheets": names, "sheet": sheet and sheet.name, "cells": cells}))
    if sheet is not None and 0 < cells <= MAX_CELLS:
        encode = json.JSONEncoder(default=_plain).encode
        sys.stdout.writelines(encode(row) + "\n" for row in sheet.iter_rows())


if __name__ == "__main__":
    main(*sys.argv[1:])
