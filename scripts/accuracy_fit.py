"""Measure fits to deaths against TOPALS, and fits to censuses, and print the tables in docs/.

    python scripts/accuracy_fit.py FOLDER

FOLDER is as for accuracy_observed.py. Deaths are drawn from observed tables, in a stable population
that grows by 1% a year.
"""

import warnings
from pathlib import Path

import click
import numpy as np
import wpp
from accuracy import GROUPS, SEXES, show
from accuracy_observed import observed_sets

import modeltables as mt

KNOTS = [0, 1, 10, 20, 40, 70, 100]
SIZES = (2_000, 20_000, 200_000)
STATE_SIZE = 1_500_000  # the mean population of one sex in a Mexican state


def middles(tables: mt.LifeTable) -> np.ndarray:
    return tables.ages + np.minimum(tables.n, 10) / 2


def population(truth: mt.LifeTable, size: float, growth: float = 0.01) -> np.ndarray:
    shares = truth.Lx * np.exp(-growth * middles(truth))
    return size * shares / shares.sum(axis=1, keepdims=True)


def topals(deaths: np.ndarray, exposure: np.ndarray, national: mt.LifeTable) -> mt.LifeTable:
    """A standard plus a linear spline, by penalised likelihood (Gonzaga and Schmertmann 2016).

    The standard is the mean of the tenth of the national tables whose expected deaths are nearest.
    """
    logs = np.log(national.mx[np.argsort(national.ex[:, 0])])
    standards = np.array([tenth.mean(axis=0) for tenth in np.array_split(logs, 10)])
    expected = exposure @ np.exp(standards).T
    standard = standards[
        np.abs(np.log(expected / (deaths.sum(axis=1, keepdims=True) + 0.5))).argmin(axis=1)
    ]
    return topals_on(standard, deaths, exposure, national[0])


def topals_on(
    standard: np.ndarray, deaths: np.ndarray, exposure: np.ndarray, like: mt.LifeTable
) -> mt.LifeTable:
    """`standard` has the log rates for each area, and `like` has the ages and the sexes."""
    basis = np.array([np.interp(middles(like), KNOTS, unit) for unit in np.eye(len(KNOTS))]).T
    differences = np.diff(np.eye(len(KNOTS)), axis=0)
    penalty, offsets = 2 * differences.T @ differences, np.zeros((len(deaths), len(KNOTS)))
    for _ in range(30):
        fitted = exposure * np.exp(standard + offsets @ basis.T)
        curvature = (basis.T * fitted[:, None]) @ basis + penalty
        slope = (deaths - fitted) @ basis - offsets @ penalty
        step = np.linalg.solve(curvature, slope[..., None])[..., 0].clip(-1, 1)
        offsets += step
        if np.abs(step).max() < 1e-4:
            break
    return mt.LifeTable.from_mx(np.exp(standard + offsets @ basis.T), ages=like.ages, sex=like.sex)


def errors(found: mt.LifeTable, truth: mt.LifeTable) -> np.ndarray:
    """The root mean square errors of ln mx under age 85, and of e0."""
    groups = min(GROUPS, len(truth.ages) - 1)
    misses = np.log(found.mx[:, :groups] / truth.mx[:, :groups]), found.ex[:, 0] - truth.ex[:, 0]
    return np.array([np.sqrt(np.mean(miss**2)) for miss in misses])


def covered(ours: mt.LifeTable, truth: mt.LifeTable) -> list[float]:
    """The percentages of the true nqx, and of the true e0, that are within the limits."""
    shares = []
    for column, groups in (("qx", len(truth.ages) - 1), ("ex", 1)):
        low, high, true = (v[:, :groups] for v in (*ours.interval(column), getattr(truth, column)))
        shares.append(100 * np.mean((low <= true) & (true <= high)))
    return shares


