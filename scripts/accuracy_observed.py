"""Measure countries, paired sexes, classical systems and intervals, and print the tables in docs/.

    python scripts/accuracy_observed.py FOLDER

FOLDER holds wpp2019_mx.csv.gz, log_quadratic_coefficients.csv, mortcast_pmd_2015.csv, and in
observed/ the tables hmd_sample.csv, mexico_states.csv and brazil_states.csv.
"""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import classical
import click
import numpy as np
import pandas as pd
import wpp
from accuracy import GROUPS, SEXES, show
from build_countries import fit_departures, fit_pairing
from build_grids import GRIDS
from log_quadratic import log_quadratic

import modeltables as mt
from modeltables._api import contents_of
from modeltables.model.country_names import find_country
from modeltables.query.answer import look_up
from modeltables.table.life_table import core

PAIR = ("5q0", "45q15")
ROUGHNESSES = np.arange(0, 0.2, 0.01)
WANTED_COVER = 0.91


def observed_sets(folder: Path) -> dict[str, mt.LifeTable]:
    """Each with the labels country and year."""
    rates = pd.read_csv(folder / "observed" / "brazil_states.csv")
    rates = rates.pivot(index=["population", "year", "sex"], columns="age", values="mx")
    _, year, sex = (rates.index.get_level_values(level) for level in range(3))
    ages = [*rates.columns, 80]
    brazil = mt.LifeTable.from_mx(rates.to_numpy(), ages=ages, sex=sex, labels={"year": year})
    states, hmd = (
        mt.read_tables(folder / "observed" / f"{n}.csv") for n in ("mexico_states", "hmd_sample")
    )
    return {
        "Partida Bush's 147 patterns": mt.read_tables(GRIDS / "mexico_observed.csv").with_labels(
            country="MEX"
        ),
        "Mexican states, 1990-2015": states.with_labels(country="MEX"),
        "Brazilian states, 1980-2010": brazil.with_labels(country="BRA"),
        "HMD sample": hmd.with_labels(country=[name[:3] for name in hmd.labels["population"]]),
    }


def answer(truth: mt.LifeTable, model=None, names=PAIR, **keywords) -> mt.LifeTable:
    entries = {name: truth.entry(name) for name in names}
    found = look_up(model and contents_of(model), entries, sex=truth.sex, **keywords)
    return mt.LifeTable(found.tables)


def placed(truth: mt.LifeTable, **keywords) -> mt.LifeTable:
    return answer(truth, country=truth.labels["country"], year=truth.labels["year"], **keywords)


def regional(truth: mt.LifeTable, change=lambda model: model) -> mt.LifeTable:
    names = np.array([find_country(country).model for country in truth.labels["country"]])
    parts = [answer(truth[names == name], change(mt.load_model(name))) for name in np.unique(names)]
    return mt.LifeTable.concat(parts)[np.argsort(np.argsort(names, kind="stable"))]


def error(found: mt.LifeTable, truth: mt.LifeTable) -> float:
    groups = min(GROUPS, len(truth.ages) - 1)
    return float(np.sqrt(np.nanmean(np.log(found.qx[:, :groups] / truth.qx[:, :groups]) ** 2)))


def shares(folder: Path, tables: mt.LifeTable, method) -> list[float]:
    """For each sex, the error of a method over that of the log-quadratic model."""
    path, found = folder / "log_quadratic_coefficients.csv", []
    for sex in SEXES:
        own = tables.select(sex=sex)
        found.append(
            error(method(own), own) / error(log_quadratic(path, sex, *map(own.entry, PAIR)), own)
        )
    return found


def cover(found: mt.LifeTable, truth: mt.LifeTable) -> float:
    groups = min(GROUPS, len(truth.ages) - 1)
    low, high, qx = (values[:, :groups] for values in (*found.interval("qx"), truth.qx))
    return float(np.mean((low <= qx) & (qx <= high)))


def fitted_before(national: mt.LifeTable, year: int):
    """Departures that have seen nothing from that year on: from the built-in models, and from
    models that have not either.
    """
    past, fitted = national[national.labels["year"] < year], {}
    for name in wpp.MODELS:
        own = wpp.members(past, name)
        background = None if own.all() else past[~own]
        model = mt.build_model(past[own], background=background, entries="/".join(PAIR), step=0.5)
        fitted[name] = contents_of(wpp.roughened(model, wpp.ROUGHNESS, None))
    return {"countries": fit_departures(past), "countries and models": fit_departures(past, fitted)}


