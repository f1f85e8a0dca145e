"""The built-in `choose_model` hook: shape and dependence, judged from a stream's history."""

from pcistream.plugin import Choice, History, hookimpl
from pcistream_models.auto.choosing import choose


@hookimpl(trylast=True)
def choose_model(history: History) -> list[Choice | None]:
    return choose(history)
