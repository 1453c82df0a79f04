"""Fit a batch of areas, a block at a time. Every fitted table leaves by this door."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, about
from modeltables.fitting.areas import Areas
from modeltables.fitting.blocks import blocks_of, priors_alone, sound_rows
from modeltables.fitting.conflicts import find_doubts
from modeltables.fitting.doubts import DoubtLog, Fitted
from modeltables.fitting.errors import FitErrors
from modeltables.fitting.posterior import Block
from modeltables.fitting.prior import Prior
from modeltables.fitting.state import as_tables
from modeltables.query.credits import note_fit
from modeltables.report.bad_rows import LISTED, leave_out, refusal
from modeltables.table.arrays import Array
from modeltables.table.tables import Tables

BAD_COUNTS, NO_FIT = "the counts cannot be used", "the fit did not settle"

Progress = Callable[[int, int], None]
Priors = Callable[[Areas, Array, Array], Iterator[tuple[Array, Prior]]]


class Method(NamedTuple):
    """How one kind of counts is fitted."""

    name: str
    fit: Callable[[Block, Prior], Fitted]
    design: Array  # only rows with the same number here may share a block
    priors: Priors = priors_alone


class _Results:
    """What is kept of each area while the blocks are fitted."""

    def __init__(self, areas: Areas, method: Method) -> None:
        size, unknowns = areas.keys.size, len(areas.ages)
        self.areas, self.method = areas, method
        self.unknowns = np.full((size, unknowns), np.nan)
        self.covariance = np.zeros((size, unknowns, unknowns), np.float32)
        self.status = np.full(size, BAD_COUNTS)
        self.measures: dict[str, Array] = {}
        self.doubts = DoubtLog(areas.keys)

    def fit(self, block: Block, prior: Prior) -> None:
        fitted, rows = self.method.fit(block, prior), block.rows
        self.unknowns[rows] = fitted.posterior.unknowns
        self.covariance[rows] = fitted.posterior.covariance
        of_pool = {} if prior.pool is None else {"spread": prior.pool.spread}
        for name, values in (fitted.measures | of_pool).items():
            if name not in self.measures:
                self.measures[name] = np.full(len(self.status), np.nan)
            self.measures[name][rows] = values
        has_table = ~np.isnan(fitted.posterior.unknowns.sum(axis=1))
        doubts = find_doubts(block, prior, fitted, self.method.name)
        is_doubted = self.doubts.add(rows, doubts, has_table)
        is_refused = [row in self.areas.faults for row in rows.tolist()]  # for what the fit found
        self.status[rows] = np.select(
            [np.array(is_refused), ~has_table, is_doubted],
            [BAD_COUNTS, NO_FIT, "extrapolated"],
            "ok",
        )

    def tables(self) -> Tables:
        areas = self.areas
        if areas.entries is None:
            errors = FitErrors(self.covariance, (), np.ones((areas.keys.size, 0), bool))
        else:
            errors = FitErrors(self.covariance, areas.entries.names, areas.entries.errors.T == 0)
        details = self.measures | {"status": self.status}
        words = {}
        if areas.places is not None:
            details["country_found"] = np.broadcast_to(areas.places.found, areas.keys.size)
            words["country_found"] = tuple(areas.places.countries)
        return replace(
            as_tables(self.unknowns, areas.ages, areas.keys),
            method=self.method.name,
            details={name: column.reshape(areas.keys.batch) for name, column in details.items()},
            words=words,
            uncertainty=errors,
        )


def fit_areas(areas: Areas, method: Method, on_error: str, progress: Progress | None) -> Tables:
    if on_error == "raise":
        refuse_bad_areas(areas)
    results, done = _Results(areas, method), 0
    with np.errstate(all="ignore"):
        for block, prior in _blocks(areas, method):
            results.fit(block, prior)
            done += len(block.rows)
            if progress is not None:
                progress(done, areas.keys.size)
    no_fit = Message("no table fits these counts. Check them.")
    if areas.entries is not None:
        no_fit = Message("no table fits these counts and entries. Check them.", argument="entries")
    areas.faults.note_rows(results.status == NO_FIT, no_fit)
    if on_error == "raise":
        refuse_bad_areas(areas)
    tables = results.tables()
    if on_error == "skip" and areas.faults:
        leave_out(named_faults(areas), areas.keys.size)
        tables = tables.take(np.setdiff1d(np.arange(tables.size), list(areas.faults)))
    note_fit(areas.models, areas.places)
    results.doubts.warn()
    return tables


def _blocks(areas: Areas, method: Method) -> Iterator[tuple[Block, Prior]]:
    for of_model_and_sex in sound_rows(areas):
        for rows, prior in method.priors(areas, of_model_and_sex, method.design):
            for positions, block in blocks_of(areas, rows, method.design):
                yield block, prior.take(positions)


def named_faults(areas: Areas, most: int | None = None) -> list[Message]:
    return [about(areas.keys.name(row), areas.faults[row]) for row in sorted(areas.faults)[:most]]


def refuse_bad_areas(areas: Areas) -> None:
    if areas.faults:
        faults = named_faults(areas, LISTED)
        raise ModelTablesError(refusal(faults, len(areas.faults), areas.keys.size))
