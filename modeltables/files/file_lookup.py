"""A lookup for every row of some files of entries, a part at a time, in bounded memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, about, all_of, in_turn
from modeltables.files.entries.read import open_entries
from modeltables.files.entries.rows import EntryRows
from modeltables.files.options import Options
from modeltables.model.contents import Contents
from modeltables.query import notices
from modeltables.query.answer import Answer, look_up
from modeltables.query.country_column import CountriesFound, offer_of_column
from modeltables.query.credits import note_lookup
from modeltables.query.place import Place
from modeltables.query.solve import EXTRAPOLATED
from modeltables.report import bad_rows
from modeltables.table.life_table import LifeTable


@dataclass
class FileLookup:
    paths: Sequence[str]
    options: Options
    model: Contents | None  # None for the model of each country's region
    unnamed: bool  # no one chose that model
    place: Place
    skip_invalid: bool
    keywords: dict[str, Any]  # the others of `look_up`
    # What is known so far:
    last: Answer = field(init=False)
    _rows: int = 0
    _bad: int = 0
    _faults: list[Message] = field(default_factory=list)
    _extrapolated: int = 0
    _first_extrapolated: Answer | None = None
    _countries: CountriesFound = field(default_factory=CountriesFound)
    _offer: Message | None = None

    def batches(self, whole: bool, progress: Callable[[int, int], None]) -> Iterator[LifeTable]:
        """The tables of the good rows, in one batch if `whole`.

        Unless bad rows are skipped, it reads on after the first only to name the others.
        """
        with open_entries(self.paths, self.options) as (parts, total):
            for rows in [EntryRows.join(list(parts))] if whole else parts:
                tables = self._look_up(rows)
                good = self.last.status <= EXTRAPOLATED
                self._note_faults(rows, np.flatnonzero(~good).tolist())
                if good.any() and (self.skip_invalid or not self._bad):
                    yield tables if good.all() else tables[good]
                progress(self._rows, total or 10 * self._rows)
        if self._bad and not self.skip_invalid:
            raise ModelTablesError(bad_rows.refusal(self._faults, self._bad, self._rows))
        bad_rows.leave_out(self._faults, self._rows)
        example = self._first_extrapolated or self.last
        notices.warn_of_fit(example, self.unnamed, (self._extrapolated, self._rows))

    def outcome(self) -> Message:
        """What was done, once all the batches have been taken."""
        count = self._rows - self._bad
        if count == 1:
            done = Message("1 table by {entries}, method {method}.")
        else:
            done = Message("{count:,} tables by {entries}, method {method}.")
        entries = "/".join(self.last.request.names)
        done = done.with_values(count=count, entries=entries, method=self.last.tables.method)
        return in_turn(filter(None, (self._countries.note(), self._offer, done)), "\n")

    def _look_up(self, rows: EntryRows) -> LifeTable:
        keywords = self.keywords | self.place.keywords(rows.frame)
        self.last = look_up(self.model, rows.frame, by_position=False, **keywords)
        note_lookup(self.last)
        notices.warn_of_fallback(self.last)
        self.last.ask_for_years()
        self._countries.add(keywords["country"], self.last.tables)
        if keywords["country"] is None and keywords.get("reference") is None and not self._rows:
            self._offer = offer_of_column(rows.frame)
        if extrapolated := int((self.last.status == EXTRAPOLATED).sum()):
            self._extrapolated += extrapolated
            self._first_extrapolated = self._first_extrapolated or self.last
        tables = LifeTable(self.last.tables)
        if not tables.labels:
            tables = tables.with_labels(table=self._rows + np.arange(len(tables)))
        self._rows += len(tables)
        return tables

    def _note_faults(self, rows: EntryRows, bad: list[int]) -> None:
        for row in bad:
            self._bad += 1
            if self.skip_invalid or self._bad <= bad_rows.LISTED:
                in_full = self._bad <= notices.EXPLAINED
                fault: Any = rows.faults.get(row) or notices.reason(self.last, row, in_full)
                self._faults.append(about(self._name_row(rows, row), fault))

    def _name_row(self, rows: EntryRows, row: int) -> Message:
        place = all_of(self.paths)
        if len(self.paths) == 1:
            place = Message("{file}, line {line}", file=place, line=rows.lines[row])
        keys = self.last.tables.keys
        return Message("{place} ({row})", place=place, row=keys.name(row)) if keys.labels else place
