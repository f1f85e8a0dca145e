"""Every hook. Seven register objects, which hold the behaviour; two make a choice."""

# mypy: disable-error-code="empty-body"

from collections.abc import Iterable, Sequence

import pluggy

from pcistream.plugin import (
    Alerter,
    Choice,
    Decoder,
    History,
    IndexSet,
    Model,
    Reader,
    Rule,
    Source,
)

hookspec = pluggy.HookspecMarker("pcistream")


@hookspec
def register_models() -> Iterable[Model]:
    """Distribution models, named by `model` in the config."""


@hookspec
def register_index_sets() -> Iterable[IndexSet]:
    """Sets of capability indices. Each index gets bounds under every model that it suits."""


@hookspec
def register_rules() -> Iterable[Rule]:
    """Charts, run rules and detectors, named by `charts`, `run_rules` and `alarms`."""


@hookspec
def register_sources() -> Iterable[Source]:
    """Sources of messages, named by `kind` in `[source]`."""


@hookspec
def register_decoders() -> Iterable[Decoder]:
    """Decoders of messages, named by `format` in `[events]`."""


@hookspec
def register_readers() -> Iterable[Reader]:
    """Readers of files, for `analyze`, `produce` and the file source."""


@hookspec
def register_alerters() -> Iterable[Alerter]:
    """Ways to deliver alerts, named by `kind` in `[[alert]]`."""


@hookspec(firstresult=True)
def choose_model(history: History) -> Sequence[Choice | None] | None:
    """Choose the model of each characteristic whose `model` is "auto".

    Return one entry for each row of `history`. The first answer for a row wins; None passes the
    row on to the next plugin, and the built-in chooser is asked last.
    """


@hookspec(firstresult=True)
def choose_index_sets(
    history: History, choices: Sequence[Choice]
) -> Sequence[Sequence[str] | None] | None:
    """Choose the index sets of each characteristic whose `index_sets` is not configured.

    Rows are answered as in `choose_model`. A row that nobody answers gets every set that suits
    its model.
    """
