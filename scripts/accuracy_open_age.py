"""Measure what fits lose where the counts end early, and print the table in docs/.

    python scripts/accuracy_open_age.py FOLDER

FOLDER is as for accuracy_observed.py. It also holds england_wales_males.csv, and in exports/ the
files hmd_DEUTNP_deaths.txt and hmd_DEUTNP_population.txt. The true e0 is that of the plain life
table of the counts up to age 100.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import pandas as pd
import wpp
from accuracy import SEXES, show
from accuracy_fit import population

import modeltables as mt

OPEN_AGES = (75, 80, 85, 90)


class Counts(NamedTuple):
    """By single years of age from 0, with a row for each table."""

    name: str
    sex: str
    deaths: np.ndarray
    exposure: np.ndarray

    def ending_at(self, open_age: int) -> dict:
        ages = np.r_[0, 1, 5 : open_age + 1 : 5]
        deaths, exposure = np.add.reduceat([self.deaths, self.exposure], ages, axis=2)
        return {"deaths": deaths, "exposure": exposure, "ages": ages, "sex": self.sex}


def german(folder: Path, name: str, sex: str) -> np.ndarray:
    rows = pd.read_csv(folder / "exports" / f"hmd_DEUTNP_{name}.txt", sep=r"\s+", skiprows=2)
    return rows[sex.title()].to_numpy().reshape(rows["Year"].nunique(), -1)


def populations(folder: Path) -> Iterator[Counts]:
    rows = pd.read_csv(folder / "england_wales_males.csv").set_index(["year", "age"]).unstack()
    yield Counts("England and Wales", "male", rows["deaths"].values, rows["exposure"].values)
    for sex in SEXES:
        people = german(folder, "population", sex)  # on the first day of each year
        exposure = (people[1:] + people[:-1]) / 2
        yield Counts("Germany", sex, german(folder, "deaths", sex)[: len(exposure)], exposure)
    national = wpp.read(folder / "wpp2019_mx.csv.gz")
    for sex in SEXES:
        tables = national.select(sex=sex)[::20].with_open_age(110).single_years()
        exposure = population(tables, 5e6, growth=0.025)
        deaths = exposure * tables.mx
        yield Counts("Stable, growing by 2.5%", sex, deaths, exposure)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
def main(folder: Path) -> None:
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    rows = []
    for counts in populations(folder):
        true, cells = mt.LifeTable.from_counts(**counts.ending_at(100)).ex[:, 0], []
        for open_age in OPEN_AGES:
            ours = mt.fit(**counts.ending_at(open_age))
            low, high = (limit[:, 0] for limit in ours.interval("ex"))
            covered = 100 * np.mean((low <= true) & (true <= high))
            cells.append(f"{round(np.mean(ours.ex[:, 0] - true), 2) + 0:.2f} / {covered:.0f}")
        rows.append([f"{counts.name}, {counts.sex}", *cells])
    show("; ".join(["Population", *(f"{age}+" for age in OPEN_AGES)]), rows)


if __name__ == "__main__":
    main()
