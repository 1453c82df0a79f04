import pickle

import numpy as np
import pytest

from modeltables import LifeTable
from tests.support import AGES, COLUMNS, close, gompertz_rates, refused, same_tables

CONVENTIONS = ["modern", "partida", "coale-demeny"]


def random_tables(seed, convention="modern", rows=40):
    random = np.random.default_rng(seed)
    noise = np.exp(random.normal(0, 0.3, (rows, 18)) + random.normal(-0.4, 0.2, (rows, 1)))
    qx = -np.expm1(-gompertz_rates(AGES[:-1] + 1) * np.diff(AGES) * noise)
    sex = random.choice(["male", "female", "both"], rows)
    return LifeTable.from_qx(qx, ages=AGES[:-1], sex=sex, convention=convention)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("seed", range(3))
def test_columns_agree_with_each_other(seed, convention):
    t = random_tables(seed, convention)
    n, following = t.n[:-1], t.lx[:, 1:]
    assert (np.diff(t.lx) <= 0).all()
    assert ((t.qx >= 0) & (t.qx <= 1)).all()
    assert ((t.ax > 0) & (t.ax < t.n)).all()
    close(t.dx.sum(axis=1), 100_000, rel=1e-12)
    close(t.dx[:, :-1], t.lx[:, :-1] - following, rel=1e-10)
    close(t.Lx[:, :-1], n * following + (t.ax * t.dx)[:, :-1], rel=1e-12)
    close(t.mx, t.dx / t.Lx, rel=1e-12)
    close(t.Tx, np.cumsum(t.Lx[:, ::-1], axis=1)[:, ::-1], rel=1e-12)
    close(t.ex, t.Tx / t.lx, rel=1e-12)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("column", ["mx", "qx", "lx"])
def test_rebuilt_from_its_own_column(column, convention):
    t = random_tables(4, convention)
    make = getattr(LifeTable, f"from_{column}")
    same_tables(make(getattr(t, column), ages=t.ages, sex=t.sex, convention=convention), t)


def test_single_years_rebuilt_from_their_own_rates():
    qx = -np.expm1(-gompertz_rates(np.arange(118)))
    t = LifeTable.from_qx(qx, ages=range(118), sex="female")
    assert (t.ax[1:100] == 0.5).all()
    same_tables(LifeTable.from_mx(t.mx, ages=t.ages, sex="female"), t)


def test_a_batch_equals_its_rows():
    t = random_tables(5)
    for row in range(0, 40, 7):
        same_tables(LifeTable.from_qx(t.qx[row], ages=t.ages, sex=t.sex[row]), t[row], 1e-13)


def test_batches_have_any_shape():
    t = random_tables(6)
    cube = LifeTable.from_qx(t.qx.reshape(4, 10, -1), ages=t.ages, sex=t.sex.reshape(4, 10))
    assert (cube.batch, cube[1].batch, cube[:, 2].batch, len(cube)) == ((4, 10), (10,), (4,), 4)
    close(cube.entry("e0").ravel(), t.entry("e0"), rel=1e-14)
    assert [own.batch for own in cube] == [(10,)] * 4


def test_table_that_starts_at_20():
    mx = np.array([1, 1.2, 1.5, 2, 3, 4, 5, 7, 9, 15, 25, 45, 65, 90]) / 1000
    t = LifeTable.from_mx(mx, ages=range(20, 90, 5), sex="male")
    assert t.lx[0] == 100_000
    assert 60.4 < t.entry("e20") < 60.6
    close(t.entry("e85"), 11.11, abs=0.005)
    assert 2.4 < t.ax[0] < 2.7
    with refused("no e0: its first age is 20"):
        t.entry("e0")


def test_high_rate_in_a_closed_group():
    t = LifeTable.from_mx([0.1, 0.3, 0.6045, 0.7], ages=[70, 75, 80, 85], sex="male")
    assert t.qx[2] < 1
    assert (np.diff(t.lx) < 0).all()
    close(t.mx[2], 0.6045, rel=1e-12)


def test_group_with_no_deaths():
    mx = gompertz_rates(AGES)
    mx[3] = 0
    t = LifeTable.from_mx(mx, ages=AGES, sex="female")
    assert (t.qx[3], t.Lx[3]) == (0, 5 * t.lx[3])
    assert 0 < t.ax[3] < 5


def test_small_change_in_rates_is_a_small_change_in_e0():
    mx = gompertz_rates(AGES) * np.geomspace(0.3, 3, 300)[:, None]
    e0, scaled = (LifeTable.from_mx(m, ages=AGES, sex="male").entry("e0") for m in (mx, mx * 1.001))
    assert ((e0 - scaled > 0) & (e0 - scaled < 0.05)).all()


def test_survivors_rounded_to_zero():
    ages = np.arange(0, 135, 5)
    exact = LifeTable.from_mx(gompertz_rates(ages + 2.5), ages=ages, sex="male")
    t = LifeTable.from_lx(exact.lx.round(), ages=ages, sex="male")
    assert t.lx[-3] == 0
    assert all(np.isfinite(getattr(t, name)).all() for name in COLUMNS)
    close(t.ex[0], exact.ex[0], abs=0.001)


def test_survivorship_ratios_on_abridged_ages():
    t = random_tables(7)[0]
    young = t.Lx[0] + t.Lx[1]
    into_open = t.Tx[-1] / t.Tx[-2]
    close(
        t.Sx,
        [young / 5e5, t.Lx[2] / young, *t.Lx[3:-1] / t.Lx[2:-2], into_open, into_open],
        rel=1e-12,
    )


def test_survivorship_ratios_on_single_years():
    t = LifeTable.from_mx(gompertz_rates(range(91)), ages=range(91), sex="male")
    close(t.Sx, [t.Lx[0] / 1e5, *t.Lx[1:-1] / t.Lx[:-2], t.Tx[-1] / t.Tx[-2]], rel=1e-12)


def test_immutable_and_independent_of_its_input():
    qx = np.array([0.1, 0.2, 1])
    t = LifeTable.from_qx(qx, ages=[70, 75, 80], sex="male")
    qx[0] = 0.5
    assert t.qx[0] == 0.1
    for copy in (t, pickle.loads(pickle.dumps(t, protocol=4))):
        for name in (*COLUMNS, "ages"):
            with pytest.raises(ValueError, match="read-only"):
                getattr(copy, name)[0] = 0
    with pytest.raises(AttributeError):
        t.convention = "partida"


def test_frame_and_selection():
    labels = {"area": ["01", "01", "02"], "year": [2000, 2010, 2000]}
    t = LifeTable.from_mx([[0.05, 0.2]] * 3, ages=[75, 80], sex="male", labels=labels)
    frame = t.to_frame()
    assert list(frame) == ["area", "year", "sex", "age", "n", *COLUMNS]
    assert frame["area"].tolist() == ["01"] * 4 + ["02"] * 2
    assert t.select(area="01").batch == (2,)
    assert t.select(year=2010).labels == {"area": "01", "year": 2010}
    with refused("no table has year=1990. There are: 2000, 2010"):
        t.select(year=1990)
    assert random_tables(1).to_frame()["table"].nunique() == 40


def test_a_notebook_shows_a_table_with_labels_as_text():
    t = LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex="male", labels={"area": "<b>&"})
    assert "<td>0.050000</td>" in t._repr_html_()
    many = LifeTable.concat([t] * 30)._repr_html_()
    assert "<b>" not in many + t._repr_html_()
    assert many.count("&lt;b&gt;&amp;") == 20
    assert "first 20 of 30" in many
