import modeltables as mt
from modeltables.projection import logit_trend
from tests.support import close, refused

MODEL = mt.load_model("mexico")


def test_straight_trends_go_on():
    past = MODEL.pattern([0.3, 0.2, 0.1], [0.9, 0.95, 1], sex="female").with_labels(
        year=[1950, 1960, 1970]
    )
    future = logit_trend(past.with_open_age(70), standard=MODEL.standard(MODEL.sexes)).forecast(
        1990
    )
    close(future.qx, MODEL.pattern([0, -0.1], [1.05, 1.1], sex="female").qx, rel=1e-9)


def test_refusals():
    past = MODEL.pattern(0, [1.2, 0.9, 0.6], sex="male").with_labels(year=[1, 2, 3])
    with refused("beta falls to 0"):
        logit_trend(past, standard=MODEL.standard("male")).forecast(9)
    with refused('0 tables for sex "male"'):
        logit_trend(past, standard=MODEL.standard("female"))
