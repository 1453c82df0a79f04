"""The user's files, each with the corrections of its own panel."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import modeltables as mt
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, all_of
from modeltables.files.entries.limit import at_most
from modeltables.files.inspection import Inspection, inspect_file
from modeltables.files.options import SOURCES, options_of
from modeltables.web.corrections import CORRECTIONS, OF_A_COLUMN
from modeltables.web.form import Form, Refused
from modeltables.web.recipe import Recipe, literal, word_of
from modeltables.web.store import Upload
from modeltables.web.task import MAIN, Slot

_MOST_ROWS = 100_000  # of entries
_GONE = Message("the page no longer has this file, because it was stopped. Choose the file again.")
_NOT_FOR_THIS_TASK = Message("this does not apply to the task that you chose. Clear it.")
_READING = Message("Reading the file")


class Corrections(NamedTuple):
    options: dict[str, list[str]]  # as they are typed in the command
    keywords: dict[str, Any]  # of the reader

    def __or__(self, other: "Corrections") -> "Corrections":
        return Corrections(self.options | other.options, self.keywords | other.keywords)


class Sources(NamedTuple):
    """What one reader is to be given."""

    files: dict[str, Upload | None]  # by the name of the slot
    keywords: dict[str, Any]


class Files:
    """The files that a task was given."""

    def __init__(self, form: Form) -> None:
        task = form.task
        self._form, self._task = form, task
        self.slots = {slot.name: slot for slot in task.slots if form[slot.name] or not slot.prefix}
        for name in self.slots:
            if form[name] not in form.store.uploads:
                form.errors[name] = _GONE
        self._shared = self._typed("", task.shared if self.slots else ())
        self._without_lists = {
            name: self._typed(slot.prefix, slot.corrections) for name, slot in self.slots.items()
        }
        form.check()
        form.slot_of_file |= {self[name].name: slot for name, slot in reversed(self.slots.items())}
        self.corrections = {name: self._with_lists(slot) for name, slot in self.slots.items()}
        form.check()

    def __contains__(self, name: str) -> bool:
        return name in self.slots

    def __getitem__(self, name: str) -> Upload:
        return self._form.store.uploads[self._form[name]]

    @property
    def sex(self) -> str | None:
        """The one that was chosen for all the files."""
        return self._shared.keywords.get("sex")

    def inspect(self, name: str) -> Inspection:
        """If a role is refused outright, the cells are still shown, so that it can be changed."""
        try:
            return self._inspected(name, self.corrections[name].keywords)
        except ModelTablesError as error:
            cells = self._inspected(name, _without_roles(self._without_lists[name].keywords))
            return replace(cells, summary=None, problem=error.message)

    def together(self, recipe: Recipe, *names: str) -> Sources:
        """The files of these slots, for one reader. Its options are added to the command.

        A reader applies its options to all its files. So if their corrections differ, each file
        that has some is first tidied into a plain one.
        """
        self._refuse_corrections_of_other_tasks()
        self._warn_of_same_names()
        given = [name for name in names if name in self]
        corrections = self._shared
        if all(self.corrections[name] == self.corrections[given[0]] for name in given):
            files = {name: self[name] for name in given}
            corrections = self.corrections[given[0]] | corrections
        else:
            files = {name: self.plain(recipe, name) for name in given}
        recipe.add(**corrections.options)
        return Sources({name: files.get(name) for name in names}, corrections.keywords)

    def plain(self, recipe: Recipe, name: str, *shared: str) -> Upload:
        """A file that needs no options: a tidy copy, if it has corrections or any of `shared`."""
        slot, source = self.slots[name], self[name]
        corrections = self.corrections[name] | self._typed("", shared)
        if not corrections.options:
            return source
        if "sex" in self._task.shared:
            corrections = self._typed("", ["sex"]) | corrections
        settings = {"kind": slot.kind if slot.kind in ("entries", "censuses") else "tables"}
        if slot.measure and "column" not in corrections.keywords:
            settings["column"] = slot.measure
        copy_name = f"{PurePosixPath(source.name).stem}-{'plain' if name == MAIN else name}.csv"
        self._form.slot_of_file[copy_name] = slot
        with self.reading(name=name):
            frame = recipe.call("plain", mt.tidy, source, **settings, **corrections.keywords)
            _check_source_is_kept(frame, corrections.keywords.get("column"))
        copy = self._form.store.add_copy(copy_name, frame.to_csv(index=False))
        recipe.lines.append(f"plain.to_csv({literal(copy)}, index=False)")
        recipe.add_before("tidy", word_of(source), **settings, **corrections.options, output=copy)
        return copy

    @contextmanager
    def reading(self, by_argument: Mapping[str, str] = {}, name: str = "") -> Iterator[None]:
        """Stop at a refusal, and show it at its argument's field, or else at its file's panel."""
        self._form.check()
        self._form.worker.step(_READING)
        try:
            with at_most(_MOST_ROWS):
                yield
        except ModelTablesError as error:
            slot = self.slots.get(name) or self._form.slot_named_in(error.message)
            prefix = slot.prefix if slot else ""
            fields = {"where": f"{prefix}where" if _has_own(slot, "where") else "where"}
            field = {**fields, **by_argument}.get(error.message.argument or "")
            self._form.errors[field or f"{prefix}reading"] = error.message
            raise Refused from error

    def _warn_of_same_names(self) -> None:
        names = Counter(upload.name for upload in {self[name] for name in self.slots})
        for name, count in names.items():
            if count > 1:
                warn(
                    "several of your files are named {file}. The result is right, but the command "
                    "and the Python below cannot tell them apart. Rename one, and choose it again.",
                    file=name,
                )

    def _refuse_corrections_of_other_tasks(self) -> None:
        offered = {*self._task.shared, *self.slots[MAIN].corrections}
        for name in CORRECTIONS.keys() - offered - self._task.fields.keys():
            if self._form[name]:
                self._form.errors[name] = _NOT_FOR_THIS_TASK
        self._form.check()

    def _typed(self, prefix: str, names: Iterable[str]) -> Corrections:
        """Each is checked alone, so that its own field shows the error."""
        typed = Corrections({}, {})
        for name in names:
            keyword, parse, several = CORRECTIONS[name]
            text = self._form.fields.get(prefix + name, "")
            if name != "sheet":  # whose name may end in a space
                text = text.strip()
            if texts := list(filter(None, map(str.strip, text.split(";")) if several else [text])):
                with self._form.field(prefix + name):
                    value = parse(texts if several else text)
                    options_of(**{keyword: value})
                    typed.options[name], typed.keywords[keyword] = texts, value
        return typed

    def _with_lists(self, slot: Slot) -> Corrections:
        """A panel's corrections, with the roles from the lists above its columns."""
        typed = self._without_lists[slot.name]
        if not (chosen := list(self._roles_from_lists(slot))):
            return typed
        texts = [*typed.options.get("role", ()), *chosen]
        with self._form.field(f"{slot.prefix}role"):
            return typed | Corrections({"role": texts}, {"roles": CORRECTIONS["role"].parse(texts)})
        return typed

    def _roles_from_lists(self, slot: Slot) -> Iterator[str]:
        form, starts = self._form, tuple(slot.prefix + start for start in OF_A_COLUMN)
        named = (name for name in form.fields if name.startswith(starts) and form[name])
        letters = {name.rpartition("-")[2] for name in named} - {""}
        if not letters:
            return
        headers: set[str] = set()
        with suppress(ModelTablesError):
            keywords = _without_roles(self._without_lists[slot.name].keywords)
            columns = self._inspected(slot.name, keywords).columns
            headers = {word for column in columns for word in column.header.split()}
        for letter in sorted(letters):
            role, sex, scale = (form[start + letter] for start in starts)
            column = f"column {letter}" if letter in headers else letter
            yield f"{column}={','.join(filter(None, (role, sex, scale and f'per {scale}')))}"

    def _inspected(self, name: str, keywords: dict[str, Any]) -> Inspection:
        slot, upload = self.slots[name], self[name]
        shared = self._shared.keywords
        if len(self.slots) > 1:
            # The other corrections may name what only another file has.
            shared = {keyword: shared[keyword] for keyword in shared.keys() & {"sex"}}
        keywords = shared | keywords

        def inspect() -> Inspection:
            if slot.inspect:
                return slot.inspect(upload, keywords)
            inspection = inspect_file(upload, slot.kind, **keywords)
            if inspection.kind == "contracts":  # the page does not value them
                return inspect_file(upload, "tables", **keywords)
            return inspection

        self._form.worker.step(_READING)
        with at_most(_MOST_ROWS):
            key = upload, slot.kind, slot.inspect, repr(keywords)
            return self._form.worker.remember(key, inspect)


def _check_source_is_kept(frame: Any, chosen: str | None) -> None:
    """A tidy copy has every measure, and its reader would take the best one, not the chosen."""
    better = [name for name in SOURCES[: SOURCES.index(chosen or SOURCES[0])] if name in frame]
    if better:
        raise ModelTablesError(
            "to make the tables from {chosen}, ignore the columns of {others}, with {roles}.",
            chosen=chosen,
            others=all_of(better),
            roles=Setting("roles"),
        )


def _without_roles(keywords: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name != "roles"}


def _has_own(slot: Slot | None, correction: str) -> bool:
    return slot is not None and correction in slot.corrections
