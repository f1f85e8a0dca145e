"""The checks of a `choose_model` hook."""

import inspect
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pcistream.errors import suggest
from pcistream.plugin import Candidate, Choice, Floats, History, Spec, Specs, Windows
from pcistream.registry import installed
from pcistream.testing.loading import usual_method
from pcistream.testing.models import degenerate_windows
from pcistream.testing.subject import ConformanceError, Subject, read_only
from pcistream.vetting import hook_fault


def check_model_chooser(
    hook: Callable[..., Any], values: ArrayLike, *, name: str = "", spec: Spec | None = None
) -> Choice:
    """A `choose_model` hook answers row by row, with loaded models, and bears degenerate windows.

    `values`, `name` and `spec` are of one characteristic that it chooses for. Returns that choice.
    """
    if fault := hook_fault("choose_model", hook):
        raise ConformanceError(fault)
    subject, registry = Subject("the hook choose_model"), installed()
    ordinary = np.asarray(values, dtype=np.float64)
    odd = [*degenerate_windows(ordinary, counts=True).values()]
    models, method = registry.models.names, usual_method(registry)

    def history(rows: Floats, names: Sequence[str]) -> History:
        k, n = rows.shape
        specs = Specs.of([spec or Spec()] * k)
        return History(names, Windows(read_only(rows)), n, specs, method, [None] * k, models)

    def ask(given: History) -> list[Any]:
        k = len(given.names)
        with subject.calling("it", "answer None for a window that it cannot judge"):
            reply = hook(history=given) if inspect.signature(hook).parameters else hook()
        answers = [None] * k if reply is None else reply
        subject.require(
            isinstance(answers, Sequence)
            and len(answers) == k
            and all(each is None or isinstance(each, Choice) for each in answers),
            f"it answered {k} rows with {reply!r:.100}",
            "return a list with a Choice or None for each of `history.names`",
        )
        for choice in filter(None, answers):
            _check_choice(subject, choice, models)
        return list(answers)

    whole = history(np.array([ordinary, *odd, ordinary]), [name] * (1 + len(odd)) + ["other"])
    together = ask(whole)
    subject.require(
        together[0],
        "it passes on the values that you gave",
        "give a `name` and values that it wants",
    )
    for row, answer in enumerate(together):
        (alone,) = ask(whole.take(np.array([row])))
        subject.require(
            (alone and (alone.model, alone.variant)) == (answer and (answer.model, answer.variant)),
            f"a row gets {alone!r:.100} alone, but {answer!r:.100} in a batch",
            "judge each row by its own name, spec and values",
        )
    ask(replace(whole, current=together))
    ask(history(ordinary[None, :2], [name]))
    choice: Choice = together[0]
    return choice


def _check_choice(subject: Subject, choice: Choice, models: Sequence[str]) -> None:
    subject.require(choice.reason, "a choice has no reason", "give one sentence; results show it")
    for each in (Candidate(choice.model, choice.settings), *choice.rivals):
        subject.require(
            each.model in models,
            f'it chose "{each.model}", which is not loaded',
            f"name one of `history.models`; {suggest(each.model, models).rstrip('?')}",
        )
        with subject.calling("storing its settings", "use plain JSON values, not numpy's"):
            json.dumps(dict(each.settings), allow_nan=False)
