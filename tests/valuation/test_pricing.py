import numpy as np
import pytest

import modeltables as mt
from modeltables.valuation import Annuity, Endowment, Pension, longevity_risk, value
from tests.support import (
    CASES,
    ROOT,
    close,
    national,
    printed,
    quietly,
    refused,
    run,
    run_csv,
    warned,
)

ECUADOR = mt.read_tables(ROOT / "tests" / "reference" / "ecuador_px.csv")
FLOWS = printed("ecuador_flows")
ENDOWMENT = Endowment(age=40, sex="male", term=15, capital=20_000, growth=0.01)
PENSION = Pension(
    age=30, sex="female", retirement_age=60, contribution=720, growth=0.01, benefit_growth=0.01
)


def flows(product, basis):
    return FLOWS.query("product == @product and basis == @basis")


def institute(product, *more):
    """The static table behind the printed flows."""
    rows = flows(product, "iess2002")
    lx, sex = np.array([*rows["implied_survival"], *more, 0]), rows["sex"].iloc[0]
    ages = rows["age"].min() + np.arange(len(lx) - 1)
    return quietly(mt.LifeTable.from_qx, 1 - lx[1:] / lx[:-1], ages=ages, sex=sex)


MEN, WOMEN = institute("endowment", 0.88299), institute("pension")


def test_the_endowment():
    result = value(ENDOWMENT, ECUADOR, interest=0.03, year=2020)
    close(result.premium, 950.24, abs=0.005)
    close(
        result.flows()["present_value"][:15],
        flows("endowment", "lilee")["actuarial_value"],
        abs=0.01,
    )
    close(value(ENDOWMENT, ECUADOR.select(year=2020), interest=0.03).premium, 945.10, abs=0.005)
    risk = longevity_risk(ENDOWMENT, ECUADOR, pricing=MEN, interest=0.03).iloc[0]
    close(
        risk[["premium", "single_premium_gap", "expected_result"]].astype(float),
        [902.83, -906.12, -610.70],
        abs=0.025,
    )


def test_the_pension():
    priced = value(PENSION, WOMEN, interest=0.02)
    close(priced.benefit, 2247.11, abs=0.005)
    close(
        priced.flows()["present_value"], flows("pension", "iess2002")["actuarial_value"], abs=0.01
    )
    lived = value(PENSION, ECUADOR, interest=0.02, year=2020, beyond="trend")
    ours = lived.flows()["present_value"] * np.where(
        lived.flows()["k"] < 30, 1, priced.benefit / lived.benefit
    )
    close(ours, flows("pension", "lilee")["actuarial_value"][: len(ours)], abs=0.04)
    for keywords, expected, tolerance in [
        ({"beyond": "trend"}, -8409.5, 1),
        ({"beyond": "hold"}, -7995.26, 0.1),
    ]:
        close(
            longevity_risk(PENSION, ECUADOR, pricing=WOMEN, interest=0.02, **keywords)[
                "expected_result"
            ],
            expected,
            abs=tolerance,
        )
    with refused("needs tables up to 2089.*beyond="):
        longevity_risk(PENSION, ECUADOR, pricing=WOMEN, interest=0.02)


def test_a_portfolio_over_a_range_of_rates():
    book = [
        Endowment(age=x, sex="female", term=n, capital=30_000)
        for x in range(30, 65, 5)
        for n in range(5, 66 - x, 5)
    ]
    risk = longevity_risk(book, ECUADOR, pricing=WOMEN, interest=np.arange(6) * 0.02)
    provisions = -risk.groupby("interest")["single_premium_gap"].sum()
    close(provisions, [39402.46, 26751.93, 18857.25, 13758.34, 10354.07, 8008.74], rel=2e-4)


def test_annuities():
    t = quietly(mt.LifeTable.from_qx, [0.1, 0.2, 1], ages=[0, 1, 2], sex="male")
    with warned("no payment falls after it"):
        close(value(Annuity(age=0), t, interest=0.05).premium, 2.510204, abs=1e-6)
    deferred = Annuity(age=0, amount=10, deferral=1, term=2, growth=0.1)
    close(value(deferred, t, interest=0.05).premium, 9 / 1.05 + 11 * 0.72 / 1.05**2, rel=1e-12)


def test_an_open_group_is_lived_through():
    tables = mt.lookup({"e0": [60, 70]}, sex="female", model="latin-america").with_open_age(80)
    for t in (tables, tables.single_years()):
        close(value(Annuity(age=65), t, interest=0).premium, tables.entry("e65") + 0.5, abs=0.05)


@pytest.mark.parametrize(
    ("make", "interest", "message"),
    [
        (lambda: ENDOWMENT, -1, "interest must be above -100%"),
        (lambda: ENDOWMENT, 3, "give 0.03"),
        (lambda: Endowment(age=40, term=16, capital=1), 0, "runs to age 56, past the table"),
        (lambda: Annuity(age=39), 0, "before the table's first age"),
        (lambda: Annuity(age=40.5), 0, "whole years"),
        (lambda: Endowment(age=40, term=5, capital=-1), 0, "capital must be above 0"),
        (lambda: Pension(age=60, retirement_age=60, contribution=1), 0, "must be above age"),
        (lambda: PENSION, 0, "no table has sex=female"),
    ],
)
def test_refusals(make, interest, message):
    with refused(message):
        value(make(), MEN, interest=interest)


def test_data_that_merely_stop_are_not_the_end_of_life():
    qx = mt.lookup({"e0": 80}, sex="male", model="world").single_years().qx[:100]
    t = mt.LifeTable.from_qx(qx, ages=range(100), sex="male")
    close(value(Annuity(age=95), t, interest=0).premium, t.entry("e95") + 0.5, abs=0.02)


def test_risk_over_simulated_paths_on_a_unisex_table():
    past = national().select(source="SPP")
    paths = mt.projection.lee_carter(past).simulate(2010, paths=4, seed=0)
    contract, pricing = (
        Annuity(age=65, sex="female", term=15),
        mt.load_model("world").standard("both"),
    )
    risk = longevity_risk(contract, paths, pricing=pricing, interest=0.03, year=1985)
    assert risk["path"].tolist() == [0, 1, 2, 3]
    lived = value(contract, paths, interest=0.03, year=1985).premium
    close(risk["expected_result"], risk["premium"] - lived, rel=1e-12)


@pytest.mark.parametrize("more", ["", "--open-age 120"])
def test_a_term_may_run_past_the_end_of_life(more):
    words = f"--sex male --product annuity --age 109 --term 4 --interest 2% {more}"
    alive = np.cumprod([1, 1 - 0.6280619581693879, 1 - 0.6629599546331062])
    found = run_csv("value", CASES / "final_q1.csv", words)
    close(found["premium"], alive @ 1.02 ** -np.arange(3), rel=1e-12)


def test_survivors_that_are_extended_get_a_warning():
    words = "--sex male --product annuity --age 95 --interest 0"
    assert "lx was extended past age 100" in run("value", CASES / "lx_ends.csv", words).stderr