def scores(truth: mt.LifeTable, national: mt.LifeTable, size: int, draws: int = 3) -> list[float]:
    """Our two errors as shares of those of TOPALS, what the limits cover, and how many warn."""
    truth = truth[np.tile(np.arange(len(truth)), draws)]
    exposure = population(truth, size)
    deaths = np.random.default_rng(size).poisson(exposure * truth.mx)
    ours = mt.fit(deaths, exposure, ages=truth.ages, sex=truth.sex)
    theirs = topals(
        deaths, exposure, national.select(sex=truth.sex[0]).with_open_age(truth.ages[-1])
    )
    doubted = 100 * np.mean(ours.status[truth.labels["year"] >= 1950] != "ok")
    return [*errors(ours, truth) / errors(theirs, truth), *covered(ours, truth), doubted]


def missing_children(states: mt.LifeTable) -> np.ndarray:
    """The errors of e0 where half of the deaths under age 5 are lost, and 5q0 is known."""
    exposure = population(states, STATE_SIZE)
    deaths = np.random.default_rng(0).poisson(
        exposure * states.mx * np.where(states.ages < 5, 0.5, 1)
    )
    known = {"entries": {"5q0": states.entry("5q0")}, "trust": range(5, 120)}
    return (
        mt.fit(deaths, exposure, ages=states.ages, sex=states.sex, **known).ex[:, 0]
        - states.ex[:, 0]
    )


def census_errors(truth: mt.LifeTable, noise: float, migrants: float | None = None) -> np.ndarray:
    """The errors of e10, ours and by direct survival ratios, from two censuses ten years apart."""
    single = truth.with_open_age(120).single_years()
    first = np.add.reduceat(population(single, 5e6, 0.02), range(0, 90, 5), axis=1)
    first, second = np.array([first, first * np.exp(0.2)]) * (
        1 + noise * np.random.default_rng(0).standard_normal((2, *first.shape))
    )
    ours = mt.fit_censuses(
        first,
        second,
        ages=range(0, 90, 5),
        years=(2000, 2010),
        sex=truth.sex,
        migrants=migrants,
        on_error="flag",
    )
    # The root of a ten-year ratio is that of the five years in its middle.
    ratios = np.sqrt(second[:, 2:-1] / first[:, :-3])
    ratios = np.column_stack([np.sqrt(ratios[:, 1:] * ratios[:, :-1]), ratios[:, -1]])
    lived = np.cumprod(ratios, axis=1)  # in 10-14, ..., 80-84, for one year lived in 5-9
    older = lived[:, -1] * truth.Tx[:, 18] / truth.Lx[:, 17]  # the direct method is given this
    direct = 5 * (lived.sum(axis=1) + older) / ((1 + lived[:, 0]) / 2)
    return np.array([ours.entry("e10"), direct]) - truth.entry("e10")


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
def main(folder: Path) -> None:
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    national, sets = wpp.read(folder / "wpp2019_mx.csv.gz"), observed_sets(folder)
    hmd, states, rows = sets["HMD sample"], sets["Mexican states, 1990-2015"], []
    for name, tables in (("HMD sample", hmd), ("Mexican states", states)):
        for size in SIZES:
            found = np.array([scores(tables.select(sex=sex), national, size) for sex in SEXES]).T
            cells = [
                f"{a:.{digits}f} / {b:.{digits}f}"
                for (a, b), digits in zip(found, (2, 2, 0, 0, 1), strict=True)
            ]
            rows.append([name, f"{size:,}", *cells])
    show(
        "Tables; Person-years; Error of ln mx; Error of e0; nqx covered, %; e0 covered, %; "
        "In doubt since 1950, %",
        rows,
    )
    misses = {"Half of child deaths lost, 5q0 known: e0": missing_children(states)}
    for noise, name in ((0, "Exact censuses"), (0.05, "Censuses with 5% errors")):
        ours, direct = census_errors(hmd, noise)
        misses |= {f"{name}: e10": ours, f"{name}: e10 by direct ratios": direct}
        misses[f"{name}, and no migrants: e10"] = census_errors(hmd, noise, migrants=0)[0]
    rows = [
        [
            name,
            f"{np.sqrt(np.nanmean(miss**2)):.2f}",
            f"{np.nanmax(np.abs(miss)):.2f}",
            str(np.isnan(miss).sum()),
        ]
        for name, miss in misses.items()
    ]
    show("Case; Root mean square error, years; Largest; Refused", rows)


if __name__ == "__main__":
    main()
