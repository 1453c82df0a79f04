import numpy as np

import modeltables as mt
from tests.support import AGES, close, national, observed, printed, refused


def example():
    qx = printed("partida_worked_example").query("sex == 'male'")["observed"] / 1000
    return mt.LifeTable.from_qx(qx, ages=AGES[:-1], sex="male")


def test_the_worked_example():
    result = mt.smooth(example())
    close([result.alpha, result.beta], [-0.26646, 0.99248], abs=2e-5)
    assert result.residuals["age"].tolist() == AGES[1:17].tolist()
    close(result.residuals["residual"].to_numpy().reshape(2, 8).sum(axis=1), 0, abs=1e-12)


def test_the_printed_corrections():
    rows = printed("partida_fitted").query("method == 'logit'")
    both = rows.merge(
        mt.smooth(observed()).table.to_frame(), on=["population", "year", "sex", "age"]
    )
    assert len(both) > 2200
    close(both["qx_y"], both["qx_x"], abs=1e-4)


def test_least_squares_on_chosen_ages():
    result = mt.smooth(example(), fit="least-squares", ages=range(20, 61))
    x, y = (
        np.log(1e5 / t.lx[5:14] - 1) / 2
        for t in (mt.load_model("mexico").standard("male"), example())
    )
    close([result.beta, result.alpha], np.polyfit(x, y, 1), rel=1e-9)
    with refused("two or more of the ages"):
        mt.smooth(example(), ages=[7, 8])


def test_tables_on_different_ages():
    close(mt.smooth(national()).alpha[9], mt.smooth(national()[9]).alpha, rel=1e-12)
