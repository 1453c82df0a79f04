"""Calls and commands that release 1.1.0 added."""

from functools import partial

import numpy as np
import pandas as pd

import modeltables as mt
from tests.released.calls_1_0_0 import PAIR, SEXES, counted, series, world
from tests.support import AGES, CASES, gompertz_rates, run_csv, write

FAMILIES = (
    *("cd-west", "cd-north", "cd-south", "cd-east", "un-general", "un-latin", "un-chilean"),
    *("un-south-asian", "un-far-eastern", "log-quadratic", "brass"),
)
ENTRIES = (
    "iso,year,sex,5q0,45q15\nPER,1995,male,0.065,0.21\nPER,1995,female,0.055,0.15\n"
    "KEN,2005,male,0.085,0.42\nKEN,2005,female,0.075,0.38\n"
)
CENSUSES = (
    "age,2000,2010\n0-9,3100,3700\n10-19,2480,3030\n20-29,2000,2440\n30-39,1590,1940\n"
    "40-49,1240,1510\n50-59,920,1130\n60-69,610,750\n70+,430,525\n"
)
FILES = {
    "entries.csv": ENTRIES,
    "censuses.csv": CENSUSES,
    "child.csv": "Area,Year,Under-five mortality (per 1000)\nNorth,2020,25\nSouth,2020,41\n",
    "adult.csv": "area,TIME_PERIOD,45q15,45q15_se\nSouth,2020,0.22,0.02\nNorth,2020,0.18,0.01\n",
    "survey.csv": "area,sex,5q0,5q0_se\nSouth,male,0.05,0.004\nNorth,male,0.03,0.004\n",
    "wide.csv": "Edad;Hombres;Mujeres\n70-74;35,1;22,4\n75-79;56,0;39,8\n80 y más;140,2;121,5\n",
}
CALLS = {}


def counts(people=(400, 9000)):
    exposure = np.outer(people, np.diff(AGES, append=92) * np.exp(-((AGES / 70) ** 3))).round()
    deaths = (exposure * gompertz_rates(AGES + np.diff(AGES, append=95) / 2)).round()
    return {"deaths": deaths, "exposure": exposure, "ages": AGES}


def with_files(call, *arguments, **keywords):
    for name, text in FILES.items():
        write(text, name)
    deaths, exposure = (counts()[name].ravel() for name in ("deaths", "exposure"))
    keys = {"area": np.repeat(["North", "South"], len(AGES)), "age": np.tile(AGES, 2)}
    frame = pd.DataFrame(keys | {"deaths": deaths, "population": exposure})
    frame.to_csv("counts.csv", index=False)
    frame.drop(columns="population").to_csv("deaths.csv", index=False)
    frame.drop(columns="deaths").to_csv("people.csv", index=False)
    return call(*arguments, **keywords)


def limits(tables):
    return [tables.qx, tables.interval("ex", 0.9), tables.interval("qx", 0.9), tables.status]


def fitted(**keywords):
    tables = mt.fit(**counts() | {"sex": SEXES} | keywords)
    return [*limits(tables), tables.goodness_of_fit()]


def pairs(entries, **keywords):
    frame = with_files(pd.read_csv, "entries.csv").assign(e0=[66, 71, 53, 56])
    if keywords.pop("by_country", False):
        keywords |= {"country": frame["iso"], "year": frame["year"]}
    return mt.lookup(frame[["iso", "sex", *entries]], paired=True, **keywords)


for family in FAMILIES:
    for entries in ({"e0": [45, 62]}, {"5q0": [0.08, 0.2]}, {"5q0": 0.1, "45q15": 0.27}):
        CALLS[f"family {family} {'/'.join(entries)}"] = lambda entries=entries, family=family: (
            world(entries, model=family).qx
        )
