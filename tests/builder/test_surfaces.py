import numpy as np
import pytest

import modeltables as mt
from tests.support import AGES, entries_of, gompertz_rates, quietly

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
def test_built_in_surfaces_are_ordered_and_have_no_jumps(name, sex):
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
        # The size of the kinks at the edges of cells, as docs/methods.md states it.
        kinks = np.abs(np.diff(logs, 2, axis=0)[keep[1:-1]]).max(axis=1)
        assert kinks.max() < 0.075
        assert np.mean(kinks > 0.04) < 0.01
    # A jump keeps its size as the steps get finer, while a slope or a kink shrinks with them.
    row = inside.sum(axis=1).argmax()
    first, last = child[row, inside[row]][[0, -1]]
    largest = []
    for count in (1000, 10_000):
        along = {"5q0": -np.expm1(-np.geomspace(first, last, count))}
        t = quietly(mt.lookup, along | {"45q15": entries["45q15"][row, 0]}, sex=sex, model=name)
        largest.append(np.abs(np.diff(np.log(t.qx), axis=0)).max())
    assert largest[1] < largest[0] / 9
