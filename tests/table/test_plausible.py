"""Most cases follow a hazard whose e0 is 76.958."""

import warnings

import numpy as np
import pytest

import modeltables as mt
from modeltables import LifeTable
from tests.support import AGES, CASES, close, gompertz_rates, outside, run, run_csv, warned

RATES = gompertz_rates(AGES + 2)


@pytest.mark.parametrize(
    ("name", "right"), [("chiang_ax", {"e0": 76.9, "e85": 6.204}), ("single_ax", {"e90": 4.429})]
)
def test_a_placeholder_in_the_open_group_yields_to_its_rate(name, right):
    with warned("ax is 0.5 in the open group"):
        t = mt.read_tables(CASES / f"{name}.csv", sex="male")
    close([t.entry(entry) for entry in right], list(right.values()), abs=0.001)


def test_a_placeholder_beside_qx_warns():
    with warned(r"life expectancy at 85\+ is 0.5 years, but it should be over"):
        LifeTable.from_qx([0.2, 0.3, 0.4, 1], ages=AGES[-4:], sex="male", ax=[2.5, 2.5, 2.5, 0.5])


def test_shares_in_place_of_years_warn():
    with warned("look like shares"):
        LifeTable.from_counts(1e4 * RATES, 1e4, ages=AGES, sex="male", ax=0.5)


@pytest.mark.parametrize(("name", "words"), [("open_low", "38.8"), ("cut_at_80", "--last-row")])
def test_an_open_group_that_lives_too_long_warns(name, words):
    assert words in run("table --sex male --summary", CASES / f"{name}.csv").stderr


def test_one_warning_names_the_worst_table_of_a_batch():
    rates = np.tile(RATES, (4, 1))
    rates[1:3, -1] = 0.02, 0.0001
    with warned(r"^c, male: life expectancy at 85\+ is 10,000.0 .* 2 of 4 tables") as caught:
        t = LifeTable.from_mx(rates, ages=AGES, sex="male", labels={"area": list("abcd")})
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):  # it is not said again
        t.single_years().abridged()


def test_falling_rates_warn_unless_chance_explains_them():
    rates = RATES * np.where(AGES == 75, 0.4, 1)
    with warned("falls with age.* at age 75"):
        LifeTable.from_counts(1e5 * rates, 1e5, ages=AGES, sex="male")
    with warnings.catch_warnings(action="error"):
        LifeTable.from_counts(100 * rates, 100, ages=AGES, sex="male")


def test_a_first_group_of_ten_years_is_split_by_a_models_shape():
    words = ("table --sex male --summary --single-years", CASES / "ten_year.csv")
    assert "ages 0 to 9" in run(*words).stderr
    close(run_csv(*words)["1q0"], 0.0078, rel=0.2)
    close(run_csv(*words)["e0"], 76.958, abs=0.02)


@pytest.mark.parametrize("name", ["wpp2019_mx.csv.gz", "observed/hmd_sample.csv"])
def test_sound_data_stay_quiet(name):
    with warnings.catch_warnings(action="error"):
        assert len(mt.read_tables(outside(name))) > 600
