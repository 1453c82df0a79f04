"""The rate of growth to which a schedule of fertility and a life table lead (Lotka's equation)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from modeltables._errors import ModelTablesError
from modeltables._messages import Setting
from modeltables.projection import remedies
from modeltables.table.ages import check_ages, next_age
from modeltables.table.arrays import RADIX, Array, as_floats
from modeltables.table.error_labels import without_errors
from modeltables.table.keys import SEXES
from modeltables.table.matching import partners
from modeltables.table.regroup import split
from modeltables.table.tables import Tables

FASTEST = 0.1  # no population grows or shrinks faster in a year
_HIGHEST_RATE = 0.7  # births per woman per year
_MOST_CHILDREN = 13
_FERTILE_AGES = (10, 60)


def bisect(
    rising: Callable[[Array], Array], low: ArrayLike, high: ArrayLike, halvings: int = 18
) -> Array:
    """Where a rising function of an array is 0 in each cell, or else the nearer end."""
    for _ in range(halvings):
        middle = np.add(low, high) / 2
        is_past = rising(middle) > 0
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return np.asarray(np.add(low, high) / 2)


def intrinsic_growth(tables: Tables, fertility: Any, ages: Any, sex_ratio: float) -> Array:
    """A rate for each table. `fertility` has the ages last, and broadcasts with the batch."""
    rates = as_floats(fertility, "fertility")
    edges = _edges(ages, rates)
    _check_rates(rates, edges)
    lived = _years_lived(tables, edges)[_mothers(tables)].reshape(*tables.batch, -1)
    try:
        daughters = lived * rates / (1 + sex_ratio)
    except ValueError:
        raise ModelTablesError(
            "fertility has shape {shape}, but the tables have shape {batch}. Give one schedule, "
            "or one for each table.",
            argument="fertility",
            shape=rates.shape,
            batch=tables.batch,
        ) from None
    middles = (edges[:-1] + edges[1:]) / 2

    def shortfall(growth: Array) -> Array:
        return np.asarray(1 - (daughters * np.exp(-growth[..., None] * middles)).sum(axis=-1))

    growth = bisect(shortfall, -2 * FASTEST, 2 * FASTEST, halvings=45)
    if (growth < -FASTEST).any():
        raise ModelTablesError(
            "with this fertility a woman has only {daughters:.2g} daughters. The rates must be "
            "births per woman per year.",
            argument="fertility",
            daughters=daughters.sum(axis=-1).min(),
        )
    return growth


def _edges(ages: Any, rates: Array) -> Array:
    """The first age of each group, and the end of the last."""
    if ages is None:
        raise ModelTablesError(
            "give the first age of each group of fertility with {ages}.",
            argument="fertility_ages",
            ages=Setting("fertility_ages"),
        )
    edges = check_ages(ages)
    if rates.shape[-1:] == edges.shape:
        edges = np.append(edges, next_age(edges))
    if rates.shape[-1:] != (len(edges) - 1,) or (edges % 1).any():
        raise ModelTablesError(
            "fertility has shape {shape}. It needs one whole age for each rate of its last axis.",
            argument="fertility_ages",
            shape=rates.shape,
        )
    return edges.astype(int)


def _check_rates(rates: Array, edges: Array) -> None:
    is_bad = ~((rates >= 0) & (rates <= _HIGHEST_RATE))
    if is_bad.any():
        raise ModelTablesError(
            "fertility is {rate:g} at age {age:g}, but it must be the births per woman per year. "
            "If the rates are per 1,000, divide by 1,000.",
            argument="fertility",
            rate=rates[is_bad][0],
            age=edges[np.nonzero(is_bad)[-1][0]],
        )
    if (children := (rates @ np.diff(edges)).max()) > _MOST_CHILDREN:
        raise ModelTablesError(
            "the rates add up to {children:.1f} children for each woman. They must be the births "
            "of one year.",
            argument="fertility",
            children=children,
        )
    is_barren = (edges[1:] <= _FERTILE_AGES[0]) | (edges[:-1] >= _FERTILE_AGES[1])
    if (is_odd := (rates > 0) & is_barren).any():
        raise ModelTablesError(
            "fertility is above 0 at age {age:g}. Check its ages.",
            argument="fertility",
            age=edges[np.nonzero(is_odd)[-1][0]],
        )


def _mothers(tables: Tables) -> Array:
    """The position of the female table that each table's births come from."""
    is_female = tables.keys.codes == SEXES.index("female")
    if is_female.all():
        return np.arange(tables.size)
    mothers = np.where(is_female, np.arange(tables.size), partners(without_errors(tables.keys)))
    if (mothers < 0).any():
        raise ModelTablesError(
            "{table}: growth follows from fertility only in a female table, or in a male table "
            "beside a female one with the same labels.",
            remedy="Leave this table out with {select}, or give the rate with {growth}.",
            select=remedies.SELECT,
            argument="fertility",
            table=tables.keys.name(int(mothers.argmin())),
            growth=Setting("growth"),
        )
    return mothers


def _years_lived(tables: Tables, edges: Array) -> Array:
    """For each birth, between each two of these ages, as (tables, groups)."""
    lived = np.empty((tables.size, len(edges) - 1))
    for rows, part in tables.parts():
        if edges[-1] > part.ages[-1]:
            raise ModelTablesError(
                "fertility runs to age {last}, but the table's open group starts at {open_age:g}.",
                argument="fertility",
                last=edges[-1],
                open_age=part.ages[-1],
            )
        fine = part if np.isin(edges, part.ages).all() else split(part)
        lived[rows] = -np.diff(fine.Tx[:, np.searchsorted(fine.ages, edges)]) / RADIX
    return lived
