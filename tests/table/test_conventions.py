import numpy as np
import pytest

from modeltables import LifeTable
from tests.support import AGES, close, gompertz_rates, printed, refused


@pytest.mark.parametrize(
    ("m0", "male", "female"),
    [
        (0.01, 0.14929 - 1.99545 * 0.01, 0.14903 - 2.05527 * 0.01),
        (0.02, 0.14929 - 1.99545 * 0.02, 0.04667 + 3.88089 * 0.02),
        (0.075, 0.02832 + 3.26021 * 0.075, 0.31411),
        (0.2, 0.29915, 0.31411),
    ],
)
def test_andreev_kingkade(m0, male, female):
    mx = [m0, *gompertz_rates(AGES[1:])]
    t = LifeTable.from_mx(mx, ages=AGES, sex=["male", "female", "both"])
    close(t.ax[:, 0], [male, female, (male + female) / 2], abs=1e-12)


@pytest.mark.parametrize(("q0", "a1"), [(0.05, [1.50235, 1.44265]), (0.15, [1.352, 1.361])])
def test_coale_demeny_at_ages_1_to_4(q0, a1):
    t = LifeTable.from_qx([q0, 0.02, 0.1, 1], ages=[0, 1, 5, 70], sex=["male", "female"])
    close(t.ax[:, 1], a1, abs=1e-12)


def test_modern_ax_is_that_of_a_known_hazard():
    x = np.linspace(30, 100, 70_001)
    survival = np.exp(-0.00004 / 0.095 * np.exp(0.095 * x))
    t = LifeTable.from_lx(survival[::5000], ages=range(30, 105, 5), sex="male")
    lived = ((survival[1:] + survival[:-1]) / 2000).reshape(14, -1).sum(axis=1)
    exact = (lived - 5 * survival[5000::5000]) / -np.diff(survival[::5000])
    close(t.ax[:-1], exact, abs=0.04)


def test_one_group_for_ages_0_to_4():
    full = LifeTable.from_mx(gompertz_rates(AGES), ages=AGES, sex="male")
    merged = LifeTable.from_lx(np.delete(full.lx, 1), ages=np.delete(AGES, 1), sex="male")
    close(merged.Lx[0], full.Lx[:2].sum(), rel=0.005)


def test_partida_gives_the_printed_e0():
    qx = printed("partida_worked_example").query("sex == 'male'")["interpolation"] / 1000
    t = LifeTable.from_qx(
        [0.05792, 0.02004, *qx[2:]], ages=AGES[:-1], sex="male", convention="partida"
    )
    close(t.ex[0], 65.466, abs=0.001)
    assert (t.convention, t.closure) == ("partida", "partida")


def test_coale_demeny_gives_the_printed_ex():
    for (sex, _), rows in printed("markov_mexico").groupby(["sex", "period"]):
        lx = rows["dx"][::-1].cumsum()[::-1]
        t = LifeTable.from_lx(lx, ages=rows["age"], sex=sex, convention="coale-demeny")
        close(t.ex, rows["ex"], abs=0.0013)


def test_partida_refuses_what_it_cannot_close():
    with refused("not positive"):
        LifeTable.from_qx([0.3] * 18, ages=AGES[:-1], sex="male", convention="partida")
    with refused(r"0 to 85\+, not from 0 to 75\+"):
        LifeTable.from_qx([0.03] * 16, ages=AGES[:16], sex="male", convention="partida")


def test_one_group_of_ages_0_to_4_agrees_with_its_two_parts():
    # By Coale and Demeny's factors, when three quarters of the deaths are in the first year.
    for q5, q1, a0, a1 in ((0.1, 0.075, 0.258, 1.427), (0.2, 0.15, 0.33, 1.352)):
        t = LifeTable.from_qx([q5, 0.01, 1], ages=[0, 5, 10], sex="male", open_ex=55)
        close(t.ax[0], (q1 * a0 + (q5 - q1) * (1 + a1)) / q5, abs=0.18)
        close(t.ax[0], 0.55 + 2.3 * q5, rel=1e-9)
