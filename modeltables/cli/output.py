"""Where results go: aligned text for people, or data at full precision."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import IO, Any

import click
import numpy as np

from modeltables._atomic import whole_file
from modeltables._errors import ModelTablesError, listed, warn
from modeltables.cli.options import forbid
from modeltables.cli.terminal import STYLES, about, aligned
from modeltables.table.arrays import Array, Columns
from modeltables.table.entries import is_entry, parse_entry
from modeltables.table.keys import COLUMNS, beside
from modeltables.table.life_table import FIT_MEASURES, LifeTable, core

_DETAILS = ("alpha", "beta", "c", "d", *FIT_MEASURES, "status", "adjustment", "closure", "ending")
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
)


def keep_inputs(path: str | None, given: Mapping[str, Any]) -> None:
    """Refuse to write over a file that the command reads."""
    if path is not None and os.path.isfile(path):  # noqa: PTH113 (pathlib raises on a long name)
        for source in (source for name in _INPUTS for source in listed(given.get(name))):
            if os.path.exists(source) and Path(source).samefile(path):  # noqa: PTH110
                raise click.UsageError(f"{path} is an input too. Write to another file.")


def _value(tables: LifeTable, name: str) -> Any:
    if is_entry(name):
        return tables.entry(name)
    return getattr(tables, name) if hasattr(LifeTable, name) else core(tables).detail(name)


class Output:
    """The options -o, --format, --summary, --columns, --interval and --plot of a command."""

    def __init__(self, given: Mapping[str, Any], styles: Mapping[str, str] | None = None) -> None:
        self.path = None if given["output"] == "-" else given["output"]
        self.format = given["format"]
        self.level: Any = given.get("interval")
        self._plot, self._styles = given.get("plot"), {**STYLES, **(styles or {})}
        for path in (self.path, self._plot):
            keep_inputs(path, given)
        if self.path and self._plot and os.path.realpath(self.path) == os.path.realpath(self._plot):
            raise click.UsageError("-o and --plot name the same file. Give each its own.")
        if self.format is None and not self.path:
            self.format = "text"
        elif self.format is None and self.path:
            from modeltables.files.writing.write import format_of

            try:
                self.format = format_of(self.path)
            except ModelTablesError as error:
                raise click.UsageError(str(error)) from None
        if self.format in ("xlsx", "parquet") and self.path is None:
            raise click.UsageError(f"--format {self.format} needs a file. Add -o FILE.")
        self.names = [
            name.strip() for name in (given.get("columns") or "").split(",") if name.strip()
        ]
        for name in self.names:
            if name not in (*COLUMNS, *_DETAILS) and not is_entry(name):
                raise click.UsageError(
                    f"there is no column {name}. Choose from {', '.join(COLUMNS + _DETAILS)} "
                    "and entries such as e0 and 5q0."
                )
        by_age = [name for name in self.names if name in COLUMNS]
        if given.get("summary") and by_age:
            raise click.UsageError(
                f"{by_age[0]} has a value for each age, so it cannot go with --summary. Leave one "
                "of them out."
            )
        self.summary = bool(given.get("summary") or (self.names and not by_age))
        if self._plot is None:
            forbid("is for --plot", "plot_kind")
        if self.summary and self.level == 0:
            warn("--interval 0 is ignored. Give a level such as 0.95.")
            self.level = None

    def plot(self, draw: Callable[..., object]) -> None:
        """`draw` takes the module of plots and axes."""
        if self._plot is not None:
            from modeltables import plots
            from modeltables.plots.canvas import save

            save(lambda ax: draw(plots, ax), self._plot)

    def frame(self, frame: Any, heading: str = "") -> None:
        """Write a data frame or a mapping of columns."""
        self.chunks([{str(name): np.asarray(frame[name]) for name in frame}], heading)

    def chunks(self, chunks: Iterable[Columns], heading: str = "") -> None:
        if self.format != "text":
            from modeltables.files.writing.write import write_columns

            write_columns(chunks, self.path, self.format)
            return
        with self._text() as file:
            for number, chunk in enumerate(chunks):
                header, *rows = aligned(chunk, self._styles)
                top = [heading, "", header] if heading else [header]
                click.echo("\n".join(rows if number else top + rows), file)

    def tables(
        self,
        batches: Iterable[LifeTable],
        heading: str = "",
        extra: Callable[[LifeTable], Columns] = lambda table: {},
    ) -> None:
        """`extra` gives further columns, with a value for each age of each table."""
        if self.summary:
            self.chunks(map(self._summary, batches), heading)
        elif self.format != "text":
            self.chunks(beside(self._long(batch), extra(batch)) for batch in batches)
        else:
            with self._text() as file:
                before = f"{heading}\n" if heading else ""
                for batch in batches:
                    for text in self._blocks(batch, extra(batch)):
                        click.echo(before + text, file)
                        before = "\n"

    def _blocks(self, batch: LifeTable, extra: Columns) -> Iterator[str]:
        data = beside(self._long(batch), extra)
        names = [name for name in list(data)[list(data).index("age") :] if name != "ending"]
        ends = np.flatnonzero(np.isnan(data["n"])) + 1
        for row, (start, stop) in enumerate(zip([0, *ends], ends, strict=False)):
            block = {name: data[name][start:stop] for name in names}
            lines = aligned(block, self._styles)
            yield "\n".join([*about(LifeTable(core(batch).take(row))), "", *lines])

    def _long(self, batch: LifeTable) -> Columns:
        data = core(batch).long([n for n in self.names if n in COLUMNS] or COLUMNS, self.level)
        each = self._per_table(batch, [name for name in self.names if name not in COLUMNS])
        if each:
            sizes = np.diff(np.flatnonzero(np.isnan(data["n"])), prepend=-1)
            data |= {name: np.repeat(values, sizes) for name, values in each.items()}
        return data

    def _summary(self, batch: LifeTable) -> Columns:
        names = self.names
        if not names:
            usual = [f"e{batch.ages[0]:g}", "1q0", "5q0", "45q15", "e60"]
            names = [
                n for n in dict.fromkeys(usual) if is_entry(n) and parse_entry(n).fits(batch.ages)
            ]
            names += [name for name in _DETAILS if name in core(batch).details]
        data = core(batch).keys.columns() | self._per_table(batch, names)
        interval = cache(batch.interval)  # entries share a column
        for entry in map(parse_entry, filter(is_entry, () if self.level is None else names)):
            groups = entry.groups(batch.ages)
            if not entry.is_quotient or groups.stop == groups.start + 1:
                limits = interval("qx" if entry.is_quotient else "ex", self.level)
                for side, limit in zip(("low", "high"), limits, strict=True):
                    data = beside(data, {f"{entry.name}_{side}": limit[..., groups.start].ravel()})
            elif self.names:
                warn(
                    f"{entry.name} spans several age groups, so it has no interval. To see its "
                    "uncertainty, use --paths."
                )
        return data

    def _per_table(self, batch: LifeTable, names: list[str]) -> dict[str, Array]:
        return {
            # A label such as the UN's E0 keeps its column.
            name + "_table" * (name in batch.labels): np.ravel(_value(batch, name))
            for name in names
        }

    @contextmanager
    def _text(self) -> Iterator[IO[str] | None]:
        if self.path is None:
            yield None
        else:
            with whole_file(self.path) as scratch, scratch.open("w", encoding="utf-8") as file:
                yield file
