"""The user's files and models. A request names them by a random key, never by a path."""

import csv
import hashlib
import re
import secrets
import shutil
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import IO

from modeltables._api import Model, load_model
from modeltables._errors import ModelTablesError
from modeltables._messages import Message

MOST_MEGABYTES = 50
MOST_BYTES = MOST_MEGABYTES * 10**6
EXAMPLES = Path(__file__).with_name("examples")
TOO_LARGE = Message(
    "This file is over the page's limit of {limit} MB. Split it, pack it as a zip file, "
    "or use the modeltables command, which reads larger files.",
    limit=MOST_MEGABYTES,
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
    file_name: str
    key: str = field(default_factory=_new_key)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # The key of an example is its name, so that its address outlasts the server.
        self.uploads = {path.name: Upload(path.name, path) for path in EXAMPLES.iterdir()}
        self.models: dict[str, Built] = {}

    def add_upload(self, name: str, content: IO[bytes]) -> str:
        key, last = _new_key(), re.split(r"[/\\]", name)[-1]
        with (self.folder / key).open("wb") as copy:
            shutil.copyfileobj(content, copy)
        printable = "".join(letter if letter.isprintable() else " " for letter in last)
        self.uploads[key] = Upload(printable.strip() or "file", self.folder / key)
        return key

    def add_copy(self, name: str, text: str) -> Upload:
        """A file that the page made. The same text is kept only once."""
        content = text.encode()
        path = self.folder / hashlib.sha256(content).hexdigest()
        path.write_bytes(content)
        return Upload(name, path)

    def open_model(self, name: str, content: IO[bytes]) -> str:
        """A model that was downloaded earlier."""
        upload = self.uploads.pop(self.add_upload(name, content))
        try:
            opened = Built(load_model(upload.path), upload.name)
        except ModelTablesError as error:  # it names our copy
            raise ModelTablesError(error.message.with_values(path=upload.name)) from error
        finally:
            upload.path.unlink()
        self.add_model(opened)
        return opened.key

    def add_model(self, built: Built) -> None:
        """It takes the place of any model of the same name, as its file would."""
        others = {k: v for k, v in self.models.items() if v.file_name != built.file_name}
        self.models = others | {built.key: built}


def first_rows(example: str) -> list[list[str]]:
    """The header and a few rows of an example's file."""
    with (EXAMPLES / example).open(encoding="utf-8", newline="") as file:
        return list(islice(csv.reader(file), 4))


def as_argument(name: str) -> str:
    """A file's name in a form that a command cannot take for an option or a pipe."""
    return f"./{name}" if name.startswith("-") else name
