"""Input that has labels of its own is paired by them, or refused."""

import warnings

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables import LifeTable
from tests.support import CASES, MALE, close, gompertz_rates, refused, same_tables, warned

ENTRIES = {"area": ["a", "b"], "sex": ["male", "female"], "5q0": [0.02, 0.05], "45q15": [0.2, 0.15]}
AGES, YEARS = [70, 75, 80], [2000, 2010, 2020]
DEATHS = pd.DataFrame([[30, 50, 150], [27, 46, 140], [24, 42, 130]], YEARS, AGES)
EXPOSURE = pd.DataFrame([[1000, 900, 800], [1100, 950, 850], [1200, 990, 900]], YEARS, AGES)


def test_series_beside_a_frame_follow_its_index():
    frame = pd.DataFrame(MALE, index=["a", "b"])
    sex = pd.Series({"b": "female", "a": "male"})
    t = mt.lookup(frame, sex=sex, observed_4q1=pd.Series({"b": 0.04, "a": 0.03}))
    assert t.sex.tolist() == ["male", "female"]
    close(t.qx[:, 1], [0.03, 0.04], rel=1e-12)
    with refused("sex and 30q5 have different indexes"):
        mt.lookup(frame, sex=pd.Series({"a": "male", "c": "female"}))


def test_frames_are_aligned_on_both_axes():
    year = pd.Series(YEARS, YEARS)[::-1]
    t = LifeTable.from_counts(
        DEATHS.iloc[:, ::-1], EXPOSURE.iloc[::-1], ages=AGES, sex="male", labels={"year": year}
    )
    close(t.mx, DEATHS.to_numpy() / EXPOSURE.to_numpy(), rel=1e-9)
    assert t.labels["year"].tolist() == YEARS
    with refused("different indexes"):
        LifeTable.from_counts(DEATHS, EXPOSURE.set_axis([2010, 2020, 2030]), ages=AGES, sex="male")


def test_two_parts_of_a_long_frame_are_paired_by_position_with_a_warning():
    long = pd.Series([30, 50, 150, 1000, 900, 800])
    with warned("paired by position"):
        t = LifeTable.from_counts(long[:3], long[3:], ages=AGES, sex="male")
    close(t.mx, [0.03, 50 / 900, 150 / 800], rel=1e-9)


def test_xarray_is_aligned_by_dimension_and_coordinate():
    xr = pytest.importorskip("xarray")
    deaths, exposure = (xr.DataArray(f, dims=["year", "age"]) for f in (DEATHS, EXPOSURE))
    sex = xr.DataArray(["both", "female", "male"], {"year": YEARS[::-1]})
    t = LifeTable.from_counts(deaths.T, exposure[::-1], ages=AGES, sex=sex)
    close(t.mx, DEATHS.to_numpy() / EXPOSURE.to_numpy(), rel=1e-9)
    assert t.sex.tolist() == ["male", "female", "both"]
    child, adult = np.array([[0.02, 0.03], [0.04, 0.05]]), np.array([[0.15, 0.2], [0.22, 0.25]])
    data = xr.Dataset({"5q0": (("x", "y"), child), "45q15": (("y", "x"), adult.T)})
    close(mt.lookup(data, sex="male", model="world").entry("45q15"), adult, abs=1e-10)


@pytest.mark.parametrize(("module", "make"), [("polars", "DataFrame"), ("pyarrow", "table")])
def test_other_frames(module, make):
    frame = getattr(pytest.importorskip(module), make)(ENTRIES | {"code": [2**60 + 1, None]})
    t = mt.lookup(frame, model="world")
    same_tables(t, mt.lookup(pd.DataFrame(ENTRIES), model="world"))
    assert [t.labels[name].tolist() for name in t.labels] == [["a", "b"], [2**60 + 1, None]]


def test_a_masked_sex_is_missing():
    sex = np.ma.array(["male", "female"], mask=[False, True])
    t = mt.lookup(MALE, sex=sex, on_error="flag")
    assert t.status.tolist() == ["ok", "the sex is missing or not in the model"]
    with refused("unknown sex"):
        LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex=sex)


def test_the_columns_of_a_frames_tables_do_not_depend_on_its_rows():
    frame = pd.DataFrame({"sex": "male", "e0": [60.0, 61, 62, 63]})
    found = [mt.lookup(frame[:rows], model="world").to_frame() for rows in (0, 1, 4)]
    assert [part.columns[0] for part in found] == ["table"] * 3


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 0, 3, 1]])
def test_an_index_of_age_labels_follows_the_ages_and_not_the_alphabet(order):
    rates = pd.Series([0.2, 0.3, 0.42, 0.6], ["90-94", "95-99", "100-104", "105+"])
    close(LifeTable.from_mx(rates.iloc[order], ages=rates.index, sex="male").mx, rates, rel=1e-9)


SINGLE = pd.DataFrame({"age": range(101), "deaths": 1e4 * gompertz_rates(range(101)), "n": 1e4})
RESORTED = SINGLE.iloc[::-1].reset_index(drop=True).sort_values("age")
BY_AGE = SINGLE.set_index("age")
CUT = SINGLE.groupby(pd.cut(SINGLE["age"], range(102), right=False), observed=True).sum()