def along_e0(national: mt.LifeTable) -> tuple[mt.LifeTable, dict[str, mt.LifeTable]]:
    """The tables of 2015-20 from their e0, with countries held out. The reference is 1995-2000."""
    sexed, truth, found = national[national.sex != "both"], [], {}
    for fold in range(5):
        held = sexed.labels["country"] % 5 == fold
        model = mt.build_model(sexed[~held], entries="e0", step=0.5)
        data = replace(
            fit_departures(national[national.labels["country"] == 4]),
            pairing=fit_pairing(sexed[~held], contents_of(model), ("e0",)),
        )
        truth.append(sexed[held & (sexed.labels["year"] == 2017.5)])
        older = core(sexed[held & (sexed.labels["year"] == 1997.5)])
        for paired, reference in np.ndindex(2, 2):
            name = (
                f"{('Apart', 'Paired')[paired]}, {('from e0 alone', 'with a reference')[reference]}"
            )
            keywords = {
                "paired": paired,
                "reference": older if reference else None,
                "countries": data,
            }
            found.setdefault(name, []).append(answer(truth[-1], model, ["e0"], **keywords))
    return mt.LifeTable.concat(truth), {
        name: mt.LifeTable.concat(own) for name, own in found.items()
    }


def mortcast(folder: Path, truth: mt.LifeTable) -> mt.LifeTable:
    rates = pd.read_csv(folder / "mortcast_pmd_2015.csv")
    rates = rates.pivot(index=["country_code", "sex"], columns="age", values="mx").loc[:, :100]
    rates = rates.loc[list(zip(truth.labels["country"], truth.sex, strict=True))]
    return mt.LifeTable.from_mx(rates.to_numpy(), ages=rates.columns, sex=truth.sex)


def path_scores(found: mt.LifeTable, truth: mt.LifeTable) -> tuple[float, float, int]:
    """The error for each sex, and the countries in which the wrong sex has the higher 5q0."""
    male, female = (truth.sex == sex for sex in SEXES)
    ours, real = (t.entry("5q0")[female] > t.entry("5q0")[male] for t in (found, truth))
    wrong = int((ours != real).sum())
    return error(found[male], truth[male]), error(found[female], truth[female]), wrong


def by_sex_and_year(values: np.ndarray, sexed: mt.LifeTable) -> np.ndarray:
    """A last axis of tables, in the order of sex, country and year, as three axes."""
    periods = len(np.unique(sexed.labels["year"]))
    return values.reshape(*values.shape[:-1], len(SEXES), -1, periods)


