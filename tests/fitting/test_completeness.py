from functools import cache

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, outside, quietly, refused, warned

STARTS = np.arange(0, 90, 5)
COUNTS = ("first", "second", "deaths")
STEP = 0.05
FINE = np.arange(0, 120, STEP) + STEP / 2
HAZARD = (
    0.2 * np.exp(-3 * FINE) + 0.002 * np.exp(-FINE / 4) + 0.0012 + 0.00012 * np.exp(0.085 * FINE)
)
ALIVE = np.exp(-(np.cumsum(HAZARD) - HAZARD / 2) * STEP)
E15 = ALIVE[FINE > 15].sum() * STEP / np.interp(15, FINE, ALIVE)
E85 = ALIVE[FINE > 85].sum() * STEP / np.interp(85, FINE, ALIVE)


def people(years, dent=0.2):
    """A closed population that grows by 2% a year, with a dent in one cohort."""
    born = years - FINE
    return 5000 * ALIVE * np.exp(0.02 * born) * (1 - dent * np.exp(-(((born + 35) / 8) ** 2)))


def grouped(values, ages=STARTS):
    return np.add.reduceat(values, np.searchsorted(FINE, ages))


def died(start, stop, ages=STARTS):
    moments = start + (stop - start) * (np.arange(40) + 0.5) / 40
    return grouped(HAZARD * np.mean([people(at) for at in moments], axis=0) * (stop - start), ages)


def register(share=0.7, coverage=1.0, span=10, ages=STARTS):
    return {
        "first": grouped(people(0), ages) / coverage**0.5,
        "second": grouped(people(span), ages) * coverage**0.5,
        "deaths": share * died(0, span, ages),
        "ages": ages,
        "years": (2000, 2000 + span),
        "sex": "male",
    }


def with_emigrants(rate=0.01):
    """Each year this share of every age leaves, which keeps the age structure as it was."""
    moments = (np.arange(40) + 0.5) / 4
    lived = np.mean([people(at) * np.exp(-rate * at) for at in moments], axis=0) * 10
    counts = register() | {
        "deaths": 0.7 * grouped(lived * HAZARD),
        "migrants": -rate * grouped(lived),
    }
    return counts | {"second": counts["second"] * np.exp(-10 * rate)}


def joint(**counts):
    return mt.fit_censuses(**counts).goodness_of_fit().iloc[0]


@cache
def real(name):
    return pd.read_csv(outside(f"registers/{name}.csv"))


def keywords_of(rows, migrants=False):
    names = ["first", "second", "deaths"] + ["migrants"] * bool(migrants)
    facts = {"years": tuple(rows[["year1", "year2"]].iloc[0]), "sex": rows["sex"].iloc[0]}
    return (
        {name: rows[name].to_numpy() for name in names} | {"ages": rows["age"].to_numpy()} | facts
    )


@pytest.mark.parametrize("span", [4, 7.3, 10])
@pytest.mark.parametrize("share", [0.4, 0.9])
def test_every_method_finds_a_known_completeness(share, span):
    frame = mt.completeness(**register(share, span=span))
    assert frame["method"].tolist() == ["ggb", "seg", "hybrid"]
    close(frame["completeness"], share, rel=0.025)
    fit = joint(**register(share, span=span))
    close(fit["completeness"], share, rel=0.015)
    assert share * 0.9 < fit["completeness_low"] < share < fit["completeness_high"] < share * 1.1


def test_a_change_in_coverage_is_found_and_misleads_only_seg():
    frame = mt.completeness(**register(coverage=0.95)).set_index("method")
    of_equal_censuses = mt.completeness(**register())["coverage"].to_numpy()
    close(frame["coverage"] / of_equal_censuses, [0.95, np.nan, 0.95], abs=0.001)
    close(frame["completeness"][["ggb", "hybrid"]], 0.7, rel=0.025)
    assert frame["completeness"]["seg"] < 0.66
    fit = joint(**register(coverage=0.95))
    close(fit["coverage"], 0.95, abs=0.004)
    close(fit["completeness"], 0.7, rel=0.02)


