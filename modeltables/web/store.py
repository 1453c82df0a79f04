"""The user's files and models. A request names them by a random key, never by a path."""

import re
import secrets
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from modeltables._api import Model

MOST_MEGABYTES = 50
MOST_BYTES = MOST_MEGABYTES * 10**6
TOO_LARGE = (
    f"This file is over the page's limit of {MOST_MEGABYTES} MB. Split it, pack it as a zip file, "
    "or use the modeltables command, which reads larger files."
)


def _new_key() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True)
class Upload:
    """A path that opens our copy, while messages show the user's own name for the file."""

    name: str
    path: Path

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Built:
    model: Model
    key: str = field(default_factory=_new_key)

    @property
    def file_name(self) -> str:
        return f"{self.model.name}.h5"


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.uploads: dict[str, Upload] = {}
        self.models: dict[str, Built] = {}

    def add_upload(self, name: str, content: IO[bytes]) -> str:
        key, last = _new_key(), re.split(r"[/\\]", name)[-1]
        with (self.folder / key).open("wb") as copy:
            shutil.copyfileobj(content, copy)
        printable = "".join(letter if letter.isprintable() else " " for letter in last)
        self.uploads[key] = Upload(printable.strip() or "file", self.folder / key)
        return key

    def add_model(self, built: Built) -> None:
        """It takes the place of any model of the same name, as its file would."""
        others = {k: v for k, v in self.models.items() if v.file_name != built.file_name}
        self.models = others | {built.key: built}


def as_argument(name: str) -> str:
    """A file's name in a form that a command cannot take for an option or a pipe."""
    return f"./{name}" if name.startswith("-") else name
