import numpy as np
import pytest

import modeltables as mt
from tests.support import AGES, close, entries_of, gompertz_rates, quietly

NAMES = ["world", "africa", "asia", "europe", "latin-america"]


def family(count, seed, low=-1.0, high=1.0, hump=0.0):
    """Tables that bend with two factors, in a way that no logit line follows."""
    child, adult = np.random.default_rng(seed).uniform(low, high, (2, count, 1))
    young = np.exp(-(((AGES - 25) / 10) ** 2))
    logs = (
        child * np.exp(-AGES / 10)
        + (0.4 * adult + hump + 0.5 * adult**2) * young
        + 0.4 * adult * (AGES > 10)
    )
    return mt.LifeTable.from_mx(gompertz_rates(AGES + 1) * np.exp(logs), ages=AGES, sex="male")


def error(model, truth, **keywords):
    t = quietly(model.lookup, entries_of(truth, "5q0/45q15"), sex="male", **keywords)
    return np.sqrt(np.mean(np.log(t.qx / truth.qx) ** 2))


def test_a_surface_follows_a_curved_family():
    model, truth = (
        mt.build_model(family(400, 0), entries="5q0/45q15", step=0.1),
        family(200, 1, -0.8, 0.8),
    )
    assert error(model, truth) < 0.02
    assert error(model, truth) < error(model, truth, method="log-regression") / 2


def test_a_background_takes_over_where_the_patterns_end():
    own = family(60, 0, -1, -0.3, hump=0.5)
    model = mt.build_model(own, background=family(400, 1), entries="5q0/45q15", step=0.1)
    assert error(model, family(50, 2, -0.9, -0.4, hump=0.5)) < 0.05
    assert error(model, family(50, 3, 0.6, 1)) < 0.03


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("sex", ["male", "female", "both"])
def test_built_in_surfaces_are_smooth_and_ordered(name, sex):
    child, adult = np.meshgrid(np.geomspace(0.001, 0.7, 150), np.geomspace(0.02, 2.6, 150))
    entries = {"5q0": -np.expm1(-child), "45q15": -np.expm1(-adult)}
    t = quietly(mt.lookup, entries, sex=sex, model=name, on_error="flag")
    inside = t.status == "ok"
    assert inside.sum() > 2000
    assert (np.diff(t.mx[inside][:, 13:]) > 0).all()
    for e0, logs, keep in (
        (t.ex[..., 0], np.log(t.qx), inside),
        (t.ex[..., 0].T, np.log(t.qx).swapaxes(0, 1), inside.T),
    ):
        assert (np.diff(e0, axis=0)[keep[1:]] < 0).all()
        close(np.diff(logs, 2, axis=0)[keep[1:-1]], 0, abs=0.04)
