import numpy as np
import pytest

import modeltables as mt
from tests.support import GRIDS, close, observed, refused, run_csv


@pytest.mark.parametrize("model", ["mexico", "brass", "world"])
def test_known_parameters_are_recovered(model):
    standard = mt.load_model(model).standard("male")
    known = np.array([[0.2, 1.1, 0.15, -0.1], [-0.4, 0.8, -0.2, 0.05], [0, 1, 0, 0]])
    alpha, beta, c, d = known.T[..., None]
    lx = standard.lx[1:] / 1e5
    s = lx * (1 - lx)
    new = lx + c * s * (1 - 6 * s) + d * s * (1 - 2 * lx) * (1 - 12 * s)
    lx = np.column_stack([np.ones(3), 1 / (1 + np.exp(2 * alpha) * (1 / new - 1) ** beta)])
    given = mt.LifeTable.from_lx(lx, ages=standard.ages, sex="male")
    found = mt.smooth(given, model=mt.build_model(standard=standard, step=0.5), fit="zaba")
    close(np.array([found.alpha, found.beta, found.c, found.d]).T, known, abs=1e-7)
    close(found.table.qx, given.qx, rel=1e-6)


def test_it_halves_the_error_on_the_mexican_men():
    men = observed().select(sex="male")
    line, zaba = (mt.smooth(men, fit=fit) for fit in ("least-squares", "zaba"))
    errors = [np.sqrt(np.mean(found.residuals["residual"] ** 2)) for found in (line, zaba)]
    assert errors[1] < errors[0] / 2
    assert np.isnan(line.c).all()


def test_survivors_keep_falling_on_a_pattern_far_from_the_standard():
    odd = mt.lookup({"5q0": [0.004, 0.1], "45q15": [0.08, 0.7]}, sex="female", model="world")
    assert (np.diff(mt.smooth(odd, model="brass", fit="zaba").table.lx) < 0).all()
    with refused("five or more ages"):
        mt.smooth(odd, fit="zaba", ages=[1, 5, 10, 15])


def test_the_command_reports_all_four():
    words = "--fit zaba --where population=Colima --summary"
    assert {"alpha", "beta", "c", "d"} <= set(
        run_csv("smooth", GRIDS / "mexico_observed.csv", words)
    )
