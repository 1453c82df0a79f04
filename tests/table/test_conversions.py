import numpy as np

import modeltables as mt
from tests.support import AGES, close, observed, quietly, refused

# The mean male rates per 1,000 at 5-9, ..., 70-74, from which Partida Bush made his standard.
RATES = [2.0585, 1.3197, 2.2326, 3.579, 4.2913, 4.8043, 6.165, 7.1522, 9.3946, 11.8876, 16.1071]
RATES = np.array([*RATES, 22.4316, 32.2771, 50.1316]) / 1000


def test_arriaga_gives_the_printed_male_standard():
    t = mt.LifeTable.from_mx(RATES, ages=range(5, 80, 5), sex="male", conversion="arriaga")
    close(t.qx[1:12], mt.load_model("mexico").standard("male").qx[3:14], rel=0.006)
    # The last groups follow Reed and Merrell.
    close(t.qx[-2], 1 - np.exp(-5 * RATES[-1] - RATES[-1] ** 2), rel=1e-12)


def test_arriaga_refuses_what_it_cannot_take():
    with refused("groups of five years"):
        mt.LifeTable.from_mx(RATES, ages=range(14), sex="male", conversion="arriaga")
    with refused("too irregular"):
        uneven = RATES * np.where(np.arange(14) == 6, 30, 1)
        mt.LifeTable.from_mx(uneven, ages=range(5, 80, 5), sex="male", conversion="arriaga")


def test_a_standard_averaged_by_arriaga():
    men = observed().select(sex="male")
    model = mt.build_model(men, average="arriaga", entries="5q0", step=0.5)
    mean = men.mx[:, :-1].mean(axis=0)
    own = quietly(mt.LifeTable.from_mx, mean, ages=AGES[:17], sex="male", conversion="arriaga")
    close(model.standard("male").qx, own.qx, rel=1e-9)
