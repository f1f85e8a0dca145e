"""The object under test, and the wording of its failures."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np

from pcistream.config.validation import validate
from pcistream.plugin import Options
from pcistream.vetting import describe_failure, object_fault


class ConformanceError(AssertionError):
    """A plugin breaks the contract of its seam."""


class Subject:
    def __init__(self, label: str) -> None:
        self.label = label

    @classmethod
    def of(cls, kind: str, item: Any) -> "Subject":
        """Fails if the host would refuse to register the object."""
        if fault := object_fault(kind, item):
            raise ConformanceError(fault)
        return cls(f'the {kind} "{item.name}"')

    def error(self, what: str, fix: str) -> ConformanceError:
        return ConformanceError(f"{self.label}: {what}.\nFix: {fix}.")

    def fail(self, what: str, fix: str) -> NoReturn:
        raise self.error(what, fix)

    def require(self, holds: object, what: str, fix: str) -> None:
        if not holds:
            self.fail(what, fix)

    def shaped(self, what: str, value: Any, *shapes: tuple[int, ...], fix: str) -> None:
        self.require(
            isinstance(value, np.ndarray) and value.shape in shapes,
            f"{what} is {_form(value)}, not an array of shape {' or '.join(map(str, shapes))}",
            fix,
        )

    @contextmanager
    def calling(self, what: str, fix: str) -> Iterator[None]:
        """Runs the plugin's code as the host does, with numpy's warnings off."""
        try:
            with np.errstate(all="ignore"):
                yield
        except ConformanceError:
            raise
        except Exception as error:
            if "read-only" in str(error) and isinstance(error, ValueError):
                fix = "copy an array before changing it; other plugins are given the same one"
            raise self.error(f"{what} raised {describe_failure(error)}", fix) from error


def _form(value: object) -> str:
    return f"of shape {value.shape}" if isinstance(value, np.ndarray) else type(value).__name__


def configured(item: Any, table: Mapping[str, Any] | None) -> Options:
    """The object's options, from a table as it would stand in the config."""
    model: type[Options] = getattr(item, "Options", None) or Options
    return validate(model, table or {}, f'the options of "{item.name}"')


def alike(one: Any, other: Any) -> bool:
    """Equal but for rounding. NaN equals NaN."""
    return np.shape(one) == np.shape(other) and bool(
        np.allclose(one, other, rtol=1e-8, atol=1e-12, equal_nan=True)
    )


def read_only(array: Any) -> Any:
    """A view that raises if a plugin writes to it."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view
