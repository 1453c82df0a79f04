"""Calls and commands that release 1.0.0 answered."""

from functools import partial

import numpy as np
import pandas as pd

import modeltables as mt
from modeltables import LifeTable
from tests.support import (
    AGES,
    GRIDS,
    MALE,
    gompertz_rates,
    national,
    observed,
    run_csv,
)

PAIR = {"5q0": [0.01, 0.12], "45q15": [0.1, 0.3]}
SEXES = ["female", "male"]
NATIONAL, OBSERVED = GRIDS / "mexico_national_lx.csv", GRIDS / "mexico_observed.csv"
CALLS = {}


def series():
    return national().select(source="SPP")


def counted():
    ages, years = np.arange(50, 96), np.arange(1995, 2011)
    noise = np.random.default_rng(0)
    rates = gompertz_rates(ages) * np.exp(-0.015 * (years[:, None] - 1995))
    deaths = (5e4 * rates * np.exp(0.02 * noise.standard_normal(rates.shape))).round()
    return LifeTable.from_counts(deaths, 5e4, ages=ages, sex="male", labels={"year": years})


def world(entries=PAIR, **keywords):
    return mt.lookup(entries, **{"sex": SEXES, "model": "world", **keywords})


def built(**keywords):
    return mt.build_model(national(), step=0.1, entries=["5q0/45q15", "e0"], **keywords)


for model in ("mexico", "world", "africa", "asia", "europe", "latin-america"):
    for entries in (
        PAIR,
        {"e0": [74, 55]},
        {"5q0": [0.02, 0.1], "e0": [73, 58]},
        {"1q0": [0.016, 0.07], "5q0": [0.02, 0.1], "45q15": [0.12, 0.3]},
        MALE,
    ):
        CALLS[f"lookup {model} {'/'.join(entries)}"] = partial(
            world, entries, model=model, on_error="flag"
        )
for method in ("grid", "surface", "linear-regression", "log-regression", "logit-parameters"):
    CALLS[f"method {method}"] = partial(world, MALE, model="mexico", method=method)
    CALLS[f"interval {method}"] = lambda method=method: [
        world(MALE, model="mexico", method=method).interval(column, 0.9) for column in ("qx", "ex")
    ]
for convention in ("modern", "partida", "coale-demeny"):
    CALLS[f"infant {convention}"] = partial(
        mt.lookup,
        MALE,
        sex="male",
        observed_1q0=[0.058, np.nan, 0.04],
        observed_4q1=[0.02, 0.018, np.nan],
        convention=convention,
    )
    CALLS[f"from_mx {convention}"] = partial(
        LifeTable.from_mx, gompertz_rates(AGES), ages=AGES, sex=SEXES, convention=convention
    )
for method in ("lee_carter", "li_lee", "cbd", "markov"):
    CALLS[method] = lambda method=method: getattr(mt.projection, method)(series()).forecast(1990)
for method in ("lee_carter", "lee_carter_poisson", "cbd"):
    CALLS[f"{method} on counts"] = lambda method=method: [
        (fit := getattr(mt.projection, method)(counted())).to_frame(),
        (future := fit.forecast(2012, start="observed")).ex,
        future.interval("ex", 0.8),
        future[1].abridged().interval("qx", 0.8),
        fit.simulate(2012, paths=2, seed=3).ex,
    ]
for law in ("gompertz", "makeham", "composite", "logistic"):
    CALLS[f"law {law}"] = lambda law=law: dict(mt.curves.fit_survival(series()[0], law).parameters)
for contract in (
    mt.valuation.Annuity(age=65, growth=0.01),
    mt.valuation.Endowment(age=40, term=15, capital=1000),
    mt.valuation.Pension(age=30, retirement_age=60, contribution=720),
):
    CALLS[f"value {type(contract).__name__}"] = lambda contract=contract: [
        mt.valuation.value(contract, world(), interest=0.03).present_value,
        mt.valuation.value(contract, series(), interest=0.03, year=1960, beyond="trend").premium,
        mt.valuation.longevity_risk(
            contract, series(), pricing=world(sex="both")[0], interest=0.04, beyond="hold"
        ),
    ]
