"""Logging to stderr, as text or as one JSON object a line."""

import json
import logging
import sys
import time

from pcistream.cli.common import printable


class _Stderr(logging.Handler):
    """Looks up `sys.stderr` each time, so that lines go above a progress display."""

    def __init__(self, stamped: bool, as_json: bool) -> None:
        super().__init__()
        self._stamped, self._as_json = stamped, as_json

    def emit(self, record: logging.LogRecord) -> None:
        try:
            print(self._line(record), file=sys.stderr, flush=True)
        except Exception:
            self.handleError(record)

    def _line(self, record: logging.LogRecord) -> str:
        level, message = record.levelname.lower(), record.getMessage()
        stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
        trace = logging.Formatter().formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            fields = {"time": stamp, "level": level, "logger": record.name, "message": message}
            return json.dumps(fields | ({"exception": trace} if trace else {}))
        line = f"{level}: " + message.replace("\n", "\\n") + (f"\n{trace}" if trace else "")
        return printable(f"{stamp} {line}" if self._stamped else line)


def for_command() -> None:
    """Warnings only, as a command that ends soon needs."""
    _use(_Stderr(stamped=False, as_json=False), logging.WARNING)


def for_service(*, as_json: bool) -> None:
    """Time stamps, and pcistream's own news as well. Libraries still only warn."""
    _use(_Stderr(stamped=True, as_json=as_json), logging.INFO)


def _use(handler: logging.Handler, own_level: int) -> None:
    def wanted(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.WARNING or record.name.startswith("pcistream")

    handler.addFilter(wanted)
    logging.basicConfig(level=own_level, handlers=[handler], force=True)
