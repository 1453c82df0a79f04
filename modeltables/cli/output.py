"""Where results go: aligned text for people, or data at full precision."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import IO, Any

import click
import numpy as np

from modeltables._atomic import whole_file
from modeltables._catalogues import ENGLISH, language, speaking
from modeltables._errors import ModelTablesError, listed, warn
from modeltables._messages import Message
from modeltables.cli.errors import UsageError
from modeltables.cli.options import only_with
from modeltables.cli.wording import NOTES, REMARKS, WORDS, as_option, quoted, worded
from modeltables.report import columns
from modeltables.report.headings import heading as heading_of
from modeltables.report.text import aligned
from modeltables.table.arrays import Columns
from modeltables.table.entries import is_entry
from modeltables.table.keys import COLUMNS, beside
from modeltables.table.life_table import LifeTable, core

_INPUTS = (
    "file",
    "input",
    "reference",
    "exposure",
    "standard",
    "background",
    "pricing",
    "contracts",
    "model",
    "fertility",  # in curve it is a flag
    "deaths",
    "second",
    "migrants",
    "births",
)


def keep_inputs(path: str | None, given: Mapping[str, Any]) -> None:
    """Refuse to write over a file that the command reads."""
    if path is not None and os.path.isfile(path):  # noqa: PTH113 (pathlib raises on a long name)
        for source in (source for name in _INPUTS for source in listed(given.get(name))):
            is_file = isinstance(source, str) and os.path.exists(source)  # noqa: PTH110
            if is_file and Path(source).samefile(path):
                raise UsageError("{file} is an input too. Write to another file.", file=path)


def _check_paths(path: str | None, plot: str | None, given: Mapping[str, Any]) -> None:
    keep_inputs(path, given)
    keep_inputs(plot, given)
    if path and plot and os.path.realpath(path) == os.path.realpath(plot):
        raise UsageError("-o and --plot name the same file. Give each its own.")


def _format(chosen: str | None, path: str | None) -> str:
    if chosen in ("xlsx", "parquet") and path is None:
        raise UsageError("--format {format} needs a file. Add -o FILE.", format=chosen)
    if chosen or not path:
        return chosen or "text"
    from modeltables.files.writing.write import format_of

    try:
        return format_of(path)
    except ModelTablesError as error:
        raise UsageError(error) from None


def _column_names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",") if name.strip()]
    known = (*COLUMNS, *columns.DETAILS)
    for name in names:
        if name not in known and not is_entry(name):
            raise UsageError(
                "there is no column {name}. Choose from {columns} and entries such as e0 and 5q0.",
                name=name,
                columns=", ".join(known),
            )
    return names


class Output:
    """The options -o, --format, --summary, --columns, --interval and --plot of a command."""

    def __init__(self, given: Mapping[str, Any], styles: Mapping[str, str] | None = None) -> None:
        self.path = None if given["output"] == "-" else given["output"]
        self.level: Any = given.get("interval")
        self._plot, self._styles = given.get("plot"), styles
        _check_paths(self.path, self._plot, given)
        self.format = _format(given["format"], self.path)
        self.names = _column_names(given.get("columns") or "")
        by_age = [name for name in self.names if name in COLUMNS]
        if given.get("summary") and by_age:
            raise UsageError(
                "{column} has a value for each age, so it cannot go with --summary. Leave one "
                "of them out.",
                column=by_age[0],
            )
        self.summary = bool(given.get("summary") or (self.names and not by_age))
        if self._plot is None:
            only_with("--plot", "plot_kind")
        if self.summary and self.level == 0:
            warn("--interval 0 is ignored. Give a level such as 0.95.")
            self.level = None

    def plot(self, draw: Callable[..., object]) -> None:
        """`draw` takes the module of plots and axes."""
        if self._plot is not None:
            from modeltables import plots
            from modeltables.plots.canvas import save

            save(lambda ax: draw(plots, ax), self._plot)

    def frame(self, frame: Any, heading: Message | None = None) -> None:
        """Write a data frame or a mapping of columns."""
        self.chunks([columns.of_frame(frame)], heading)

    def chunks(self, chunks: Iterable[Columns], heading: Message | None = None) -> None:
        if self.format != "text":
            from modeltables.files.writing.about import Account
            from modeltables.files.writing.write import write_columns

            meta = click.get_current_context().meta
            command = " ".join(map(quoted, ["modeltables", *meta[WORDS]]))
            remarks = meta.get(REMARKS, ())
            account = Account(
                meta[NOTES], command, spell=as_option, heading=heading, remarks=remarks
            )
            write_columns(chunks, self.path, self.format, account, self._styles)
            return
        with self._text() as file:
            for number, chunk in enumerate(chunks):
                header, *rows = aligned(chunk, self._styles)
                top = [self._worded(heading), "", header] if heading else [header]
                click.echo("\n".join(rows if number else top + rows), file)

    def tables(
        self,
        batches: Iterable[LifeTable],
        heading: Message | None = None,
        extra: Callable[[LifeTable], Columns] = lambda table: {},
    ) -> None:
        """`extra` gives further columns, with a value for each age of each table."""
        if self.summary:
            to_read = self.format == "text"
            rows = (columns.summary(batch, self.names, self.level, to_read) for batch in batches)
            self.chunks(rows, heading)
        elif self.format != "text":
            self.chunks((self._by_age(batch, extra(batch)) for batch in batches), heading)
        else:
            with self._text() as file:
                before = f"{self._worded(heading)}\n" if heading else ""
                for batch in batches:
                    for text in self._blocks(batch, extra(batch)):
                        click.echo(before + text, file)
                        before = "\n"

    def _by_age(self, batch: LifeTable, extra: Columns) -> Columns:
        return beside(columns.by_age(batch, self.names, self.level), extra)

    def _blocks(self, batch: LifeTable, extra: Columns) -> Iterator[str]:
        """Each table under its heading."""
        data = columns.without_labels(self._by_age(batch, extra))
        ends = np.flatnonzero(np.isnan(data["n"])) + 1
        for row, (start, stop) in enumerate(zip([0, *ends], ends, strict=False)):
            with self._language():
                top = list(map(worded, heading_of(LifeTable(core(batch).take(row)))))
            block = {name: values[start:stop] for name, values in data.items()}
            yield "\n".join([*top, "", *aligned(block, self._styles)])

    def _language(self) -> AbstractContextManager[None]:
        """A file is the same in every language."""
        return speaking(language() if self.path is None else ENGLISH)

    def _worded(self, heading: Message) -> str:
        with self._language():
            return worded(heading)

    @contextmanager
    def _text(self) -> Iterator[IO[str] | None]:
        if self.path is None:
            yield None
        else:
            with whole_file(self.path) as scratch, scratch.open("w", encoding="utf-8") as file:
                yield file