def test_known_migrants_are_taken_out():
    counts = with_emigrants()
    frame = mt.completeness(**counts).set_index("method")
    close(frame["completeness"], 0.7, rel=0.025)
    close([frame["coverage"]["ggb"], joint(**counts)["coverage"]], 1, abs=0.004)
    alone = mt.fit_censuses(**counts | {"deaths": None})
    close(
        alone.entry("e15"), mt.fit_censuses(**register() | {"deaths": None}).entry("e15"), abs=0.1
    )


def test_emigrants_who_were_said_not_to_exist_are_doubted_as_deaths():
    stayed = people(10) * (1 - 0.25 * np.exp(-(((FINE - 30) / 9) ** 2)))
    counts = register() | {"second": grouped(stayed), "deaths": None}
    with warned("far higher than the model expects"):
        table = mt.fit_censuses(**counts, migrants=0)
    assert table.entry("e15") < E15 - 5
    assert table.status == "extrapolated"


def test_the_joint_fit_corrects_the_table_and_takes_childhood_from_an_entry():
    counts = register(0.5)
    counts["deaths"][0] /= 4
    table = mt.fit_censuses(**counts, entries={"5q0": 0.07})
    close([table.entry("5q0"), table.entry("e15")], [0.07, E15], rel=0.004)
    close(table.goodness_of_fit()["observed"], counts["deaths"].sum())


def test_a_table_with_fewer_deaths_of_children_than_the_register_is_doubted():
    counts = register(1)
    counts["deaths"][0] *= 2.5
    with warned("times as many deaths under age 5.*5q0 as an entry"):
        assert joint(**counts)["status"] == "extrapolated"
    as_registered = 1 - np.interp(5, FINE, ALIVE) ** 2.5
    assert joint(**counts, entries={"5q0": as_registered})["status"] == "ok"
    assert joint(**counts, trust="5+")["status"] == "ok"


def test_few_deaths_give_no_bias_and_honest_limits():
    counts, random = register(), np.random.default_rng(0)
    for name in ("first", "second", "deaths"):
        counts[name] = counts[name] / 1000
    counts["deaths"] = random.poisson(counts["deaths"], (100, len(STARTS)))
    fits = quietly(mt.fit_censuses, **counts).goodness_of_fit()
    close(fits["completeness"].mean(), 0.7, rel=0.06)
    assert ((fits["completeness_low"] < 0.7) & (fits["completeness_high"] > 0.7)).mean() > 0.9


def test_one_census_is_taken_as_stable():
    stable = people(0, dent=0)
    counts = {"first": grouped(stable), "second": None, "deaths": 0.6 * grouped(stable * HAZARD)}
    for keywords in ({}, {"growth": 0.02, "method": "preston-coale"}):
        with warned("taken as stable"):
            frame = mt.completeness(
                **counts, ages=STARTS, sex="male", open_expectancy=E85, **keywords
            )
        close(frame["completeness"], 0.6, rel=0.025)
        close(frame["growth"], 0.02, abs=6e-4)


@pytest.mark.parametrize("ages", [np.arange(86), np.r_[0, 1, 5:86:5], np.arange(88)])
def test_finer_groups_are_pooled(ages):
    close(
        mt.completeness(**register(ages=ages))["completeness"],
        mt.completeness(**register())["completeness"],
        rel=1e-9,
    )
    close(
        joint(**register(ages=ages))["completeness"], joint(**register())["completeness"], rel=1e-9
    )


@pytest.mark.parametrize("empty", [0, np.nan])
def test_an_empty_top_group_means_an_earlier_open_one(empty):
    counts, shorter = register(), register(ages=STARTS[:-2])
    counts["deaths"] = np.r_[shorter["deaths"], empty, empty]
    with warned("after the group from age 75"):
        frame = mt.completeness(**counts)
    close(frame["completeness"], mt.completeness(**shorter)["completeness"], rel=1e-9)


def test_a_large_count_that_ends_after_age_85_is_warned_of():
    counts = register(ages=np.arange(0, 100, 5))
    counts["deaths"][-2:] = np.nan
    with warned("after the group from age 85.*only missing"):
        mt.completeness(**counts)


