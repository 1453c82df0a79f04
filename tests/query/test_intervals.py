import numpy as np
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
