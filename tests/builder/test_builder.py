from pathlib import Path

import numpy as np
import pytest

import modeltables as mt
from modeltables import LifeTable
from tests.support import (
    AGES,
    close,
    entries_of,
    gompertz_rates,
    national,
    observed,
    outside,
    quietly,
    refused,
    warned,
)

STANDARD = mt.load_model("mexico").standard("male")
QUICK = {"entries": "5q0/45q15", "step": 0.1}


def test_a_un_family_as_the_standard():
    west = mt.read_tables(
        outside("formats/un_mlt_abridged.csv"), sex="female", where={"Family": "West", "E0": 60}
    )
    t = mt.build_model(standard=west).lookup({"5q0": 0.10262, "45q15": 0.25654}, sex="female")
    close(t.ex[0], 60, abs=0.1)
    close(t.qx, west.qx, rel=0.002)


@pytest.mark.parametrize("ages", [np.arange(101), np.array([0, 1, *range(5, 135, 5)])])
def test_a_standard_comes_back_from_its_own_entries(ages):
    own = LifeTable.from_mx(gompertz_rates(ages), ages=ages, sex="both")
    rounded = LifeTable.from_lx(own.lx.round(), ages=ages, sex="both")
    model = mt.build_model(standard=rounded, step=0.05)
    t = model.lookup(entries_of(rounded, "5q0/45q15"), sex="both")
    assert (model.default_method, t.status) == ("grid", "ok")
    close([t.alpha, t.beta, t.ex[0]], [0, 1, own.ex[0]], abs=0.005)


def test_patterns_of_mixed_ages_and_sexes():
    tables = LifeTable.concat(
        [national(), national()[:3].single_years().with_labels(source="single")]
    )
    model = mt.build_model(tables, step=0.1)
    assert (model.default_method, model.sexes, model.ages[-1]) == (
        "surface",
        ("male", "female"),
        85,
    )
    assert "ages past 85" in model.origin["left_out"][0]
    t = model.lookup(entries_of(national(), "5q0/45q15"), sex=national().sex)
    close(t.ex[:, 0], national().entry("e0"), abs=1)


@pytest.mark.parametrize("average", ["logits", "rates"])
def test_the_average_standard(average):
    males = observed().select(sex="male")
    standard = mt.build_model(males, average=average, **QUICK).standard("male")
    if average == "rates":
        close(standard.mx[:-1], males.mx[:, :-1].mean(axis=0), rel=1e-9)
    else:
        close(
            np.log(1e5 / standard.lx[1:] - 1),
            np.log(1e5 / males.lx[:, 1:] - 1).mean(axis=0),
            rel=1e-9,
        )


def test_the_default_lattice_covers_the_patterns():
    random = np.random.default_rng(0)
    far = mt.load_model("mexico").pattern(
        random.uniform(-2.2, -1.8, 9), random.uniform(2.4, 2.9, 9), sex="male"
    )
    t = mt.build_model(far, standard=STANDARD, **QUICK).lookup(
        entries_of(far, "5q0/45q15"), sex="male"
    )
    close(t.alpha, far.alpha, abs=0.01)


def test_the_same_input_gives_the_same_file():
    steps = []
    for name in ("a.h5", "b.h5"):
        mt.build_model(observed(), progress=lambda *done: steps.append(done), **QUICK).save(name)
    assert Path("a.h5").read_bytes() == Path("b.h5").read_bytes()
    assert steps[:3] == [(0, 2), (1, 2), (2, 2)]


def test_a_pattern_with_no_deaths_at_an_age_is_left_out():
    males = observed().select(sex="male")
    qx = males.qx.copy()
    qx[0, 3] = 0
    with warned("left out Aguascalientes, 1960, male: nqx is 0 at age 10"):
        model = mt.build_model(
            LifeTable.from_qx(qx, ages=males.ages, sex="male", labels=males.labels), **QUICK
        )
    assert "Aguascalientes" in model.origin["left_out"][0]


@pytest.mark.parametrize("count", [5, 6, 12])
def test_few_patterns_still_give_sound_tables(count):
    few = observed().select(sex="female")[:count]
    model = mt.build_model(few, step=0.1)
    t = model.lookup(entries_of(few, "5q0/45q15"), sex="female")
    close(t.ex[:, 0], few.ex[:, 0], abs=2)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "needs observed patterns, a standard, or both"),
        ({"observed": observed()[:3]}, "too few patterns for a regression: 3"),
        ({"observed": observed(), "standard": STANDARD}, "no female standard"),
        ({"observed": observed(), "entries": "5q0/20q70"}, "cannot fit male 5q0/20q70"),
        ({"observed": observed(), "entries": "1q0/5q0/45q15"}, "one or two entries"),
        ({"observed": LifeTable.concat([STANDARD] * 9)}, "do not vary"),
        ({"standard": observed()}, "73 male tables"),
        ({"standard": STANDARD, "step": 1e-5}, "over the limit of 25,000,000"),
        ({"standard": STANDARD, "beta": (0, 2)}, "beta must run from low to high, above 0"),
        ({"standard": STANDARD, "entries": "e0"}, "need observed patterns"),
        ({"standard": STANDARD, "infant_ratio": {"female": 2}}, "unknown sex of an infant ratio"),
        (
            {"standard": LifeTable.from_qx(STANDARD.qx * (AGES != 10), ages=AGES, sex="male")},
            "nqx is 0 at age 10",
        ),
    ],
)
def test_refusals(keywords, message):
    with refused(message):
        quietly(mt.build_model, **keywords)


def closed_at_80(e0):
    return mt.lookup({"e0": e0}, sex="female", model="europe").with_open_age(80)


def test_a_standard_keeps_its_own_open_group():
    usual = closed_at_80(85)
    own = LifeTable.from_qx(usual.qx, ages=usual.ages, sex="female", open_ex=usual.ex[-1] + 1.3)
    assert abs(LifeTable.from_qx(own.qx, ages=own.ages, sex="female").ex[0] - own.ex[0]) > 0.5
    mt.build_model(standard=own).save("m.h5")
    for entries in (entries_of(own, "5q0/45q15"), entries_of(own, "5q0/e0")):
        t = mt.lookup(entries, sex="female", model="m.h5")
        close(t.ex, own.ex, abs=0.005)
        assert t.closure == "model"
        close(LifeTable.concat([t, t]).single_years().ex[:, 0], own.ex[0], abs=0.01)


def test_patterns_teach_the_model_their_open_group():
    own = closed_at_80(np.linspace(72, 86, 30))
    t = mt.build_model(own, entries="5q0", step=0.1).lookup(entries_of(own, "5q0"), sex="female")
    close(t.ex[:, 0], own.ex[:, 0], abs=0.3)
