"""How a plugin declares its config options."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo

from pcistream.plugin.durations import parse_duration


class Options(BaseModel):
    """Base of a plugin's options. Unknown keys are errors; give secrets the type `SecretStr`."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path | None = (info.context or {}).get("folder")
    return path if folder is None or str(path) == "-" else folder / path.expanduser()


ConfigPath = Annotated[Path, AfterValidator(_beside_config)]
"""A path that is relative to the config file. `-` is left as it is."""

Seconds = Annotated[float, BeforeValidator(parse_duration)]
"""A duration such as `"30s"` or `"8h"`, or a number of seconds, read as seconds."""
