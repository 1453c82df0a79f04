"""The fields of an address, and what is wrong with each."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from operator import itemgetter

from werkzeug.datastructures import MultiDict

from modeltables._errors import ModelTablesError, check_choice
from modeltables._messages import Message, about
from modeltables.files import typed_settings
from modeltables.files.vocabulary.numerals import readings
from modeltables.web.store import Store, Upload
from modeltables.web.task import Slot, Task
from modeltables.web.worker import Worker

_OF_THE_VIEW = ("shown", "part")  # the table to show, and the part to download


class Refused(Exception):
    """The form has errors, which it holds."""


class Form:
    def __init__(
        self, task: Task, fields: "MultiDict[str, str]", store: Store, worker: Worker
    ) -> None:
        self.task, self.fields, self.store, self.worker = task, fields, store, worker
        self.errors: dict[str, Message] = {}
        self.labels: list[str] | None = None  # of the file, once it is read
        self.suggested: dict[str, str] = {}  # values that the page took for fields left open
        self.slot_of_file: dict[str, Slot] = {}  # by the name that messages give the file
        self.files_of_warning: dict[str, list[Upload]] = {}  # by its text, if there are several

    def __getitem__(self, name: str) -> str:
        return self.suggested.get(name) or self.fields.get(name, "").strip()

    @property
    def key(self) -> tuple[tuple[str, str], ...]:
        """All that decides the result, with the values that the page has suggested."""
        left_out = {*_OF_THE_VIEW, *self.suggested}
        pairs = [pair for pair in self.fields.items(multi=True) if pair[0] not in left_out]
        return tuple(sorted([*pairs, *self.suggested.items()], key=itemgetter(0)))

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

    def learn_from(self, earlier: "Form") -> None:
        """Take what was found out when the same fields were first answered."""
        self.labels, self.suggested = earlier.labels, earlier.suggested
        self.slot_of_file = earlier.slot_of_file

    def slot_named_in(self, message: Message) -> Slot | None:
        """That of the first file which a message names."""
        for value in message.values.values():
            if isinstance(value, Message) and (slot := self.slot_named_in(value)):
                return slot
            if isinstance(value, str | Upload) and str(value) in self.slot_of_file:
                return self.slot_of_file[str(value)]
        return None

    def warnings(self) -> list[Message]:
        """One that came from reading a single file starts with its name, and leads to its panel."""
        named = []
        for warning in self.worker.warnings():
            files = self.files_of_warning.get(str(warning), [])
            needs_name = len(files) == 1 and not self.slot_named_in(warning)
            named.append(about(files[0], warning) if needs_name else warning)
        return named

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

    def count(self, name: str) -> float | None:
        """A number of people, so that the mark in 10.000 or 10,000 is one of thousands."""
        if self.number(name) is None:
            return None
        return max(readings(self[name]).values(), key=abs)