CALLS |= {
    "one quotient": partial(world, {"45q15": [0.1, 0.3]}),
    "grid of world": partial(world, method="grid"),
    "unstored entry on mexico": partial(world, {"e65": [15, 13]}, model="mexico"),
    "unstored entry on world": partial(world, {"e65": [20, 13]}),
    "flagged rows": partial(world, {"5q0": [50, 0.3], "45q15": 0.01}, on_error="flag"),
    "a frame": lambda: world(pd.DataFrame({"area": ["a", "b"], **PAIR})),
    "interval on world": lambda: [world().interval(column) for column in ("qx", "ex")],
    "reference": lambda: world(reference=national().select(source="CO", year=1980)),
    "reference by e0": lambda: world({"e0": [72, 66]}, reference=world()),
    "reference on a grid": lambda: world({"e0": [72, 66]}, model="mexico", reference=world()),
    "pattern": lambda: mt.load_model("mexico").pattern([-0.3, 0.2], [1.2, 0.9], sex=SEXES),
    "summary": lambda: mt.load_model("mexico").summary(),
    "from_qx": lambda: LifeTable.from_qx(world().qx[:, :18], ages=AGES[:-1], sex=SEXES),
    "from_lx": lambda: LifeTable.from_lx(world().lx[:, :19].round(), ages=AGES, sex=SEXES),
    "closed at 75": lambda: observed()[:2],
    "reed-merrell": lambda: LifeTable.from_mx(
        gompertz_rates(AGES), ages=AGES, sex="both", conversion="reed-merrell"
    ),
    "single years": lambda: world()[0].single_years(),
    "open age": lambda: [series()[0].with_open_age(age) for age in (70, 105)],
    "mixed ages": lambda: LifeTable.concat([world(), world(model="mexico").with_open_age(80)]),
    "mixed ages, shared view": lambda: national().ex[:4],
    "smooth": lambda: mt.smooth(observed()[:3]).table,
    "smooth by least squares": lambda: mt.smooth(series()[0], fit="least-squares").residuals,
    "compare": lambda: mt.compare(national(), models=["mexico", "world"]),
    "build": lambda: [
        (model := built()).summary(),
        world({"5q0": 0.12, "45q15": 0.3}, model=model),
        world({"e0": 60}, model=model),
    ],
    "build on rates": lambda: built(average="rates").standard(SEXES),
    "build on a standard": lambda: world(model=mt.build_model(standard=world(), step=0.1)),
    "logit_trend": lambda: mt.projection.logit_trend(
        series(), standard=mt.load_model("mexico").standard(SEXES)
    ).forecast(1985),
    "law_trend": lambda: mt.curves.law_trend(series()).forecast(1985),
    "li_lee intervals": lambda: mt.projection.li_lee(series()).forecast(1990).interval("ex"),
    "cohort": lambda: mt.projection.cohort(series(), age=70, year=1955).ex,
    "denuit_goderniaux": lambda: mt.projection.denuit_goderniaux(counted()[0]).ex,
    "backtest": lambda: mt.projection.backtest(series(), {"lc": mt.projection.li_lee}, holdout=2),
    "fertility": lambda: [
        dict(fit.parameters)
        for fit in mt.curves.rank_fertility([0.06, 0.2, 0.19, 0.13, 0.07], ages=range(15, 40, 5))
    ],
}
SPP = (NATIONAL, "--where source=SPP")
for words in (
    ("lookup --sex male 30q5=48.3335 40q35=463.1252 --per-mille --interval 0.8",),
    ("lookup --sex both --model asia e0=70 --open-age 85 --columns qx,ex,5q0,status",),
    ("lookup --sex male --model world e0=66 --summary --reference", *SPP, "--where year=1977.5"),
    ("table", NATIONAL, "--summary"),
    ("table", *SPP, "--sex male --where year=1952.5 --single-years --columns qx,ex"),
    ("smooth", OBSERVED, "--where population=Colima --sex male"),
    ("compare", *SPP, "--model asia --method surface"),
    ("project", *SPP, "--method lee-carter --to 2000 --interval 0.8 --summary"),
    ("project", *SPP, "--method lee-carter --to 2030 --cohort 60 1975 --summary"),
    ("project", *SPP, "--method logit-trend --model mexico --parameters"),
    ("project", *SPP, "--method markov --mode print-compatible --to 1990 --summary"),
    ("curve", *SPP, "--sex male --where year=1977.5"),
    ("value", *SPP, "--product annuity --age 65 --interest 0%:4%:2% --beyond hold"),
    ("value", *SPP, "--product endowment --age 50 --term 5 --capital 9 --interest 3% --flows"),
):
    CALLS["$ " + " ".join(getattr(word, "name", word) for word in words)] = partial(run_csv, *words)