@pytest.mark.parametrize(
    ("deaths", "exposure", "ages", "words"),
    [
        (BY_AGE["deaths"], BY_AGE["n"][::-1], RESORTED["age"], None),
        (RESORTED["deaths"], RESORTED["n"], RESORTED["age"], None),
        (CUT["deaths"], CUT["n"], SINGLE["age"], None),
        (BY_AGE["deaths"].rename({100: "100+"})[::-1], BY_AGE["n"], range(101), None),
        (BY_AGE["deaths"], RESORTED["n"], range(101), "does not follow the ages"),
        (RESORTED["deaths"], RESORTED["n"], SINGLE["age"], "does not follow the ages"),
    ],
)
def test_row_numbers_are_never_taken_for_ages(deaths, exposure, ages, words):
    with warned(words) if words else warnings.catch_warnings(action="error"):
        t = LifeTable.from_counts(deaths, exposure, ages=ages, sex="male")
    close(t.mx, gompertz_rates(range(101)), rel=1e-9)


def test_numbers_are_not_looked_up_within_intervals():
    groups = pd.interval_range(0, 15, freq=5, closed="left")
    with warned("paired by position"):
        t = LifeTable.from_counts(
            pd.Series([30, 50, 150]), pd.Series([1000, 900, 800], groups), ages=AGES, sex="male"
        )
    assert t.exposure.tolist() == [1000, 900, 800]


def test_one_row_serves_all_and_a_year_may_be_text():
    t = LifeTable.from_counts(DEATHS, EXPOSURE.loc[[2010]], ages=pd.Series(AGES), sex="male")
    close(t.mx, DEATHS / [1100, 950, 850], rel=1e-9)
    t = LifeTable.from_counts(DEATHS, EXPOSURE.rename(str)[::-1], ages=AGES, sex="male")
    close(t.mx, DEATHS / EXPOSURE, rel=1e-9)


def test_xarray_dimensions_with_other_names_are_paired_by_position():
    xr = pytest.importorskip("xarray")
    rates, sex = (DEATHS / EXPOSURE).to_numpy(), ["male", "female", "both"]
    mx = xr.DataArray(rates, dims=["year", "age"])
    t = LifeTable.from_mx(mx, ages=xr.DataArray(AGES), sex=xr.DataArray(sex))
    assert (t.batch, t.sex.tolist()) == ((3,), sex)
    with warned("year, group have different names"):
        assert LifeTable.from_mx(mx, ages=AGES, sex=xr.DataArray(sex, dims="group")).batch == (3,)
    people = xr.DataArray(np.ones((3, 3)), dims=["year", "age_group"])
    close(LifeTable.from_counts(mx, people, ages=AGES, sex="male").mx, rates, rel=1e-9)


def test_a_fresh_series_beside_a_sorted_or_filtered_frame_warns():
    frame, sex = pd.DataFrame({"e0": [60, 65, 70]}), pd.Series(["male", "female"])
    with warned("paired by position"):
        assert mt.lookup(frame[1:], sex=sex, model="world").sex.tolist() == ["male", "female"]
    with warned("by row number"):
        assert mt.lookup(frame[1::-1], sex=sex, model="world").sex.tolist() == ["female", "male"]


STARTS = [0, 1, *range(5, 90, 5)]


def grouped():
    """Grouping by labels sorts them as text: 0, 1-4, 10-14, 15-19 and so on."""
    return pd.read_csv(CASES / "counts.csv").groupby("age").sum()


def with_levels(counts):
    return pd.concat({"North": counts}, names=["area", "group"])


def as_xarray(counts):
    pytest.importorskip("xarray")
    return counts.rename_axis("band").to_xarray()


def as_polars(counts):
    polars = pytest.importorskip("polars")
    return {name: polars.DataFrame(counts[name].to_dict()) for name in counts}


def with_odd_labels(counts):
    return counts.rename(lambda label: "age_" + label.replace("-", "_"))


def as_wide(counts):
    return {name: with_levels(counts)[[name]].unstack() for name in counts}


@pytest.mark.parametrize(
    "form", [pd.DataFrame, with_levels, as_xarray, as_polars, as_wide, with_odd_labels]
)
@pytest.mark.parametrize("make", [LifeTable.from_counts, mt.fit])
def test_counts_follow_their_labels_of_age_whatever_their_order(form, make):
    counts = form(grouped())
    tables = make(counts["deaths"], counts["population"], ages=STARTS, sex="male")
    # 0.03 exp(-4x) + 0.0004 + 0.00003 exp(0.095x), over the ages 45 to 49.
    close(tables.mx[..., STARTS.index(45)], 0.003155, rel=0.02 if make is mt.fit else 0.001)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_column_of_ages_is_sorted_with_its_counts(library):
    frame = pytest.importorskip(library).DataFrame(grouped().reset_index().to_dict("list"))
    tables = LifeTable.from_counts(
        frame["deaths"], frame["population"], ages=frame["age"], sex="male"
    )
    assert tables.ages.tolist() == STARTS
    close(tables.entry("e0"), 76.96, abs=0.02)


def test_other_ages_in_another_order_are_refused():
    counts = grouped()
    with refused("ages in the index of deaths are not those of"):
        LifeTable.from_counts(counts["deaths"], counts["population"], ages=range(19), sex="male")


def test_what_cannot_follow_the_ages_is_named():
    counts = grouped()
    with warned("exposure has no ages in an index"):
        LifeTable.from_counts(
            counts["deaths"], counts["population"].to_numpy(), ages=STARTS, sex="male"
        )
    worded = pd.Series([0.02, 0.2], pd.Index(["young", "old"], name="age"))
    with warned("cannot be read"):
        LifeTable.from_mx(worded, ages=[70, 80], sex="male")
