"""How the user's file is read: the fields that correct it, and what the reader makes of it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import click

from modeltables._errors import ModelTablesError
from modeltables.cli import options, reading
from modeltables.files.inspection import Inspection, inspect_file
from modeltables.files.options import read_range
from modeltables.web.form import Form, Refused
from modeltables.web.recipe import Recipe, word_of
from modeltables.web.store import Upload

T = TypeVar("T")
# Each field is named after its option. Some take several values, parted by semicolons.
_SINGLE = ("sheet", "cells", "sex", "scale", "column", "decimal", "encoding", "last-row")
_SEVERAL = ("where", "role", "age-label", "indicator")
_GONE = "the page no longer has this file, because it was stopped. Choose the file again."


@click.command()
@options.sex("")
@reading.indicator
@reading.options
def _parser() -> None:
    """The fields are understood by the command's own parser, so the two cannot disagree."""


class Reading:
    def __init__(self, form: Form) -> None:
        self._form = form
        for name in ("file", "second"):
            if (form[name] or name == "file") and form[name] not in form.store.uploads:
                form.errors[name] = _GONE
        with form.field("cells"):
            read_range(form["cells"] or "A:A")
        self.words = [word for pair in self._typed() for word in pair]
        self.keywords = self._parsed()
        form.check()
        self.file: Upload = form.store.uploads[form["file"]]
        self.second = form.store.uploads.get(form["second"])
        self._plain = {name: value for name, value in self.keywords.items() if name != "roles"}
        self.words += [word for role in self._roles() for word in ("--role", role)]
        self.keywords = self._parsed()
        form.check()

    def inspect(self, kind: str | None) -> Inspection:
        """If a role is refused outright, the cells are still shown, so that it can be changed."""
        keywords = self.keywords
        if self.second and kind != "entries":
            keywords = keywords | {"exposure": self.second}
        try:
            return self._inspected(kind, keywords)
        except ModelTablesError as error:
            found = self._inspected(kind, self._plain)
            return replace(found, summary=None, problem=str(error))

    def read(self, recipe: Recipe, target: str, reader: Callable[..., T], **more: Any) -> T:
        """Read the file into `target`, and add its options, and any `more`, to the command."""
        source: Any = self.file
        keywords = self.keywords | more
        if target == "entries":
            source = [self.file, self.second] if self.second else self.file
            recipe.add(input=source)
        else:
            keywords["exposure"] = self.second
            recipe.add(word_of(self.file), exposure=self.second)
        recipe.add(*self.words, **more)
        foreign = ("column", "decimal", "last-row", "age-label")
        for name in foreign if target == "entries" else ("indicator",):
            if self._form[name]:
                self._form.errors[name] = f"this does not apply to a file of {target}. Clear it."
        self._form.check()
        self._form.worker.step("Reading the file")
        with self._form.field("reading"):
            return recipe.call(target, reader, source, **keywords)
        raise Refused

    def _typed(self) -> Iterator[tuple[str, str]]:
        for name in (*_SINGLE, *_SEVERAL):
            # The name of a sheet may end in a space.
            text = self._form.fields.get(name, "") if name == "sheet" else self._form[name]
            values = map(str.strip, text.split(";")) if name in _SEVERAL else [text]
            yield from ((f"--{name}", value) for value in values if value)

    def _parsed(self) -> dict[str, Any]:
        try:
            given = _parser.make_context("", list(self.words)).params
        except click.BadParameter as error:
            self._form.errors[error.param.opts[0][2:] if error.param else "reading"] = error.message
            return {}
        given["indicators"] = list(given["indicators"])
        return {name: value for name, value in given.items() if value not in (None, [], {})}

    def _roles(self) -> Iterator[str]:
        """From the lists above the columns, whose fields are role-B, sex-B and per-B."""
        form = self._form
        named = (name.partition("-") for name in form.fields if form[name])
        letters = sorted(
            {end for start, _, end in named if end and start in ("role", "sex", "per")}
        )
        headers: set[str] = set()
        with suppress(ModelTablesError):
            columns = self._inspected("tables", self._plain).columns if letters else []
            headers = {word for column in columns for word in column.header.split()}
        for letter in letters:
            per = form[f"per-{letter}"] and f"per {form[f'per-{letter}']}"
            role = ",".join(filter(None, (form[f"role-{letter}"], form[f"sex-{letter}"], per)))
            yield f"{'column ' * (letter in headers)}{letter}={role}"

    def _inspected(self, kind: str | None, keywords: dict[str, Any]) -> Inspection:
        self._form.worker.step("Reading the file")
        key = self.file, kind, repr(keywords)
        return self._form.worker.remember(key, lambda: inspect_file(self.file, kind, **keywords))
