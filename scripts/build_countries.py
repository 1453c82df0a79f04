"""Fit each country's departure from its regional model, and the pairing of the sexes.

python scripts/build_countries.py WPP_FILE
"""

import warnings
from dataclasses import replace

import click
import numpy as np
import wpp

import modeltables as mt
from modeltables.builder.builder import DEFAULT_SETS
from modeltables.model import pairing
from modeltables.model.contents import Contents
from modeltables.model.countries import FILE, PAIR, Countries
from modeltables.model.country_names import find_country
from modeltables.query.answer import look_up
from modeltables.table.entries import parse_entries
from modeltables.table.keys import SEXES
from modeltables.table.life_table import core
from modeltables.table.meet import to_targets
from modeltables.table.patterns import entry_values

CREDIT = "Smoothed from the United Nations' World Population Prospects 2019, CC BY 3.0 IGO."
KNOTS = 8  # fewer than the periods, so that no table can be read back
SCALE = 5  # years: the weight of a period falls by e over this distance
LAGS = (10, 20)  # years from a reference to the table that it guides


def hazards(model: Contents, tables: mt.LifeTable, names: str, **keywords: object) -> np.ndarray:
    entries = {name: tables.entry(name) for name in names.split("/")}
    return look_up(model, entries, sex=tables.sex, **keywords).tables.hazard()


def fit_departures(tables: mt.LifeTable, fitted: dict[str, Contents] | None = None) -> Countries:
    """`fitted` holds models to use in place of the built-in ones."""
    codes, periods = (np.unique(tables.labels[name]) for name in ("country", "year"))
    models = [find_country(code).model for code in codes]
    years = np.linspace(periods[0], periods[-1], KNOTS)
    weights = np.exp(-np.abs(years[:, None] - periods) / SCALE)
    weights /= weights.sum(axis=1, keepdims=True)
    found = Countries(
        codes.tolist(), models, years, years, years, pairing.Pairing({}), fitted or {}
    )
    order = np.lexsort([tables.labels["year"], tables.labels["country"], core(tables).keys.codes])
    tables, shape = tables[order], (len(SEXES), len(codes), len(periods), -1)
    logs, own = np.log(core(tables).hazard()), np.tile(np.repeat(models, len(periods)), len(SEXES))
    for name in set(models):
        logs[own == name] -= np.log(hazards(found.model(name), tables[own == name], "5q0/45q15"))
    levels = np.log(to_targets(PAIR, entry_values(core(tables), PAIR))).T
    levels, logs = (
        (weights @ values.reshape(shape)).astype(np.float16) for values in (levels, logs)
    )
    return replace(found, levels=levels, departures=logs)


def fit_pairing(tables: mt.LifeTable, model: Contents, sets: tuple[str, ...]) -> pairing.Pairing:
    """For each set of entries, a ridge regression of the errors of looking the sexes up apart."""
    male, female = (tables.select(sex=sex) for sex in SEXES[:2])
    place = {key: row for row, key in enumerate(zip(*male.labels.values(), strict=True))}
    earlier = np.array([[place.get((c, y - lag), -1) for c, y in place] for lag in LAGS])
    later, earlier = np.nonzero(earlier >= 0)[1], earlier[earlier >= 0]
    matrices = {}
    for names, guided in ((names, guided) for names in sets for guided in (False, True)):
        rows = later if guided else np.arange(len(male))
        older = [core(own[earlier]) if guided else None for own in (male, female)]
        pairs = zip((male, female), older, strict=True)
        apart = np.array([hazards(model, own[rows], names, reference=old) for own, old in pairs])
        miss = np.hstack(np.log([core(own[rows]).hazard() for own in (male, female)] / apart))
        terms = pairing.terms(apart, model.ages)
        if guided:
            terms = terms - pairing.terms(np.array([old.hazard() for old in older]), model.ages)
        kept = ~np.isnan(miss).any(axis=1)
        terms, miss = terms[kept], miss[kept]
        ridge = 1e-3 * len(terms) * np.eye(terms.shape[1])
        matrix = np.linalg.solve(terms.T @ terms + ridge, terms.T @ miss)
        matrices[pairing.key(parse_entries(names), guided)] = matrix.astype(np.float16)
    return pairing.Pairing(matrices)


def build(tables: mt.LifeTable) -> Countries:
    found = fit_departures(tables)
    return replace(found, pairing=fit_pairing(tables, found.model("world"), DEFAULT_SETS))


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True))
def main(data: str) -> None:
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    build(wpp.read(data)).save(FILE, CREDIT)


if __name__ == "__main__":
    main()
