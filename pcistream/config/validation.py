"""Checks one table of the config against a model, and words what is wrong."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pcistream.errors import InputError, suggest

M = TypeVar("M", bound=BaseModel)


def validate(
    model: type[M],
    table: object,
    where: str,
    folder: Path | None = None,
    *,
    besides: tuple[str, ...] = (),
    show_values: bool = False,
) -> M:
    """`table` as a `model`, or an `InputError` that starts with `where`.

    `besides` are keys that the caller took out, for suggestions. Text is quoted back only with
    `show_values`, since any option of a plugin may hold a secret.
    """
    try:
        return model.model_validate(as_table(table, where), context={"folder": folder})
    except ValidationError as error:
        # A misspelt key also shows up as a missing one, and the misspelling is the cause.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise InputError(f"{where}: {_describe(model, first, besides, show_values)}") from None


def as_table(value: object, where: str) -> dict[str, Any]:
    """A copy of a TOML table."""
    if not isinstance(value, Mapping):
        raise InputError(f"{where} must be a table of keys; check the number of brackets")
    return dict(value)


def as_tables(value: object, name: str) -> list[dict[str, Any]]:
    """Copies of the tables in a TOML array of tables."""
    if not isinstance(value, list):
        raise InputError(f"write [[{name}]] with double brackets, once for each")
    return [as_table(each, f"[[{name}]]") for each in value]


def _describe(
    model: type[BaseModel], error: ErrorDetails, besides: tuple[str, ...], show_values: bool
) -> str:
    # The members of a union appear in the location too, as "float" or "tuple[str, ...]".
    path = [
        part
        for part in error["loc"]
        if isinstance(part, str) and "[" not in part and part not in ("str", "int", "float")
    ]
    key = ".".join(path)
    if error["type"] == "extra_forbidden":
        known = [*_keys(model, path[:-1]), *besides]
        return f'unknown key "{key}"; {suggest(str(error["loc"][-1]), known)}'
    if error["type"] == "missing":
        return f'the key "{key}" is missing'
    if error["type"] == "value_error":
        reason = error["msg"].removeprefix("Value error, ")
        return f"{key}: {reason}" if key else reason
    wanted = error["msg"].replace("Input should", "should").replace("valid tuple", "list")
    value = error["input"]
    if show_values or isinstance(value, int | float):
        return f"{key} is {value!r}, but {wanted}"
    return f"{key} {wanted}" if wanted.startswith("should") else f"{key}: {wanted}"


def _keys(model: type[BaseModel], path: list[str]) -> list[str]:
    for part in path:
        field = model.model_fields.get(part)
        for option in (field.annotation, *get_args(field.annotation)) if field else ():
            if isinstance(option, type) and issubclass(option, BaseModel):
                model = option
    return [field.alias or name for name, field in model.model_fields.items()]
