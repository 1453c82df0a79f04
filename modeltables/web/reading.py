"""How the user's file is read: the fields that correct it, and what the reader makes of it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.files import typed_settings
from modeltables.files.entries.limit import at_most
from modeltables.files.inspection import Inspection, inspect_file
from modeltables.files.options import options_of
from modeltables.web.form import Form
from modeltables.web.recipe import Recipe, word_of
from modeltables.web.store import Upload

T = TypeVar("T")


class _Field(NamedTuple):
    """A field is named after the command's option."""

    keyword: str
    parse: Callable[[Any], Any] = str
    several: bool = False  # it takes values parted by semicolons
    kinds: tuple[str, ...] = ("entries", "tables", "counts")  # of the files that it applies to


_MOST_ROWS = 100_000  # of entries
_NOT_ENTRIES = ("tables", "counts")
_FIELDS = {
    "sheet": _Field("sheet"),
    "cells": _Field("cells"),
    "sex": _Field("sex", str.lower),
    "scale": _Field("scale", typed_settings.number),
    "column": _Field("column", str.lower, kinds=_NOT_ENTRIES),
    "decimal": _Field("decimal", kinds=_NOT_ENTRIES),
    "encoding": _Field("encoding"),
    "last-row": _Field("last_row", str.lower, kinds=_NOT_ENTRIES),
    "where": _Field("where", typed_settings.conditions, several=True),
    "role": _Field("roles", typed_settings.mapping, several=True),
    "age-label": _Field("age_labels", typed_settings.mapping, several=True, kinds=_NOT_ENTRIES),
    "indicator": _Field("indicators", list, several=True, kinds=("entries",)),
    "missing": _Field("missing", list, several=True, kinds=_NOT_ENTRIES),
    "blanks": _Field("blanks", kinds=_NOT_ENTRIES),
    "sum-over": _Field("sum_over", list, several=True, kinds=_NOT_ENTRIES),
    "omit-ages": _Field("omit_ages", kinds=_NOT_ENTRIES),
    "unknown": _Field("unknown", kinds=_NOT_ENTRIES),
    "deaths-years": _Field("deaths_years", typed_settings.number, kinds=_NOT_ENTRIES),
}
_GONE = Message("the page no longer has this file, because it was stopped. Choose the file again.")


class Reading:
    def __init__(self, form: Form) -> None:
        self._form = form
        for name in ("file", "second"):
            if (form[name] or name == "file") and form[name] not in form.store.uploads:
                form.errors[name] = _GONE
        self._typed = {name: self._texts(name) for name in _FIELDS}
        self.keywords = self._parsed()
        self.file: Upload = form.store.uploads[form["file"]]
        self.second = form.store.uploads.get(form["second"])
        self._plain = {name: value for name, value in self.keywords.items() if name != "roles"}
        self._typed["role"] += self._roles()
        self.keywords = self._parsed()

    def inspect(self, kind: str | None) -> Inspection:
        """If a role is refused outright, the cells are still shown, so that it can be changed."""
        keywords = self.keywords
        if self.second and kind != "entries":
            keywords = keywords | {"exposure": self.second}
        try:
            return self._inspected(kind, keywords)
        except ModelTablesError as error:
            found = self._inspected(kind, self._plain)
            return replace(found, summary=None, problem=error.message)

    def read(self, recipe: Recipe, kind: str, reader: Callable[..., T]) -> T:
        """Read the file into the variable `kind`. Its options go in the command."""
        source: Any = self.file
        keywords = dict(self.keywords)
        if kind == "entries":
            source = [self.file, self.second] if self.second else self.file
            recipe.add(input=source)
        else:
            keywords["exposure"] = self.second
            recipe.add(word_of(self.file), exposure=self.second)
        recipe.add(**self._typed)
        for name, field in _FIELDS.items():
            if self._typed[name] and kind not in field.kinds:
                self._form.errors[name] = Message(
                    "this does not apply to the task that you chose. Clear it."
                )
        self._form.check()
        self._form.worker.step("Reading the file")
        with self._form.step("reading", {"where": "where"}), at_most(_MOST_ROWS):
            return recipe.call(kind, reader, source, **keywords)

    def _texts(self, name: str) -> list[str]:
        # The name of a sheet may end in a space.
        text = self._form.fields.get(name, "") if name == "sheet" else self._form[name]
        texts = map(str.strip, text.split(";")) if _FIELDS[name].several else [text]
        return list(filter(None, texts))

    def _parsed(self) -> dict[str, Any]:
        """The keywords of a reader. Each is checked alone, so that its field shows the error."""
        keywords = {}
        for name, texts in self._typed.items():
            field = _FIELDS[name]
            if texts:
                with self._form.field(name):
                    keywords[field.keyword] = field.parse(texts if field.several else texts[0])
                    options_of(**{field.keyword: keywords[field.keyword]})
        self._form.check()
        return keywords

    def _roles(self) -> Iterator[str]:
        """From the lists above the columns, whose fields are role-B, sex-B and per-B."""
        form = self._form
        named = (name.partition("-") for name in form.fields if form[name])
        letters = {end for start, _, end in named if end and start in ("role", "sex", "per")}
        headers: set[str] = set()
        with suppress(ModelTablesError):
            columns = self._inspected("tables", self._plain).columns if letters else []
            headers = {word for column in columns for word in column.header.split()}
        for letter in sorted(letters):
            per = form[f"per-{letter}"] and f"per {form[f'per-{letter}']}"
            role = ",".join(filter(None, (form[f"role-{letter}"], form[f"sex-{letter}"], per)))
            column = f"column {letter}" if letter in headers else letter
            yield f"{column}={role}"

    def _inspected(self, kind: str | None, keywords: dict[str, Any]) -> Inspection:
        self._form.worker.step("Reading the file")
        key = self.file, kind, repr(keywords)
        with at_most(_MOST_ROWS):
            return self._form.worker.remember(
                key, lambda: inspect_file(self.file, kind, **keywords)
            )
