"""Writes each alert to the worker's log."""

import logging
from collections.abc import Iterable

from pcistream.plugin import Alerter, Channel, Notice, Options, hookimpl

log = logging.getLogger("pcistream.alerts")

_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "critical": logging.ERROR}


class _LogChannel:
    def send(self, notice: Notice) -> None:
        for alert in notice.alerts:
            level = _LEVELS[alert.severity] if alert.state == "raised" else logging.INFO
            log.log(level, "alarm %d %s", alert.alarm_id, alert.line)

    def close(self) -> None:
        pass


class Log:
    name = "log"
    Options = Options
    itemised = True

    def open(self, options: object, timeout: float) -> Channel:
        log.setLevel(logging.INFO)  # `min_severity` decides what is shown
        return _LogChannel()


@hookimpl
def register_alerters() -> Iterable[Alerter]:
    return [Log()]
