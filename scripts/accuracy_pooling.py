"""Measure pooled fits against TOPALS on the pooled standard, and print the table in docs/.

    python scripts/accuracy_pooling.py FOLDER

FOLDER is as for accuracy_observed.py. A pool is the states of one year and sex, and deaths are
drawn as in accuracy_fit.py. It reports on the last eight pools, or with --earlier on the others.
"""

import warnings
from pathlib import Path

import click
import numpy as np
from accuracy import SEXES, show
from accuracy_fit import SIZES, covered, errors, population, topals_on
from accuracy_observed import observed_sets

import modeltables as mt

LAST_YEARS = 4  # with the two sexes, the last eight pools


def pooled_standards(deaths: np.ndarray, exposure: np.ndarray, pool: np.ndarray) -> np.ndarray:
    """For each area, the log rates of the summed counts of its pool."""
    together = pool[:, None] == pool
    return np.log(np.maximum(together @ deaths, 0.5) / (together @ exposure))


def scores(states: mt.LifeTable, size: int, draws: int = 3) -> list[float]:
    """The errors alone and pooled as shares of those of TOPALS, and what the limits cover."""
    truth = states[np.tile(np.arange(len(states)), draws)]
    # Each draw is a pool of its own, as if it were of another year.
    period = truth.labels["year"] * draws + np.repeat(np.arange(draws), len(states))
    exposure = population(truth, size)
    deaths = np.random.default_rng(size).poisson(exposure * truth.mx)
    standards = pooled_standards(deaths, exposure, 2 * period + (truth.sex == SEXES[0]))
    theirs = errors(topals_on(standards, deaths, exposure, truth), truth)
    counts = {"ages": truth.ages, "sex": truth.sex, "labels": {"year": period}}
    alone, pooled = (mt.fit(deaths, exposure, **counts, pool=pool) for pool in (False, True))
    shares = np.array([errors(alone, truth), errors(pooled, truth)]) / theirs
    return [*shares.T.ravel(), *covered(pooled, truth), 100 * np.mean(pooled.status != "ok")]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--earlier", is_flag=True)
def main(folder: Path, earlier: bool) -> None:
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    sets, rows = observed_sets(folder), []
    for name in ("Mexican states, 1990-2015", "Brazilian states, 1980-2010"):
        years = sets[name].labels["year"]
        states = sets[name][np.isin(years, np.unique(years)[-LAST_YEARS:]) != earlier]
        for size in SIZES if len(states) else ():
            figures = scores(states, size)
            pairs = [f"{figures[at]:.2f} / {figures[at + 1]:.2f}" for at in (0, 2)]
            shares = [f"{share:.0f}" for share in figures[4:]]
            rows.append([name.partition(",")[0], f"{size:,}", *pairs, *shares])
    show(
        "Tables; Person-years; Error of ln mx; Error of e0; nqx covered, %; e0 covered, %; "
        "In doubt, %",
        rows,
    )


if __name__ == "__main__":
    main()
