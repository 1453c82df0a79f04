"""The direct fit, against a census that is simulated here by other arithmetic."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import modeltables as mt
from tests.support import close, quietly, refused, warned

DATE = 2010.5
MOTHERS, RESPONDENTS = np.arange(15, 50, 5), np.arange(5, 50, 5)
AGO = np.arange(60)


def true_5q0(years_ago):
    return 0.08 * np.exp(0.03 * np.minimum(years_ago, 45))


def true_45q15(years_ago):
    return 0.2 * np.exp(0.012 * years_ago)


def fertility(age, mean, deviation, first=12):
    scale = deviation**2 / (mean - first)
    return stats.gamma.pdf(age, (mean - first) / scale, loc=first, scale=scale)


@cache
def census_of_children():
    """Each cohort of children goes through the period tables, a year at a time."""
    qx = mt.lookup({"5q0": true_5q0(AGO + 0.5)}, sex="both", model="world").single_years().qx
    alive = np.array([np.prod([1 - qx[age - 1 - x, x] for x in range(age)]) for age in range(40)])
    alive[0] = 1 - 0.6 * qx[0, 0]  # those born in the last half year
    births = 5 * fertility(np.arange(15.5, 50)[:, None] - AGO[:40], 28, 6.5) * 1.01 ** AGO[:40]
    births[:, 0] /= 2
    born, dead = (v.reshape(7, 5).sum(axis=1) for v in (births.sum(axis=1), births @ (1 - alive)))
    return {"born": 2e4 * born, "dead": 2e4 * dead, "women": np.full(7, 1e5)}


@cache
def census_of_parents(sex, mean_age):
    qx = mt.lookup({"45q15": true_45q15(AGO + 0.5)}, sex=sex, model="world").single_years().qx
    at_birth = np.arange(13, 80)
    weights = fertility(at_birth, mean_age, *((8.5, 14) if sex == "male" else (6.5, 12)))
    alive = [
        np.prod([1 - qx[age - 1 - k, np.minimum(at_birth + k, 99)] for k in range(age)], axis=0)
        for age in range(5, 52)
    ]
    alive = np.average(alive, axis=1, weights=weights)
    by_age = np.interp(np.arange(45) + (1.25 if sex == "male" else 0.5), np.arange(47), alive)
    mean = np.average(at_birth, weights=weights) + (0.75 if sex == "male" else 0)
    return {"alive": 1e5 * by_age.reshape(9, 5).mean(axis=1), "respondents": 1e5, "mean_age": mean}


def children(**keywords):
    return mt.indirect.children(**census_of_children() | {"ages": MOTHERS, "date": DATE} | keywords)


def parents(**keywords):
    usual = census_of_parents("female", 27) | {"ages": RESPONDENTS, "date": DATE}
    return mt.indirect.parents(**usual | keywords)


def changed(values, at, value):
    values = np.array(values)
    values[at] = value
    return values


def width(result):
    return np.log(result["5q0_high"] / result["5q0_low"])


def test_the_path_of_5q0_is_recovered():
    result = children(exact=True)
    assert result.columns.tolist() == ["year", "sex", "5q0", "5q0_low", "5q0_high"]
    assert result["year"].tolist() == list(range(1991, 2011))
    truth = true_5q0(2010 - result["year"])
    close(result["5q0"][5:17], truth[5:17], rel=0.04)
    assert truth.between(result["5q0_low"], result["5q0_high"]).all()


@pytest.mark.parametrize(
    ("parent", "sex", "age"), [("mother", "female", 27), ("father", "male", 33)]
)
def test_the_path_of_45q15_is_recovered(parent, sex, age):
    result = parents(**census_of_parents(sex, age), parent=parent, exact=True)
    assert set(result["sex"]) == {sex}
    close(result["45q15"][5:17], true_45q15(2010 - result["year"])[5:17], rel=0.04)


def test_the_bias_of_mothers_is_said_allowed_for_and_can_be_corrected():
    with warned("a fifth too low.*limits allow.*correct_bias=True"):
        plain = parents(years=2002).iloc[0]
    corrected = parents(years=2002, correct_bias=True).iloc[0]
    assert 0.7 < plain["45q15"] / corrected["45q15"] < 0.85
    assert plain["45q15_high"] / plain["45q15"] > 1.2 * plain["45q15"] / plain["45q15_low"]


def test_more_answers_narrow_the_limits():
    def scaled(scale, **keywords):
        counts = {name: values * scale for name, values in census_of_children().items()}
        return width(children(**counts, **keywords))

    assert (np.diff([scaled(0.002), scaled(0.02), scaled(1)], axis=0) < 0).all()
    close(scaled(0.02, design_effect=10), scaled(0.002), rel=0.01)


def test_one_woman_in_each_group_is_not_taken_for_a_census():
    result = quietly(children, born=[0, 1, 2, 4, 5, 5, 6], dead=[0, 0, 0, 1, 0, 1, 1], women=1)
    assert width(result).min() > 2 * width(children()).min()


def test_rounded_means_widen_the_limits():
    born, dead = (census_of_children()[name] / 4e5 for name in ("born", "dead"))
    with warned("number of people who answered is not known"):
        rounded = children(born=born, dead=dead.round(2), women=None, exact=True)
    unrounded = quietly(children, born=born, dead=dead.round(2) * 1.0001, women=None, exact=True)
    assert width(rounded).mean() > 1.02 * width(unrounded).mean()


@pytest.mark.parametrize("model", ["world", "mexico", "cd-west", "africa"])
def test_the_sexes_average_to_both_and_boys_die_more(model):
    both, apart = (children(model=model, split_sexes=split) for split in (False, True))
    boys, girls = (apart.loc[apart["sex"] == sex, "5q0"].to_numpy() for sex in ("male", "female"))
    close((1.05 * boys + girls) / 2.05, both["5q0"], rel=1e-6)
    assert ((boys / girls > 1.05) & (boys / girls < 1.25)).all()


def test_the_split_follows_the_country_or_says_what_it_borrows():
    boys, girls = children(country="India", split_sexes=True, years=2000)["5q0"]
    assert girls > boys
    with warned('split as in model "world"'):
        children(model="un-general", split_sexes=True)
    with refused("already have a sex"):
        children(sex="male", split_sexes=True)


def test_a_users_own_model_serves():
    standard = mt.lookup({"5q0": 0.1}, sex="both", model="world")
    result = children(model=mt.build_model(standard=standard, name="mine"), exact=True, years=2003)
    assert result.attrs["models"] == ["mine"]
    close(result["5q0"], true_5q0(7), rel=0.04)


def test_each_area_has_its_own_date_country_parent_and_mean_age():
    areas = {
        "date": [2010.5, 1991.2, 2000.0],
        "country": ["PER", "Malawi", "PER"],
        "parent": ["mother", "father", "father"],
        "mean_age": [27, 35, 31],
    }
    together = quietly(parents, **areas, labels={"area": [0, 1, 2]})
    assert together.attrs["countries"] == ["Peru", "Malawi"]
    for area in range(3):
        alone = quietly(parents, **{name: values[area] for name, values in areas.items()})
        close(
            together.query("area == @area")[["year", "45q15"]], alone[["year", "45q15"]], rel=1e-9
        )


def test_a_mean_age_for_each_group():
    young, old = (census_of_parents("female", age)["alive"] for age in (27, 30))
    result = parents(alive=[*young[:5], *old[5:]], mean_age=[27] * 5 + [30] * 4, exact=True)
    close(result["45q15"], true_45q15(2010 - result["year"]), rel=0.015)


def test_the_mean_age_is_weighted_by_births():
    births = pd.DataFrame([[10, 30], [30, 10]], ["a", "b"], ["20-24", "25-29"])
    assert mt.indirect.mean_age(births, ages=births.columns).to_dict() == {"a": 25.75, "b": 23.25}


def test_the_time_of_the_inquiry_is_not_taken_for_that_of_the_estimates():
    result = children(date=[2000.5, 2010.5], labels={"year": [2000, 2010]}, years=1995)
    assert result[["inquiry_year", "year"]].to_numpy().tolist() == [[2000, 1995], [2010, 1995]]


def test_other_ages_and_missing_groups_are_left_out_with_a_warning():
    counts = {name: [9, *values, 9] for name, values in census_of_children().items()}
    with warned(r"left out: 12-14, 50\+"):
        result = children(**counts, ages=["12-14", *(f"{a}-{a + 4}" for a in MOTHERS), "50+"])
    close(result["5q0"], children()["5q0"], rel=1e-12)
    with warned("a count is missing at age 30-34"):
        result = children(dead=changed(census_of_children()["dead"], 3, np.nan))
    close(result["5q0"], children()["5q0"], rel=0.03)


def test_bad_answers_about_children():
    born, dead, women = census_of_children().values()
    for keywords, message in [
        ({"dead": changed(dead, 2, -1)}, "dead is -1 at age 25-29"),
        ({"dead": changed(dead, 2, np.inf)}, "dead is inf"),
        ({"dead": [[1, 2], [3]]}, "dead must be numbers"),
        ({"dead": None}, "no age group has answers"),
        ({"labels": ["A"]}, "labels by name"),
        ({"dead": changed(dead, 0, 1e6)}, "dead, but only"),
        ({"dead": born - dead}, "surviving children"),
        ({"dead": 0 * dead}, "no death is reported"),
        ({"women": None}, "number of women is missing"),
        ({"women": changed(women, 1, 0)}, "children, but no women"),
        ({"born": born / women, "dead": dead / women}, "both counts"),
        ({"ages": [15, 20, 25, 30, 35, 40, 50]}, "the group 40-49"),
        ({"ages": [*(f"{a}-{a + 4}" for a in MOTHERS[:-1]), "45+"]}, r"the group 45\+"),
        ({"date": None}, "date of the census or survey is missing"),
        ({"date": 10.5}, "the date is 10.5"),
        ({"date": [2000, 2001], "sex": ["male"] * 3}, "do not fit together"),
        ({"years": 1950}, "no estimate for the years"),
        ({"country": "Atlantis"}, "Atlantis"),
        ({"design_effect": 0}, "design effect"),
    ]:
        with refused(message):
            children(**keywords)
    with warned("aged 45-49 report fewer children"):
        children(born=changed(born, 6, 0.8 * born[5]))
    with warned("age groups disagree"):
        children(dead=changed(dead, 3, 2.5 * dead[3]))


def test_bad_answers_about_parents():
    alive = census_of_parents("female", 27)["alive"]
    for keywords, message in [
        ({"respondents": None}, "share alive is above 1"),
        ({"alive": 1e5 - alive}, "swapped"),
        ({"alive": alive / 1e5}, "shares are mixed with counts"),
        ({"mean_age": None}, "needs the mean age"),
        ({"mean_age": 45}, "must be from 18 to 40"),
        ({"parent": "aunt"}, "unknown parent"),
        ({"correct_bias": True}, "no bias to correct"),
    ]:
        with refused(message):
            parents(exact=True, **keywords)
    with warned("share alive is higher at age 45-49"):
        parents(alive=changed(alive, 8, alive[6]), correct_bias=True)
    with warned("at age 45-49, so that is taken as blank"):
        parents(alive=changed(alive, 8, 0), exact=True)


@pytest.mark.parametrize("method", ["direct", "classical"])
def test_a_bad_area_is_named_flagged_or_skipped(method):
    dead = census_of_children()["dead"] * np.array([[0], [1]])
    keywords = {"dead": dead, "labels": {"area": ["A", "B"]}, "method": method, "split_sexes": True}
    with refused("A, both: no death"):
        children(**keywords)
    flagged = children(**keywords, on_error="flag")
    assert flagged["status"][0].startswith("no death")
    assert flagged["5q0"].isna().tolist() == (flagged["area"] == "A").tolist()
    with warned("Left out 1 of 2"):
        close(children(**keywords, on_error="skip")["5q0"], flagged["5q0"][1:], rel=1e-12)


def test_very_small_areas_all_settle():
    random = np.random.default_rng(1)
    counts = census_of_children()
    born = random.poisson(counts["born"] / 1e4, (150, 7))
    dead = random.binomial(born, counts["dead"] / counts["born"])
    result = quietly(children, born=born, dead=dead, women=10, years=2003)
    assert ((result["5q0_low"] < true_5q0(7)) & (result["5q0_high"] > true_5q0(7))).mean() > 0.9


def test_the_index_of_a_frame_names_the_areas_so_that_results_merge_by_name():
    counts = census_of_children()

    def frame(values, order):
        rows = {"A": values, "B": 2 * values} if values is counts["dead"] else {}
        by_area = {area: rows.get(area, values) for area in order}
        return pd.DataFrame(by_area, MOTHERS).T.rename_axis("area")

    def estimate(order):
        frames = {name: frame(values, order) for name, values in counts.items()}
        return mt.indirect.children(**frames, ages=MOTHERS, date=DATE, years=2005, exact=True)

    both = estimate("AB").merge(estimate("BA"), on=["area", "year", "sex"]).set_index("area")
    close(both["5q0_x"], both["5q0_y"], rel=1e-9)
    close(both.loc["A", "5q0_x"], true_5q0(5), rel=0.05)


@pytest.mark.parametrize("method", ["direct", "classical"])
def test_an_area_beyond_the_models_tables_is_not_flagged_ok(method):
    alive = [[0.985, 0.97], [0.9995, 0.9998]]
    keywords = {"ages": [5, 10], "mean_age": 27, "date": DATE, "labels": {"area": ["A", "B"]}}
    frame = quietly(mt.indirect.parents, alive, **keywords, method=method, on_error="flag")
    statuses = set(zip(frame["area"], frame["status"], strict=True))
    assert statuses == {("A", "ok"), ("B", "extrapolated")}


def test_fathers_of_one_age_group_are_refused_for_the_true_reason():
    with refused("two age groups in a row"):
        mt.indirect.parents(
            [965], 1000, ages=[5], parent="father", mean_age=33, date=DATE, method="classical"
        )
