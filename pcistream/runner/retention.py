"""Applies `[retention]` in the background while a worker runs."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pcistream.config.sections import RetentionSection
from pcistream.errors import PcistreamError
from pcistream.store.database import Database
from pcistream.store.prune import prune
from pcistream.times import now_us

log = logging.getLogger(__name__)

_FIRST_AFTER = 300.0
_EVERY = 3600.0


@contextmanager
def pruning(database: Database, retention: RetentionSection) -> Iterator[None]:
    """Prune every hour while the block runs, if anything has a retention."""
    over = threading.Event()

    def keep_pruning() -> None:
        wait = _FIRST_AFTER
        while not over.wait(wait):
            wait = _EVERY
            try:
                removed = prune(database, retention, now_us(), stopping=over.is_set)
            except PcistreamError as error:
                log.warning("could not prune: %s", error)
            else:
                log.info("pruned %s", ", ".join(f"{n:,} {what}" for what, n in removed.items()))

    thread = threading.Thread(target=keep_pruning, name="pruning", daemon=True)
    if retention != RetentionSection():
        thread.start()
    try:
        yield
    finally:
        over.set()
        if thread.is_alive():
            thread.join(5)
