"""The fields of an address, and what is wrong with each."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from werkzeug.datastructures import MultiDict

from modeltables._errors import ModelTablesError, check_choice
from modeltables._messages import Message
from modeltables.files import typed_settings
from modeltables.web.store import Store
from modeltables.web.worker import Worker


class Refused(Exception):
    """The form has errors, which it holds."""


class Form:
    def __init__(self, fields: "MultiDict[str, str]", store: Store, worker: Worker) -> None:
        self.fields, self.store, self.worker = fields, store, worker
        self.errors: dict[str, Message] = {}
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
        except ModelTablesError as error:
            self.errors.setdefault(name, error.message)

    @contextmanager
    def step(self, usual_field: str, by_argument: Mapping[str, str] = {}) -> Iterator[None]:
        """Stop at a refusal, and show it at the field of the argument at fault."""
        try:
            yield
        except ModelTablesError as error:
            self.errors[by_argument.get(error.message.argument or "", usual_field)] = error.message
            raise Refused from error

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
            return typed_settings.number(self[name]) if self[name] else None
        return None
