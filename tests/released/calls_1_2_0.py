"""Calls and commands that release 1.2.0 added."""

from functools import partial

import numpy as np

import modeltables as mt
from tests.laws import data
from tests.released.calls_1_0_0 import world
from tests.released.calls_1_1_0 import counts, fitted, limits, pairs
from tests.support import run_csv

CALLS = {}


def with_files(call, *arguments, **keywords):
    data.registers().to_csv("register.csv", index=False)
    data.counts().to_csv("counts.csv", index=False)
    data.children().to_csv("children.csv", index=False)
    data.rates().to_csv("rates.csv", index=False)
    return call(*arguments, **keywords)


def register():
    return with_files(mt.read_censuses, "register.csv", deaths_per="period")


def jointly(**keywords):
    tables = mt.fit_censuses(**register() | keywords)
    return [*limits(tables), tables.goodness_of_fit()]


def children(**keywords):
    answers = with_files(mt.read_answers, "children.csv", "children", date=2010.5)
    return mt.indirect.children(**answers | keywords)


def relatives(estimate, **keywords):
    north = data.relatives().query("area == 'North'")
    alive, total, ages = (north[name].tolist() for name in ("alive", "total", "age"))
    return estimate(alive, total, ages=ages, date=2010.5, **keywords)


def parents(**keywords):
    return relatives(mt.indirect.parents, **{"mean_age": 27} | keywords)


CALLS |= {
    "levels": lambda: world({"level": [1, 24.5]}, model="cd-south").qx,
    "entries inside groups": lambda: world({"2q0": [0.03, 0.08], "e62": [17, 14]}).qx,
    "a family at a high level": lambda: world({"e0": [73, 78]}, model="un-general").qx,
    "single years of a family": lambda: world({"e0": [45, 62]}, model="cd-east").single_years().qx,
    "coherent old ages": lambda: (
        pairs(["e0"], model="world").with_open_age(115, coherent=True).mx[:, -6:]
    ),
    "paths of one place": lambda: (
        pairs(["e0"], model="world").simulate(paths=2, seed=1).entry("e60")
    ),
    "pooled fit": lambda: limits(mt.fit(**counts((400, 900, 3000)), sex="male", pool=True)),
    "fit with a completeness": partial(fitted, completeness=0.8, completeness_error=0.05),
    "fit with an unknown completeness": partial(
        fitted, completeness="unknown", entries={"45q15": 0.3}, errors={"45q15": 0.02}
    ),
    "fit with misreported ages": partial(fitted, misreported_ages=True),
    "joint fit": jointly,
    "joint fit with no migrants": partial(jointly, migrants=0, entries={"5q0": 0.02}),
    "completeness": lambda: mt.completeness(**register()),
    "completeness by age": lambda: mt.completeness(
        **register(), method="ggb", trim=(15, 60), by_age=True
    ),
    "stable by growth": lambda: mt.stable_population(world()[0], growth=0.02),
    "stable by fertility": lambda: mt.stable_population(
        world()[0],
        fertility=[0.1, 0.25, 0.26, 0.2, 0.14, 0.06],
        fertility_ages=np.arange(15, 45, 5),
    ),
    "children": partial(children, years=[1995, 2005], country="PER", split_sexes=True),
    "children by Trussell": partial(children, method="classical", model="north"),
    "children by Palloni and Heligman": partial(
        children, method="classical", model="un-latin", mean_age=27
    ),
    "mothers": partial(parents, years=[1995, 2005]),
    "fathers": partial(parents, years=[2000], parent="father", mean_age=33, correct_bias=True),
    "mothers by Timaeus": partial(parents, method="classical", conversion="iussp"),
    "siblings": lambda: relatives(mt.indirect.siblings, sex="female"),
    "tidy": partial(with_files, mt.tidy, "counts.csv", sum_over="area"),
}
for command in (
    "fit counts.csv --pool --completeness 0.9 --summary",
    "fit register.csv --censuses --deaths-per period --summary --interval 0.95",
    "completeness register.csv --deaths-per period --method seg --trim 25-60",
    "indirect children children.csv --date 2010.5 --years 2000,2005",
    "stable rates.csv --growth 2% --summary",
    "table counts.csv --sum-over area --summary",
    "tidy counts.csv --where area=North",
):
    CALLS[f"$ {command}"] = partial(with_files, run_csv, command)
