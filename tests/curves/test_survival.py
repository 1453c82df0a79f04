import numpy as np
import pytest

import modeltables as mt
from modeltables.curves import fit_survival, rank_survival
from modeltables.curves.data import percent_error
from tests.support import close, national, printed, quietly, refused, warned

LAWS = ["uniform", "exponential", "logistic", "gompertz", "makeham", "composite"]
CHECK = national().select(source="CO", year=1950, sex="male")


def in_steps(p):
    """The sources' K, A, B and D, for a step of five years."""
    return np.array(
        [p["k"], np.exp(-5 * p.get("c", 0)), np.exp(-p["a"] / p["b"]), np.exp(5 * p["b"])]
    )


def test_the_printed_makeham_and_composite_parameters():
    for row in printed("makeham_composite").itertuples():
        t = national().select(source=row.source, period=row.period, sex=row.sex)
        fit = quietly(fit_survival, t, "composite")
        p, missed = fit.parameters, np.abs(in_steps(fit.parameters) - [row.K, row.A, row.B, row.D])
        assert (missed <= [1e-4, 1e-5, 1e-5, 2e-4 if row.source == "BYC" else 1e-5]).all()
        close(fit.survival([5, 10, 15]), fit.observed[:3], rel=1e-10)
        # The source takes the rate per year for the rate per step, and so prints another term.
        alpha, (first, second) = (
            -p["v"],
            p["d"] * np.exp(-p["u"] * np.exp(p["v"] * np.array([5, 10]))),
        )
        a = np.log(second / first) / (np.exp(-2 * alpha) - np.exp(-alpha))
        missed = np.abs([first / np.exp(a * np.exp(-alpha)) - row.b, a - row.a, alpha - row.alpha])
        assert (missed <= [1.2e-3, 5e-3, 3e-4]).all()


def test_the_check_table():
    close(
        in_steps(fit_survival(CHECK, "composite").parameters),
        [0.86804, 0.96386, 0.99944, 1.63274],
        abs=1e-5,
    )
    close(fit_survival(CHECK, "composite").survival(20), 0.74063, abs=1e-5)
    k, _, b, d = in_steps(fit_survival(CHECK, "gompertz").parameters)
    close([k, b**d, d], [0.81793, 0.9493, 1.25511], abs=1e-5)  # B is counted from age 5


def as_printed(law, x, y):
    """The source's curve, from our estimators and its own departures from them."""
    if law == "uniform_endpoints":
        return fit_survival([y[0], 0], "uniform", ages=[0, 85]).survival(x)
    if law == "uniform_ols":  # not held within 0 and 1
        a, b = fit_survival(y, "uniform", ages=x).parameters.values()
        return (b - x) / (b - a)
    if law in ("exponential", "logistic"):
        first = 2 * (law == "exponential")
        return fit_survival(y[first:-1], law, ages=x[first:-1]).survival(x)
    _, _, b, d = in_steps(quietly(fit_survival, y[:16], "makeham", ages=x[:16]).parameters)
    e0 = np.log(b) * (d**4 - 1) ** 3 / (d - 1)
    log_a = (e0 - e0 / (d**4 - 1)) / 16 if law == "makeham" else 0  # E0 where Delta0 belongs
    shape = np.exp(log_a * x / 5) * b ** (d ** (x / 5))
    return shape * (y[:16] @ shape[:16]) / (shape[:16] @ shape[:16])


def test_the_printed_survival_laws():
    groups = printed("survival_laws").groupby(["sex", "variant", "year", "law"])
    assert len(groups) == 96
    for (*_, law), rows in groups:
        x, y, fitted = rows[["age", "observed", "fitted"]].to_numpy().T
        curve, error = as_printed(law, x, y), rows["error_pct"].iloc[0]
        close(curve[~np.isnan(fitted)], fitted[~np.isnan(fitted)], abs=1e-5)
        if not np.isnan(error):
            close(percent_error(y, curve), error, abs=0.0051)  # printed to two decimals


@pytest.mark.parametrize("fit", ["closed-form", "least-squares"])
@pytest.mark.parametrize("step", [1, 5])
def test_a_gompertz_hazard_comes_back(fit, step):
    x = np.arange(60, 91, step)
    t = mt.LifeTable.from_lx(np.exp(-0.00005 / 0.09 * np.exp(0.09 * x)), ages=x, sex="male")
    found = fit_survival(t, "gompertz", fit=fit)
    close([found.parameters["a"], found.parameters["b"]], [0.00005, 0.09], rel=1e-8)
    close(found.table().lx, t.lx, rel=1e-8)


@pytest.mark.parametrize("law", LAWS)
def test_formula_hazard_table_and_least_squares_agree(law):
    fit, x = quietly(fit_survival, CHECK, law), np.linspace(6, 70, 9)
    text = fit.formula.split(",")[0].replace(" ", "*").replace("*-*", "-").replace("*+*", "+")
    close(eval(text, {"x": x, "exp": np.exp, **fit.parameters}), fit.survival(x), rel=1e-12)
    close(fit.hazard(x), np.log(fit.survival(x - 1e-4) / fit.survival(x + 1e-4)) / 2e-4, rel=1e-6)
    close(fit.table().lx[2:], 1e5 * fit.survival(CHECK.ages[2:]), rel=1e-12)
    tuned = quietly(fit_survival, CHECK, law, fit="least-squares")
    first, second = (((f.survival(tuned.ages) - tuned.observed) ** 2).sum() for f in (fit, tuned))
    assert second <= first * (1 + 1e-9)


def test_ranking_scores_the_same_ages():
    fits = rank_survival(CHECK)
    assert (fits[0].law, fits[-1].law) == ("composite", "exponential")
    y = CHECK.lx[2:] / 1e5
    close(
        [f.error for f in fits],
        [100 * np.abs(f.survival(CHECK.ages[2:]) - y).sum() / y.sum() for f in fits],
        rel=1e-12,
    )


def test_refusals_and_warnings():
    for values, law, ages, message in [
        ([1, 0.9], "makeham", [0, 5], "too few ages"),
        ([1, 0.9, 0.7, 0.4], "makeham", [0, 5, 10, 20], "evenly spaced"),
        ([1, 0.5, 0.25], "gompertz", [0, 5, 10], "does not grow geometrically"),
        ([1, 0.5, 0], "gompertz", [0, 5, 10], "no one is left at age 10"),
        ([0.2, 0.5, 0.7], "logistic", [0, 5, 10], "do not fall"),
        ([1, np.nan], "uniform", [0, 5], "nan at age 5"),
    ]:
        with refused(message):
            fit_survival(values, law, ages=ages)
    with refused("one table, not 38"):
        fit_survival(national(), "gompertz")
    with warned("stops at 65"):
        fit_survival(CHECK, "gompertz", ages=range(40, 71))