@pytest.mark.filterwarnings("error::modeltables.ModelTablesWarning")
def test_a_small_area_may_have_no_one_at_the_oldest_ages():
    counts = register(ages=np.arange(0, 105, 5))
    counts |= {name: (counts[name] / 100).round() for name in COUNTS}
    assert counts["first"][-1] == 0
    close(mt.completeness(**counts)["completeness"], 0.7, rel=0.03)


def test_the_default_trim_stops_before_a_low_open_group():
    assert mt.completeness(**register(ages=STARTS[:14]))["trim"].tolist() == [
        "40-60",
        "50-60",
        "40-60",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (register(ages=np.arange(0, 90, 10)), "share only the group 0-9"),
        (register(ages=STARTS[:13]), r"end with the group 60\+"),
        ({"ages": [f"{age}-{age + 4}" for age in STARTS]}, "open last group"),
        ({"second": register()["second"] * 1000}, "the same unit"),
        (register(share=3), r"holds [23]\.\d\d times the deaths"),
        ({"deaths": np.zeros(18)}, "register of deaths counts no one"),
        ({"deaths": np.where(STARTS == 30, np.nan, 9)}, "no count at age 30-34"),
        ({"deaths": np.where(STARTS == 30, -1, 9)}, "must be 0 or more"),
        ({"migrants": register()["first"] * 5}, "more net migrants than people"),
        ({"migrants": 5000}, "not one total"),
        ({"deaths": 5000}, "not one total"),
        ({"years": (2010, 2000)}, "from 2 to 25 years"),
    ],
)
@pytest.mark.parametrize("function", ["completeness", "fit_censuses"])
def test_bad_counts_are_refused(function, change, message):
    with refused(message):
        quietly(getattr(mt, function), **register() | change)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"trim": (40, 45)}, "at least 3 age groups"),
        ({"trim": (17, 60)}, "such as 15-60"),
        ({"trim": "0-60"}, "within 5-80"),
        ({"trim": (40, 85), "method": "seg"}, "within 0-80"),
        ({"trim": {"seg": (25, 60)}, "method": "ggb"}, "that method is not used"),
        ({"method": "brass"}, "Choose from ggb"),
        ({"growth": 0.02}, "none of these methods uses"),
        ({"open_expectancy": 70}, "from 0.5 to 30"),
        ({"second": None}, "needs a second census"),
        ({"first": np.where(STARTS == 50, 0, register()["first"])}, "no one at age 50-54"),
    ],
)
def test_bad_choices_are_refused(keywords, message):
    with refused(message):
        mt.completeness(**register() | keywords)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (register(1.3), "well above 1"),
        (register(0.09), "yearly"),
        (register(coverage=0.8), "cover 0.8"),
    ],
)
def test_a_doubtful_result_warns_and_is_not_capped(counts, message):
    with warned(message):
        frame = mt.completeness(**counts, method="ggb")
    with warned(message):
        fit = joint(**counts)
    assert frame["status"][0] == fit["status"] == "extrapolated"
    close(
        [frame["completeness"][0], fit["completeness"]],
        counts["deaths"][-1] / died(0, 10)[-1],
        rel=0.06,
    )


@pytest.mark.parametrize(
    ("deaths", "message"), [(register()["deaths"], "swapped censuses"), (None, "check them")]
)
def test_swapped_censuses_are_never_ok(deaths, message):
    swapped = {"first": register()["second"], "second": register()["first"], "deaths": deaths}
    with warned(message):
        assert joint(**register() | swapped)["status"] == "extrapolated"


@pytest.mark.parametrize(
    ("counts", "method", "message"),
    [
        (register(coverage=0.8), "seg", "cover 0.8"),
        (
            register() | {"second": grouped(people(10)) / np.where(STARTS == 50, 10, 1)},
            "seg",
            "line",
        ),
        (
            register() | {"first": grouped(people(0)) * np.where(STARTS == 50, 0.6, 1)},
            "ggb",
            "line",
        ),
        (
            register() | {name: register()[name] / 4000 for name in COUNTS},
            "hybrid",
            "only \\d+ deaths",
        ),
        (register(span=24), "ggb", "24.0 years apart"),
    ],
)
def test_counts_that_do_not_suit_a_method_are_doubted(counts, method, message):
    with warned(message):
        assert mt.completeness(**counts, method=method)["status"][0] == "extrapolated"
    assert mt.completeness(**register(), method=method)["status"][0] == "ok"


