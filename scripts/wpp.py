"""The UN's World Population Prospects as observed patterns, and the models built on them."""

from dataclasses import replace

import numpy as np

import modeltables as mt
from modeltables._api import contents_of
from modeltables.model.country_names import find_country
from modeltables.table.periods import dates_of

MODELS = {
    "world": None,
    "africa": "Africa",
    "asia": "Asia",
    "europe": "Europe",
    "latin-america": "Latin America and the Caribbean",
}
FIRST_AGGREGATE = 900  # codes from here on are regions and other groups of countries
ROUGHNESS = 0.16  # in log hazards, of real tables over these: see accuracy_observed.py
UNOBSERVED = ("africa", "asia")  # regions for which few observed tables can check the limits


def read(path: str, last_year: int = 2020) -> mt.LifeTable:
    """Abridged national tables of the three sexes, labelled by country code and year."""
    found = mt.read_tables(path).abridged()
    labels = {name.lower(): values for name, values in found.labels.items()}
    country = labels.get("country_code", labels.get("locid"))
    if country is None or not dates_of(labels):
        raise SystemExit(f"{path} needs a column LocID or country_code, and a Time or period.")
    country, year = country.astype(int), dates_of(labels)[0].mean(axis=0)
    keep = (country < FIRST_AGGREGATE) & (year <= last_year)
    if "variant" in labels:
        keep &= np.isin(labels["variant"], ["Medium", "Estimates"])
    rows = np.lexsort([year, country, found.sex])
    rows = rows[keep[rows]]
    tables = mt.LifeTable.from_qx(
        found.qx[rows],
        ages=found.ages,
        sex=found.sex[rows],
        ax=found.ax[rows],
        labels={"country": country[rows], "year": year[rows]},
    )
    return tables if "both" in tables.sex else mt.LifeTable.concat([tables, tables.both_sexes()])


def members(tables: mt.LifeTable, name: str) -> np.ndarray:
    """Which tables a model describes."""
    if name == "world":
        return np.ones(len(tables), bool)
    codes = np.unique(tables.labels["country"])
    return np.isin(tables.labels["country"], [c for c in codes if find_country(c).model == name])


def build(tables: mt.LifeTable, name: str, edition: str = "2019") -> mt.Model:
    own = members(tables, name)
    years = tables.labels["year"]
    half = np.diff(np.unique(years))[0] // 2
    count = len(np.unique(tables.labels["country"][own]))
    credit = (
        f"{count} countries{f' of {MODELS[name]}' * (name != 'world')}, "
        f"{np.floor(years.min() - half):.0f}-{np.ceil(years.max() + half):.0f}. "
        "Data: United Nations, Department of Economic and Social Affairs, Population Division, "
        f"World Population Prospects {edition}, CC BY 3.0 IGO. "
        "Many of those tables are themselves partly modelled."
    )
    background = None if own.all() else tables[~own]
    # The grid is only a fallback here, and a finer one would not fit in the package.
    model = mt.build_model(tables[own], background=background, step=0.1, name=name, credit=credit)
    return roughened(model, ROUGHNESS, "world" if name in UNOBSERVED else None)


def roughened(model: mt.Model, roughness: float, floor: str | None) -> mt.Model:
    contents = contents_of(model)
    members = {s: replace(m, roughness=roughness, floor=floor) for s, m in contents.members.items()}
    return mt.Model(replace(contents, members=members))
