"""The fields of an address, and what is wrong with each."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import click
from werkzeug.datastructures import MultiDict

from modeltables._errors import ModelTablesError, check_choice
from modeltables.cli import options
from modeltables.web.store import Store
from modeltables.web.worker import Worker


class Refused(Exception):
    """The form has errors, which it holds."""


class Form:
    def __init__(self, fields: "MultiDict[str, str]", store: Store, worker: Worker) -> None:
        self.fields, self.store, self.worker = fields, store, worker
        self.errors: dict[str, Any] = {}
        self.labels: list[str] | None = None  # of the file, once it is read

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    @property
    def key(self) -> tuple[tuple[str, str], ...]:
        """All that decides the result. The choice of the table to show does not."""
        return tuple(pair for pair in self.fields.items(multi=True) if pair[0] != "shown")

    @contextmanager
    def field(self, name: str) -> Iterator[None]:
        """Keep a refusal for this field and go on, so that all errors show at once."""
        try:
            yield
        except (ModelTablesError, click.UsageError) as error:
            self.errors.setdefault(name, getattr(error, "message", str(error)))

    def check(self) -> None:
        if self.errors:
            raise Refused

    def choice(self, name: str, choices: Collection[str], default: str = "") -> str:
        with self.field(name):
            if not (self[name] or default):
                raise ModelTablesError("choose one of {choices}.", choices=", ".join(choices))
            check_choice(name, self[name] or default, choices)
            return self[name] or default
        return default

    def ticked(self, name: str) -> bool:
        return self.choice(name, ("yes", "no"), "no") == "yes"

    def number(self, name: str) -> float | None:
        with self.field(name):
            return options.number(self[name]) if self[name] else None
        return None
