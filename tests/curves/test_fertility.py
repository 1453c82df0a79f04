import numpy as np
import pytest

from modeltables.curves import fit_fertility, rank_fertility
from tests.support import close, printed, refused

SCHEDULES = [rows for _, rows in printed("fertility_curves").groupby(["year", "variant"])]
LAWS = ["hadwiger", "gamma", "lognormal", "cubic"]


@pytest.mark.parametrize("law", LAWS)
def test_the_printed_curves(law):
    for rows in SCHEDULES:
        fit, y = (
            fit_fertility(rows["observed"], law, ages=rows["age"]),
            rows["age"].to_numpy() + 2.5,
        )
        p, rates = fit.parameters, fit.rate(y)
        if law == "gamma":  # the source is off by one in a power and in the gamma function
            rates /= p["a"] * p["b"]
        if law == "cubic":  # and lets the polynomial climb again past its end
            rates += (y > p["b"]) * p["k"] * (y - p["a"]) * (p["b"] - y) ** 2
        close(rates, rows[law], abs=6e-5)


def test_the_check_schedule():
    fits = rank_fertility(SCHEDULES[0]["observed"], ages=SCHEDULES[0]["age"])
    close(
        [fits[0].total_fertility, fits[0].mean_age, fits[0].variance],
        [6.0115, 29.2013, 51.9691],
        abs=1e-4,
    )
    close([fit.error for fit in fits], [5.9484, 19.75, 34.048, 34.9674], abs=0.005)


@pytest.mark.parametrize("law", LAWS)
def test_a_curve_has_the_datas_moments(law):
    fit, y = (
        fit_fertility(SCHEDULES[0]["observed"], law, ages=range(15, 50, 5)),
        np.arange(0, 400, 0.01),
    )
    mean = np.average(y, weights=fit.rate(y))
    found = [fit.rate(y).sum() / 100, mean, np.average((y - mean) ** 2, weights=fit.rate(y))]
    close(found, [fit.total_fertility, fit.mean_age, fit.variance], rel=1e-5)
    ages, rates = fit.single_years()
    assert ages.tolist() == list(range(15, 50))
    close(rates.sum(), 6.0115, rel=1e-12)


@pytest.mark.parametrize(
    ("rates", "ages", "message"),
    [
        ([0, 0.2, 0], [15, 20, 25], "too few ages"),
        ([100, 200, 90], [15, 20, 25], "per 1,000"),
        ([0.1, 0.2, 0.1], [15, 20, 30], "evenly"),
        ([0.1, -0.2], [15, 20], "at age 20"),
        ([0.1, 0.2], [17.5, 22.5], "not its middle"),
    ],
)
def test_refusals(rates, ages, message):
    with refused(message):
        fit_fertility(rates, "gamma", ages=ages)
