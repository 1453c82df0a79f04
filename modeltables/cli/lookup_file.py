"""modeltables lookup --input: a file of entries, streamed."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.cli.place import Place
from modeltables.cli.terminal import note, progress
from modeltables.files.entries.read import entry_names, open_entries
from modeltables.files.entries.rows import EntryRows
from modeltables.files.options import options_of
from modeltables.query import notices
from modeltables.query.answer import Answer, look_up
from modeltables.query.solve import EXTRAPOLATED, STATUS
from modeltables.table.arrays import Array
from modeltables.table.entries import join_names
from modeltables.table.life_table import LifeTable

_EXPLAINED = 10  # bad rows that get a full message
_LISTED = 20  # and those named when nothing is written


class FileLookup:
    def __init__(
        self,
        place: Place,
        paths: Sequence[str],
        reading: dict[str, Any],
        skip: bool,
        keywords: dict[str, Any],
    ) -> None:
        self._place, self._paths, self._keywords = place, paths, keywords | {"by_position": False}
        self._path = " and ".join(paths)
        self._options = options_of(**reading | {"indicators": entry_names(reading["indicators"])})
        self._skip = skip
        self._rows = self._bad = self._beyond = 0
        self._faults: list[str] = []
        self.last: Answer

    def batches(self, whole: bool) -> Iterator[LifeTable]:
        """The good rows' tables, in one batch if `whole`.

        After a bad row it reads on only to name the others.
        """
        example = None
        with (
            open_entries(self._paths, self._options) as (chunks, total),
            progress("Looking up") as advance,
        ):
            for rows in [EntryRows.join(list(chunks))] if whole else chunks:
                keywords: Any = self._keywords | self._place.of(rows.frame)
                answer = look_up(self._place.model, rows.frame, **keywords)
                notices.warn_of_fallback(answer)
                self.last, table = answer, LifeTable(answer.tables)
                if not table.labels:
                    table = table.with_labels(table=self._rows + np.arange(len(table)))
                self._rows += len(table)
                if beyond := int((answer.status == EXTRAPOLATED).sum()):
                    self._beyond, example = self._beyond + beyond, example or answer
                good = self._report(answer, rows)
                if good.any() and (self._skip or not self._bad):
                    yield table if good.all() else table[good]
                advance(self._rows, total or 10 * self._rows)
        counts = f"{self._bad:,} of {self._rows:,} rows"
        if self._bad and not self._skip:
            more = f"\nand {self._bad - _LISTED:,} more." * (self._bad > _LISTED)
            listed = "\n".join(self._faults) + more
            hint = " Add --skip-invalid to write the others." * (self._bad < self._rows)
            raise ModelTablesError(f"{listed}\n{counts} are bad.{hint}")
        if self._bad == self._rows:
            raise ModelTablesError("{path}: no row has an answer.", path=self._path)
        notices.warn_of_fit(example or answer, self._place.unnamed, (self._beyond, self._rows))
        done = f"{self._rows - self._bad:,} tables by {join_names(answer.request.entries)}"
        note(f"{done}, method {answer.tables.method}." + f" Left out {counts}." * bool(self._bad))

    def _report(self, answer: Answer, rows: EntryRows) -> Array:
        bad = answer.status > EXTRAPOLATED
        for row in np.flatnonzero(bad).tolist():
            self._bad += 1
            if self._skip or self._bad <= _LISTED:
                why = rows.faults.get(row) or (
                    notices.refusal(answer, row)
                    if self._bad <= _EXPLAINED
                    else f"{STATUS[answer.status[row]]}."
                )
                whose = answer.tables.keys.name(row) if answer.tables.keys.labels else ""
                line = f", line {rows.lines[row]}" * (len(self._paths) == 1)
                fault = f"{self._path}{line}{f' ({whose})' * bool(whose)}: {why}"
                note(f"Left out {fault}") if self._skip else self._faults.append(fault)
        return np.asarray(~bad)
