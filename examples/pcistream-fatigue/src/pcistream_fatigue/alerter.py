"""A new alerter: one JSON file for each alert, in a folder that another system watches."""

import json
import os
from pathlib import Path

from pcistream.plugin import Alerter, Channel, ConfigPath, DeliveryError, Notice, Options, hookimpl


class DropFolderOptions(Options):
    folder: ConfigPath


class _Folder:
    def __init__(self, path: Path) -> None:
        self._path = path

    def send(self, notice: Notice) -> None:
        try:
            self._path.mkdir(exist_ok=True)
            for alert in notice.alerts:
                # Named by its key, so a retry makes no second file; renamed, so none is half there.
                draft = self._path / f".{alert.key}.tmp"
                with draft.open("w", encoding="utf-8") as file:
                    json.dump(alert.as_json(), file)
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(self._path / f"{alert.key}.json")
        except OSError as error:  # pcistream keeps the alerts, and tries again
            raise DeliveryError(f"cannot write to {self._path}: {error.strerror}") from None

    def close(self) -> None:
        pass


class DropFolder:
    name = "drop_folder"
    Options = DropFolderOptions
    itemised = True

    def open(self, options: DropFolderOptions, timeout: float) -> Channel:
        return _Folder(options.folder)


@hookimpl
def register_alerters() -> list[Alerter]:
    return [DropFolder()]