def test_the_joint_fit_needs_a_trusted_cohort():
    with refused("reaches the trusted ages"):
        joint(**register(), trust="0-9")


def test_no_areas_give_no_rows():
    assert mt.completeness(**register() | {"deaths": np.zeros((0, len(STARTS)))}).empty


def test_one_bad_area_does_not_stop_the_rest():
    areas = [register(), register(3), register(0.5, span=6), register(np.nan)]
    batch = {
        name: [area[name] for area in areas] for name in ("first", "second", "deaths", "years")
    }
    batch = register() | batch | {"labels": {"area": list("ABCD")}}
    frame = mt.completeness(**batch, method="hybrid", on_error="flag")
    fits = mt.fit_censuses(**batch, on_error="flag").goodness_of_fit()
    for row in (0, 2):
        close(
            frame["completeness"][row], mt.completeness(**areas[row])["completeness"][2], rel=1e-9
        )
        close(fits["completeness"][row], joint(**areas[row])["completeness"], rel=1e-9)
    assert (
        frame["completeness"].isna().tolist()
        == fits["completeness"].isna().tolist()
        == [0, 1, 0, 1]
    )
    with warned("Left out 2 of 4"):
        assert set(mt.completeness(**batch, on_error="skip", by_age=True)["area"]) == {"A", "C"}
    with refused("Bad rows: 2 of 4"):
        mt.completeness(**batch)


def test_the_plots_fill_the_points_of_the_trim():
    points = mt.completeness(**register(), trim="15-64", method=["ggb", "seg"], by_age=True)
    inside, outer, line = mt.plots.diagnostics(points).lines
    assert (len(inside.get_xdata()), len(outer.get_xdata())) == (10, 6)
    close(np.polyfit(*line.get_data(), 1)[0], 1 / 0.7, rel=0.025)
    inside, _, line = mt.plots.diagnostics(points, "ratios").lines
    assert inside.get_xdata().tolist() == list(range(15, 65, 5))
    close(line.get_ydata(), inside.get_ydata().mean(), rel=1e-12)
    with refused("none of these methods"):
        mt.plots.diagnostics(points[points["method"] == "seg"], "residuals")


@pytest.mark.parametrize(
    ("name", "migrants", "trim", "expected"),
    [
        ("south_africa", True, {"ggb": (5, 80), "seg": (25, 60)}, [0.9174, 1.0451, 0.9384, 1.0254]),
        (
            "south_africa",
            False,
            {"ggb": (5, 80), "seg": (25, 60)},
            [0.9477, 1.1019, 0.9691, 1.0297],
        ),
        ("mozambique", False, (15, 60), [0.6330, 0.6460, 0.6251, 1.0126]),
    ],
)
def test_the_worked_examples(name, migrants, trim, expected):
    rows = real(name)[lambda rows: rows["sex"] == rows["sex"][0]]
    frame = mt.completeness(**keywords_of(rows, migrants), trim=trim, open_expectancy=5)
    close([*frame["completeness"], frame["coverage"][0]], expected, abs=0.0005)


def test_ddm_agrees_on_its_own_scale():
    case = ["file", "area", "sex", "year1", "migration", "low", "high"]
    for (file, *area, migrants, low, high), theirs in real("ddm").groupby(case):
        rows = real(file)[(real(file)[case[1:4]] == area).all(axis=1)]
        keywords = keywords_of(rows, migrants) | {"trim": (low, high), "open_expectancy": 5}
        frame = quietly(mt.completeness, **keywords).set_index("method")
        change = np.log(frame["coverage"]["ggb"])
        ours = frame["completeness"] * np.exp([-abs(change) / 2, 0, -change / 2])
        close(ours[theirs["method"]], theirs["completeness"], abs=0.001)
