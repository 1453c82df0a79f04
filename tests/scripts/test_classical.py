"""The published systems, against the UN's extended tables, Partida Bush's ratios and formulas."""

import classical
import numpy as np
import pandas as pd
import pytest
import wpp
from build_grids import same_model
from log_quadratic import log_quadratic

import modeltables as mt
from tests.support import close, entries_of, outside, quietly, refused

FAMILIES = classical.NAMES[:9]


@pytest.fixture(scope="module")
def national():
    return wpp.read(outside("wpp2019_mx.csv.gz"))


@pytest.mark.parametrize("name", ["cd-south", "un-latin", "log-quadratic", "brass"])
def test_the_files_match_the_equations(name, national):
    built = quietly(classical.build, name, outside("published").parent, national)
    assert same_model(built, mt.load_model(name))


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_agrees_with_the_uns_extended_tables(name, sex):
    rows = pd.read_csv(outside("published/un_extended_tables.csv.gz")).query("sex == @sex")
    rows = rows[[mt.load_model(family).name == name for family in rows["family"]]]
    rates = rows.pivot(index="e0", columns="age", values="mx").loc[:70, :100]
    e0, printed = rates.index.to_numpy(), mt.LifeTable.from_mx(rates, ages=rates.columns, sex=sex)
    miss = np.abs(quietly(mt.lookup, {"e0": e0}, sex=sex, model=name).qx / printed.qx - 1)[:, :17]
    middle = miss[(e0 >= 35) & (e0 <= 60)]
    assert middle.max() < 0.03
    assert np.median(middle) < 0.005
    assert miss[[0, -1]].max() < 0.06


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("family", ["west", "north", "south", "east"])
def test_every_level_equals_the_print(family, sex):
    rows = pd.read_csv(outside("published/coale_demeny_levels.csv"))
    rows = rows[(rows["family"] == family) & (rows["sex"] == sex)]
    t = mt.lookup({"level": rows["level"].to_numpy()}, sex=sex, model=family)
    close(t.ex[:, 0], rows["e0"], abs=0.3)
    for age, tolerance in {1: 0.004, 2: 0.005, 3: 0.005, 5: 0.003, 10: 0.005, 20: 0.02}.items():
        sound = (rows[f"q{age}"] <= rows["q5"]) | (age > 5)  # one q(2) is misprinted above q(5)
        close(t.entry(f"{age}q0")[sound], rows[f"q{age}"][sound], rel=tolerance)
    assert set(mt.lookup({"e0": rows["e0"].to_numpy()}, sex=sex, model=family).status) == {"ok"}


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize(("name", "title"), classical.UNITED_NATIONS.items())
def test_the_uns_families_lie_on_their_first_component_up_to_75(name, title, sex):
    patterns = pd.read_csv(outside("published/un1982_average_patterns.csv"))
    pattern = patterns[(patterns["family"] == title) & (patterns["sex"] == sex)]["half_logit_qx"]
    first = pd.read_csv(outside("published/un1982_principal_components.csv")).query("sex == @sex")
    qx = mt.lookup({"e0": [35, 55, 72, 75]}, sex=sex, model=name).qx[:, :18]
    loading = (np.log(qx / (1 - qx)) / 2 - pattern.to_numpy()) / first["U1"].to_numpy()
    close(np.ptp(loading, axis=1), 0, abs=0.002)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("north", [892, 1188, 1721, 1231, 918, 977, 879, 945]),
        ("east", [1243, 920, 956, 746, 796, 823, 978, 1101]),
        ("south", [1106, 1391, 1041, 789, 827, 733, 840, 1067]),
    ],
)
def test_partida_bushs_ratios_to_west(name, printed):
    own, west = (mt.lookup({"e0": 50}, sex="female", model=model) for model in (name, "west"))
    at = np.searchsorted(own.ages, [0, 1, 5, 10, 20, 40, 60, 75])
    close(1000 * (own.qx / west.qx)[at], printed, abs=3)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_nqx_falls_smoothly_as_e0_rises(name):
    e0 = {"e0": np.linspace(20, 100, 801)}
    t = quietly(mt.lookup, e0, sex=[["male"], ["female"], ["both"]], model=name)
    steps = np.diff(np.log(t.qx[..., :-1]), axis=1)
    assert steps.max() < 0
    # The print itself is steep at the last levels: West's 4q1 falls by 5.8% in such a step.
    assert steps.min() > (-0.06 if name.startswith("cd") else -0.03)
    assert set(t.status[:, 0]) | set(t.status[:, 350]) | set(t.status[:, -1]) == {
        "ok",
        "extrapolated",
    }


