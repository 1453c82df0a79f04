"""Fit a batch of areas, a block of like ones at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, about, in_turn
from modeltables.fitting import unusual_ages
from modeltables.fitting.areas import Areas
from modeltables.fitting.errors import FitErrors
from modeltables.fitting.posterior import Block, Fitted
from modeltables.fitting.prior import Guides, Prior, make_prior
from modeltables.report.bad_rows import LISTED, leave_out, refusal
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.identity import numbered
from modeltables.table.keys import SEXES
from modeltables.table.tables import Ending, Tables

BAD_COUNTS, NO_FIT = "the counts cannot be used", "the fit did not settle"
_BLOCK = 500  # areas

Progress = Callable[[int, int], None]
Solver = Callable[[Block], Fitted]


class _Results:
    """What is kept of each area while the blocks are fitted."""

    def __init__(self, areas: Areas) -> None:
        size, unknowns = areas.keys.size, len(areas.ages)
        self.areas = areas
        self.unknowns = np.full((size, unknowns), np.nan)
        self.covariance = np.zeros((size, unknowns, unknowns), np.float32)
        self.status = np.full(size, BAD_COUNTS)
        self.measures: dict[str, Array] = {}
        self.worst_score, self.worst_doubt = 1.0, Message("")

    def add(self, block: Block, fitted: Fitted) -> None:
        rows, posterior = block.rows, fitted.posterior
        self.unknowns[rows], self.covariance[rows] = posterior.unknowns, posterior.covariance
        for name, values in fitted.measures.items():
            self.measures.setdefault(name, np.full(len(self.status), np.nan))[rows] = values
        scores = unusual_ages.band_scores(posterior.usual, block.ages)
        farthest, is_lost = np.abs(scores).max(axis=1), np.isnan(posterior.unknowns[:, 0])
        self.status[rows] = np.select([is_lost, farthest > 1], [NO_FIT, "extrapolated"], "ok")
        if farthest.max() > self.worst_score:
            worst = farthest.argmax()
            doubt = about(self.areas.keys.name(rows[worst]), unusual_ages.describe(scores[worst]))
            self.worst_score, self.worst_doubt = farthest[worst], doubt

    def warn_of_doubts(self) -> None:
        doubted, total = int((self.status == "extrapolated").sum()), len(self.status)
        if doubted and total == 1:
            warn(self.worst_doubt)
        elif doubted:
            count = Message(
                "Tables with such ages, and the status extrapolated: {doubted:,} of {total:,}.",
                doubted=doubted,
                total=total,
            )
            warn(in_turn([self.worst_doubt, count]))

    def tables(self, method: str) -> Tables:
        areas, values = self.areas, np.exp(self.unknowns)
        batch, shape = areas.keys.batch, (*areas.keys.batch, len(areas.ages))
        qx, ax = to_quotient(values), np.full(values.shape, np.nan)
        qx[:, -1] = np.where(np.isnan(values[:, -1]), np.nan, 1)
        ax[:, -1] = values[:, -1]
        if areas.entries is None:
            errors = FitErrors(self.covariance, (), np.ones((len(values), 0), bool))
        else:
            errors = FitErrors(self.covariance, areas.entries.names, areas.entries.errors.T == 0)
        details = self.measures | {"status": self.status}
        return Tables(
            areas.ages,
            qx.reshape(shape),
            areas.keys,
            given_ax=ax.reshape(shape),
            ending=Ending(source=np.array("fitted")),
            method=method,
            details={name: column.reshape(batch) for name, column in details.items()},
            uncertainty=errors,
        )


def fit_areas(
    areas: Areas,
    solver: Solver,
    method: str,
    on_error: str,
    progress: Progress | None,
    design: Array | None = None,
) -> Tables:
    """Only rows with the same `design` reach the solver in one block."""
    if on_error == "raise":
        _refuse_bad_areas(areas)
    results, done = _Results(areas), 0
    with np.errstate(all="ignore"):
        for block in _blocks(areas, design):
            results.add(block, solver(block))
            done += len(block.rows)
            if progress is not None:
                progress(done, areas.keys.size)
    no_fit = Message("no table fits these counts. Check them.")
    if areas.entries is not None:
        no_fit = Message("no table fits these counts and entries. Check them.", argument="entries")
    areas.faults.note_rows(results.status == NO_FIT, no_fit)
    if on_error == "raise":
        _refuse_bad_areas(areas)
    tables = results.tables(method)
    if on_error == "skip" and areas.faults:
        leave_out(_named_faults(areas), areas.keys.size)
        tables = tables.take(np.setdiff1d(np.arange(tables.size), list(areas.faults)))
    results.warn_of_doubts()
    return tables


def _named_faults(areas: Areas, most: int | None = None) -> list[Message]:
    return [about(areas.keys.name(row), areas.faults[row]) for row in sorted(areas.faults)[:most]]


def _refuse_bad_areas(areas: Areas) -> None:
    if areas.faults:
        faults = _named_faults(areas, LISTED)
        raise ModelTablesError(refusal(faults, len(areas.faults), areas.keys.size))


def _blocks(areas: Areas, design: Array | None) -> Iterator[Block]:
    """The rows that have no fault, in blocks of one model and sex."""
    alike = [areas.model_of_row, areas.keys.codes, *([] if design is None else [design])]
    kind = numbered(alike, areas.keys.size)
    kind[list(areas.faults)] = -1
    for number in np.unique(kind[kind >= 0]):
        of_kind = np.flatnonzero(kind == number)
        sex = int(areas.keys.codes[of_kind[0]])
        for rows in np.array_split(of_kind, -(-len(of_kind) // _BLOCK)):
            entries = areas.entries and areas.entries.evidence(rows, areas.ages, sex)
            yield Block(rows, areas.ages, np.array(sex), _prior(areas, rows, sex), entries)


def _prior(areas: Areas, rows: Array, sex: int) -> Prior:
    """It is made once for all the rows that have the same country, year and reference."""
    columns = [areas.reference_of_row, areas.country, areas.year]
    kind = numbered([column[rows] for column in columns if column is not None], len(rows))
    first = rows[np.unique(kind, return_index=True)[1]]
    reference = None
    if areas.reference is not None:
        reference = areas.reference.take(areas.reference_of_row[first])
        reference = reference.with_keys(reference.keys.only(()))
    guides = Guides(
        size=len(first),
        reference=reference,
        country=None if areas.country is None else areas.country[first],
        year=None if areas.year is None else areas.year[first],
    )
    return make_prior(areas.models[areas.model_of_row[rows[0]]], SEXES[sex], guides).take(kind)
