"""A batch of areas, parted into blocks that are fitted in bounded memory."""

from collections.abc import Iterator

import numpy as np

from modeltables.fitting.areas import Areas
from modeltables.fitting.posterior import Block
from modeltables.fitting.prior import Guides, Prior, make_prior
from modeltables.table.arrays import Array
from modeltables.table.identity import numbered
from modeltables.table.keys import SEXES

BLOCK = 500  # areas


def sound_rows(areas: Areas) -> Iterator[Array]:
    """The rows that have no fault, for each model and sex."""
    kind = numbered([areas.model_of_row, areas.keys.codes], areas.keys.size)
    kind[list(areas.faults)] = -1
    for number in np.unique(kind[kind >= 0]):
        yield np.flatnonzero(kind == number)


def in_parts(positions: Array) -> list[Array]:
    return np.array_split(positions, -(-len(positions) // BLOCK)) if len(positions) else []


def blocks_of(areas: Areas, rows: Array, design: Array) -> Iterator[tuple[Array, Block]]:
    """A block for each design among some rows of one model and sex, with its place among them."""
    sex = int(areas.keys.codes[rows[0]])
    for number in np.unique(design[rows]):
        at = np.flatnonzero(design[rows] == number)
        entries = areas.entries and areas.entries.evidence(rows[at], areas.ages, sex)
        yield at, Block(rows[at], areas.ages, np.array(sex), entries)


def prior_of_model(areas: Areas, rows: Array) -> Prior:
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
    model, sex = areas.models[areas.model_of_row[rows[0]]], SEXES[areas.keys.codes[rows[0]]]
    return make_prior(model, sex, guides).take(kind)


def priors_alone(areas: Areas, rows: Array, design: Array) -> Iterator[tuple[Array, Prior]]:
    """Parts of some rows of one model and sex, each with the model's prior."""
    for part in in_parts(rows[np.argsort(design[rows], kind="stable")]):
        yield part, prior_of_model(areas, part)