@pytest.mark.parametrize("names", ["5q0", "e65", "20q60", "5q0/45q15", "1q0/e0", "1q0/5q0/e60"])
def test_a_familys_own_entries_give_its_table(names):
    own = mt.lookup({"e0": [38, 52, 67]}, sex="male", model="un-chilean")
    close(mt.lookup(entries_of(own, names), sex="male", model="un-chilean").qx, own.qx, rel=0.002)


def test_a_child_and_an_adult_probability_are_combined():
    high, low = mt.lookup({"e0": [50, 60]}, sex="female", model="west")
    entries = {"5q0": high.entry("5q0"), "45q15": low.entry("45q15")}
    t = mt.lookup(entries, sex="female", model="west")
    close([t.entry(name) for name in entries], list(entries.values()), abs=1e-10)
    close(t.qx[:2], high.qx[:2], rel=0.05)
    close(t.qx[6:14], low.qx[6:14], rel=0.15)


def test_references_infants_and_single_years_work():
    own = mt.lookup({"e0": 60}, sex="male", model="asia")
    close(mt.lookup({"e0": 60}, sex="male", model="east", reference=own).qx, own.qx, rel=1e-5)
    t = mt.lookup({"45q15": 0.3}, sex="male", model="un-general", observed_4q1=0.08)
    close(t.single_years().entry("4q1"), 0.08, rel=1e-9)
    with refused("e0 can be from 15.0 to 100", mt.OutsideGridError):
        mt.lookup({"e0": 105}, sex="male", model="west")


@pytest.mark.parametrize("sex", ["male", "female", "both"])
def test_log_quadratic_follows_its_formula(sex, national):
    path, own = outside("log_quadratic_coefficients.csv"), national.select(sex=sex)
    for names, q45 in (("5q0/45q15", own.entry("45q15")), ("5q0", None)):
        exact = quietly(log_quadratic, path, sex, own.entry("5q0"), q45)
        t = quietly(mt.lookup, entries_of(exact, names), sex=sex, model="log-quadratic")
        close(t.qx[:, :17], exact.qx[:, :17], rel=0.005)


@pytest.mark.parametrize("sex", ["male", "female", "both"])
@pytest.mark.parametrize(
    "names", ["1q0/45q15", "5q0/35q15", "5q0/e0", "1q0/e0", "45q15/e0", "35q15/e0", "5q0/e60"]
)
def test_log_quadratic_follows_its_formula_by_other_pairs(names, sex, national):
    path, own = outside("log_quadratic_coefficients.csv"), national.select(sex=sex)[::7]
    exact = quietly(log_quadratic, path, sex, own.entry("5q0"), own.entry("45q15"))
    t = quietly(mt.lookup, entries_of(exact, names), sex=sex, model="log-quadratic")
    close(t.qx[:, :17], exact.qx[:, :17], rel=0.01)


def test_brass_general_standard():
    # Survivors to ages 1, 5, 20 and 50, as Brass (1971) prints them.
    t = mt.lookup({"5q0": 1 - 0.7691}, sex="both", model="brass")
    close(t.lx[[1, 2, 5, 11]], [84990, 76910, 71300, 51060], abs=25)


@pytest.mark.parametrize("entry", ["e0", "5q0"])
def test_the_limits_of_south_hold_most_tables_of_low_mortality(entry, national):
    real = national[(national.sex != "both") & (national.ex[:, 0] > 70)]
    south = quietly(mt.lookup, {entry: real.entry(entry)}, sex=real.sex, model="south")
    low, high, qx = (values[:, :18] for values in (*south.interval("qx"), real.qx))
    assert ((low <= qx) & (qx <= high)).mean() > 0.85