def couples(values: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """From `by_sex_and_year`: males beside females, and each period beside that ten years on."""
    return [(values[..., 0, :, :], values[..., 1, :, :]), (values[..., :-2], values[..., 2:])]


def cover_of_paths(found: mt.LifeTable, sexed: mt.LifeTable, paths: int = 200) -> list[float]:
    """How often simulated 95% limits hold the gap in e0 between the sexes, and its change."""
    drawn = found.with_labels(**sexed.labels).simulate(paths=paths, seed=0)
    ours, real = (couples(by_sex_and_year(t.ex[..., 0], sexed)) for t in (drawn, sexed))
    covers = []
    for (first, second), (real_first, real_second) in zip(ours, real, strict=True):
        low, high = np.quantile(second - first, [0.025, 0.975], axis=0, method="weibull")
        difference = real_second - real_first
        covers.append(float(((low <= difference) & (difference <= high))[~np.isnan(low)].mean()))
    return covers


def males_and_females(national: mt.LifeTable) -> mt.LifeTable:
    return mt.LifeTable.concat([national.select(sex=sex) for sex in SEXES])


def report_paths(national: mt.LifeTable) -> None:
    sexed, rows = males_and_females(national), []
    for name, found in {
        "`world`, by 5q0 and 45q15": answer(sexed, "world"),
        "`world`, by 5q0": answer(sexed, "world", ["5q0"]),
        "Regional, by 5q0 and 45q15": regional(sexed),
        "With the country, by 5q0 and 45q15": placed(sexed),
    }.items():
        miss = by_sex_and_year(np.nan_to_num(found.ex[:, 0] - sexed.ex[:, 0]), sexed)
        correlations = [f"{np.corrcoef(a.ravel(), b.ravel())[0, 1]:.2f}" for a, b in couples(miss)]
        covers = [f"{100 * share:.1f}" for share in cover_of_paths(found, sexed)]
        rows.append([name, *correlations, *covers])
    show("Lookup; Correlation of the sexes; over ten years; Gap covered; Change covered", rows)


def errors_by_e0(tables: mt.LifeTable, **keywords) -> list[float]:
    """With the model `world`, with the country, and with the country and the year."""
    undated = answer(tables, None, ["e0"], country=tables.labels["country"], **keywords)
    ways = answer(tables, "world", ["e0"]), undated, placed(tables, names=["e0"], **keywords)
    return [error(found, tables) for found in ways]


def report_one_entry(sets: dict[str, mt.LifeTable], national: mt.LifeTable, past) -> None:
    hmd, latest = sets["HMD sample"], national[national.labels["year"] > 2015]
    sets = sets | {"HMD sample": hmd[hmd.labels["year"] >= 1950]}
    errors = {name: errors_by_e0(tables) for name, tables in sets.items()}
    errors["WPP 2015-20, countries fitted before 2005"] = errors_by_e0(
        males_and_females(latest), countries=past["countries"]
    )
    rows = [[name, *(f"{value:.3f}" for value in row)] for name, row in errors.items()]
    show("Tables; `world`; With the country; And the year", rows)


def least_roughness(sets: list[mt.LifeTable]) -> float:
    """The least at which the 95% limits of the regional models and of world cover each set."""
    for rough in ROUGHNESSES:
        change = partial(wpp.roughened, roughness=rough, floor=None)
        world = change(mt.load_model("world"))
        found = ((f, t) for t in sets for f in (answer(t, world), regional(t, change)))
        if all(cover(*pair) >= WANTED_COVER for pair in found):
            return rough
    raise SystemExit("no roughness covers these sets")


def report_shares(
    folder: Path, sets: dict[str, mt.LifeTable], national: mt.LifeTable, past
) -> None:
    hmd, latest = sets["HMD sample"], national[national.labels["year"] > 2015]
    rows = [
        [name, *shares(folder, tables, regional), *shares(folder, tables, placed)]
        for name, tables in (sets | {"HMD sample": hmd[hmd.labels["year"] >= 1950]}).items()
    ]
    for name, data in past.items():
        plain = partial(regional, change=lambda model, d=data: mt.Model(d.model(model.name)))
        found = (shares(folder, latest, way) for way in (plain, partial(placed, countries=data)))
        rows.append([f"WPP 2015-20, {name} fitted before 2005", *np.ravel(list(found))])
    rows = [[name, *(f"{share:.2f}" for share in row)] for name, *row in rows]
    show("Tables; Regional, male; female; With the country, male; female", rows)

    rows, sets = (
        [],
        {
            "WPP": national,
            "before": hmd[hmd.labels["year"] < 1950],
            "since": hmd[hmd.labels["year"] >= 1950],
        },
    )
    for name in ("world", "europe", *classical.NAMES):
        found = [shares(folder, tables, lambda t, m=name: answer(t, m)) for tables in sets.values()]
        rows.append([f"`{name}`", *(f"{share:.2f}" for share in np.ravel(found))])
    show("Model; WPP, male; female; HMD before 1950, male; female; HMD since, male; female", rows)


def report_pairs(folder: Path, national: mt.LifeTable, past) -> None:
    truth, found = along_e0(national)
    earlier = national[national.labels["year"] < 2005]
    data = replace(past["countries"], pairing=fit_pairing(earlier, contents_of("world"), ("e0",)))
    for name, paired in (("Apart", False), ("Paired", True)):
        tables = placed(truth, names=["e0"], paired=paired, countries=data)
        found[f"{name}, with the country fitted before 2005"] = tables
    rows = []
    for name, tables in ({"MortCast": mortcast(folder, truth)} | found).items():
        male, female, wrong = path_scores(tables, truth)
        rows.append([name, f"{male:.3f}", f"{female:.3f}", str(wrong)])
    show("Method; Error of ln nqx, male; female; Wrong sex pattern", rows)


def report_cover(sets: dict[str, mt.LifeTable], national: mt.LifeTable, past) -> None:
    rows, latest = [], national[(national.labels["year"] > 2015) & (national.sex != "both")]
    for name, tables in sets.items():
        rough = least_roughness([other for other in sets.values() if other is not tables])
        unseen = regional(tables, lambda model, r=rough: wpp.roughened(model, r, None))
        found = unseen, regional(tables), answer(tables, "world"), placed(tables)
        rows.append([name, f"{rough:.2f}", *(f"{100 * cover(own, tables):.1f}" for own in found)])
    found = [cover(own, national) for own in (regional(national), answer(national, "world"))]
    found.append(cover(placed(latest, countries=past["countries"]), latest))
    rows.append(["WPP", "", "", *(f"{100 * share:.1f}" for share in found)])
    show("Tables; Roughness without them; Covered with that; Regional; World; Country", rows)
    click.echo(f"The roughness from all the sets is {least_roughness(list(sets.values())):.2f}.\n")


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
def main(folder: Path) -> None:
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    national, sets = wpp.read(folder / "wpp2019_mx.csv.gz"), observed_sets(folder)
    past = fitted_before(national, 2005)
    report_shares(folder, sets, national, past)
    report_one_entry(sets, national, past)
    report_pairs(folder, national, past)
    report_cover(sets, national, past)
    report_paths(national)


if __name__ == "__main__":
    main()
