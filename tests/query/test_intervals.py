import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables.model.residuals import Residuals, limits
from modeltables.table.life_table import core
from tests.support import AGES, MALE, close, entries_of, gompertz_rates, quietly, refused


def population(count, seed):
    random = np.random.default_rng(seed)
    bends = np.cos(np.outer(np.arange(4), AGES) / 30)
    logs = random.normal(0, [0.3, 0.2, 0.1, 0.1], (count, 4)) @ bends + random.normal(
        0, 0.05, (count, 19)
    )
    return mt.LifeTable.from_mx(gompertz_rates(AGES + 1) * np.exp(logs), ages=AGES, sex="male")


@pytest.mark.parametrize("method", ["surface", "grid", "log-regression"])
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_coverage_on_new_tables(method, level):
    model, truth = (
        mt.build_model(population(500, 0), entries="5q0/45q15", step=0.1),
        population(1500, 1),
    )
    t = quietly(model.lookup, entries_of(truth, "5q0/45q15"), sex="male", method=method)
    for column in ("qx", "ex"):
        (low, high), values = t.interval(column, level), getattr(truth, column)
        close(((low < values) & (values < high))[:, :-1].mean(), level, abs=0.025)


def test_an_entry_has_no_width():
    t = mt.lookup({"1q0": 0.04, "5q0": 0.05, "e0": 66}, sex="male", model="world")
    close(np.array(t.interval("qx"))[:, :2], [t.qx[:2]] * 2, rel=1e-6)
    close(np.array(t.interval("ex"))[:, 0], 66, abs=1e-6)


def test_refusals():
    bare = mt.build_model(standard=mt.load_model("mexico").standard("male"), step=0.1)
    with refused("no residuals for grid by 30q5/40q35"):
        bare.lookup(MALE, sex="male").interval("qx")
    with refused("no interval"):
        bare.standard("male").interval("qx")
    with refused("from 0 to 0.9999"):
        mt.lookup(MALE, sex="male").interval("qx", 95)
    with refused("unknown column"):
        mt.lookup(MALE, sex="male").interval("lx")


def test_qx_and_ex_each_have_their_own_width():
    t = mt.LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex="male")
    widths = np.array([[0.5, 1, 1.5, 2, 3], [0.7, 1.5, 2.2, 3, 4]])
    residuals = Residuals(np.diag([0.1, 0.2]) ** 2, widths, 0.1, 100)
    high = {name: limits(core(t), residuals, None, name, 0.95)[1][0] for name in ("qx", "ex")}
    close(np.log1p(-high["qx"][0]) / np.log1p(-t.qx[0]), np.exp(2 * 0.1), rel=1e-9)
    close(high["ex"][1], 5 * np.exp(3 * 0.2), rel=1e-9)


def test_coverage_with_a_reference():
    def twice(count, seed):
        mx = population(count, seed).mx
        mx = mx * np.exp(np.random.default_rng(seed + 9).normal(0, 0.02, (2, *mx.shape)))
        labels = {"year": [[2000], [2010]], "area": range(count)}
        return mt.LifeTable.from_mx(mx, ages=AGES, sex="male", labels=labels)

    model = mt.build_model(twice(300, 0), entries="5q0/45q15", step=0.1)
    older, truth = twice(1000, 1)
    t = quietly(model.lookup, entries_of(truth, "5q0/45q15"), sex="male", reference=older)
    low, high = t.interval("qx", 0.8)
    close(((low < truth.qx) & (truth.qx < high))[:, :-1].mean(), 0.8, abs=0.03)


def test_an_entrys_own_error_gives_its_own_limits():
    t = mt.lookup(
        {"1q0": 0.04, "e0": 66}, sex="male", model="world", errors={"1q0": 0.002, "e0": 0.5}
    )
    close(np.array(t.interval("qx"))[:, 0], [0.04 - 0.00392, 0.04 + 0.00392], abs=0.0003)
    close(np.array(t.interval("ex"))[:, 0], [66 - 0.98, 66 + 0.98], abs=0.01)
    close(t.qx, mt.lookup({"1q0": 0.04, "e0": 66}, sex="male", model="world").qx, rel=1e-12)


def test_errors_in_the_columns_of_a_frame():
    frame = pd.DataFrame({"sex": "male", "e0": [60, 70]})
    wanted = mt.lookup(frame, model="world", errors={"e0": [0.5, 0]}).interval("ex")
    for columns in ({"e0_se": [0.5, None]}, {"e0_low": [59.02, 70], "e0_high": [60.98, 70]}):
        close(mt.lookup(frame.assign(**columns), model="world").interval("ex"), wanted, rel=1e-5)
    with refused("error for 5q0, which is not one of the entries"):
        mt.lookup(frame, model="world", errors={"5q0": 0.1})
    with refused("standard error of 5q0 is 4"):
        mt.lookup({"5q0": 0.05}, sex="male", model="world", errors={"5q0": 4})


@pytest.mark.parametrize(
    ("entries", "keywords"),
    [
        ({"5q0": 0.05, "45q15": 0.2}, {"model": "world"}),
        ({"e0": 70}, {"country": "PER"}),
        ({"5q0": 0.05, "e0": 66}, {"model": "africa", "errors": {"5q0": 0.005}}),
        (MALE, {"model": "mexico"}),
    ],
)
def test_simulated_tables_meet_exact_entries_and_agree_with_the_limits(entries, keywords):
    t = mt.lookup(entries, sex=["male", "male"], **keywords)
    drawn = t.simulate(paths=3000, seed=1)
    assert (drawn.batch, drawn.labels["path"][-1, 0]) == ((3000, 2), 2999)
    for name, value in entries.items():
        if name in keywords.get("errors", ()):
            close(drawn.entry(name).std(), keywords["errors"][name], rel=0.05)
        else:
            close(drawn.entry(name), value, abs=1e-6 if name[0] == "e" else 1e-10)
    for column, level in (("qx", 0.95), ("qx", 0.5), ("ex", 0.95)):
        (low, high), values = t.interval(column, level), getattr(drawn, column)
        close(((low < values) & (values < high))[..., 2:18].mean(), level, abs=0.025)


def test_regrouped_and_joined_tables_can_be_simulated():
    t = mt.lookup({"e0": 70}, sex="male", model="world")
    for other in (t.single_years(), t.with_open_age(85), t.with_open_age(110)):
        drawn = mt.LifeTable.concat([other, other]).simulate(paths=50, seed=2)
        assert (drawn.ages == other.ages).all()
        close(drawn.entry("e0"), 70, abs=0.1)
        assert drawn.entry("5q0").std() > 0.003
    close(t.simulate(paths=5, seed=3).qx, t.simulate(paths=5, seed=3).qx)