for country, year in (("PER", 1995), ("India", "2000-2005"), (643, None), ("AND", 2010)):
    for entries in ({"5q0": [0.03, 0.06], "45q15": [0.15, 0.25]}, {"e0": [70, 62]}):
        place = {"sex": SEXES, "country": country, "year": year}
        CALLS[f"country {country} {year} {'/'.join(entries)}"] = (
            lambda entries=entries, place=place: limits(mt.lookup(entries, **place))
        )
for entries in (["5q0", "45q15"], ["e0"]):
    CALLS[f"pairs {'/'.join(entries)}"] = partial(pairs, entries, model="world")
    CALLS[f"pairs of countries {'/'.join(entries)}"] = partial(pairs, entries, by_country=True)
CALLS |= {
    "both sexes": lambda: pairs(["e0"], model="world").both_sexes(1.05),
    "errors of entries": lambda: limits(world(errors={"5q0": 0.002, "45q15": [0.01, 0.03]})),
    "interval with a reference": lambda: limits(world({"e0": [72, 66]}, reference=world())),
    "interval of a family": lambda: limits(world({"e0": [45, 62]}, model="cd-west")),
    "interval of counts": lambda: limits(counted()[0]),
    "paths of one table": lambda: world(PAIR)[1].simulate(paths=2, seed=1).qx,
    "zaba": lambda: mt.smooth(series()[0], fit="zaba").table,
    "arriaga": lambda: mt.LifeTable.from_mx(
        gompertz_rates(AGES), ages=AGES, sex="both", conversion="arriaga"
    ),
    "compare by entries": lambda: mt.compare({"5q0": 0.1}, sex="female"),
    "fit": fitted,
    "fit with a country": partial(fitted, country="PER", year=2010),
    "fit with a reference": lambda: fitted(reference=world({"e0": [74, 70]})),
    "fit with an exact entry": partial(fitted, entries={"5q0": 0.03}, trust="5+"),
    "fit with an error": partial(fitted, entries={"45q15": 0.2}, errors={"45q15": 0.02}),
    "fit of wide groups": lambda: limits(
        mt.fit([2, 0, 3, 9, 24], [400, 900, 2000, 1100, 350], ages=[0, 5, 15, 45, 65], sex="male")
    ),
    "fit of censuses": lambda: limits(
        mt.fit_censuses(**with_files(mt.read_censuses, "censuses.csv", sex="male"), country="BOL")
    ),
    "read_counts": lambda: [
        with_files(mt.read_counts, "deaths.csv", exposure="people.csv", sex="male")[name]
        for name in ("deaths", "exposure", "sex", "labels")
    ],
    "read_entries": partial(with_files, mt.read_entries, ["child.csv", "adult.csv"], sex="male"),
    "read wide": partial(with_files, mt.read_tables, "wide.csv", column="mx", scale=1000),
    "read counts as tables": partial(
        with_files, mt.read_tables, "deaths.csv", exposure="people.csv", sex="male"
    ),
}
for name in ("Dx_pops", "chiang_ax", "dx_closed", "lx_ends", "startage", "ten_year"):
    CALLS[f"read {name}"] = lambda name=name: mt.read_tables(
        CASES / f"{name}.csv", sex="male"
    ).to_frame()[["age", "qx", "ex"]]
for command in (
    "lookup --sex female --country Peru --year 2015 5q0=0.016 45q15=0.09 --interval 0.95",
    "lookup --input entries.csv --country-column iso --year-column year --summary",
    "lookup --input entries.csv --model world --paired --both-sexes 1.05 --summary",
    "lookup --input child.csv --input adult.csv --sex male --model asia --summary --interval 0.9",
    "compare --sex female 5q0=0.08 --model west --model un-latin",
    "table counts.csv --sex male --interval 0.95 --summary",
    "fit counts.csv --sex male --country Bolivia --summary --interval 0.95",
    "fit deaths.csv --exposure people.csv --sex male --input survey.csv --trust 5+ --summary",
    "fit censuses.csv --censuses --years 2000.3,2010.5 --sex male 5q0=0.08 --summary",
):
    CALLS[f"$ {command}"] = partial(with_files, run_csv, command)
