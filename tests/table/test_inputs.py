import numpy as np
import pytest

from modeltables import LifeTable
from tests.support import close, refused, warned

OLD = {"ages": [70, 75, 80], "sex": "male"}


@pytest.mark.parametrize(
    ("column", "values", "more", "message"),
    [
        ("qx", [0.1, 200, 1], {}, "qx is 200 at age 75.*per 1,000"),
        ("qx", [0.1, np.nan, 1], {}, "qx is missing at age 75"),
        ("qx", np.ma.array([0.1, 0.2, 1], mask=[0, 1, 0]), {}, "qx is missing at age 75"),
        ("qx", ["a", "b", "c"], {}, "qx must be numbers"),
        ("qx", [0.1] * 5, {}, "there are 3 ages"),
        (
            "qx",
            [[0.1, 0.2, 1], [0.1, 0.2, 0.3]],
            {},
            "table 1, male: qx is 0.3 at age 80.*open group",
        ),
        ("qx", [0.1, 0.2, 1], {"ages": [70, 70, 80]}, "age 70 is given twice"),
        ("qx", [0.1, 0.2, 1], {"sex": "man"}, "unknown sex 'man'"),
        ("qx", [0.1, 0.2, 1], {"sex": None}, "sex is missing"),
        ("qx", [0.1, 0.2, 1], {"ax": [6, 2, 5]}, "ax is 6 at age 70"),
        ("qx", [0.1, 0.2, 1], {"convention": "un"}, "unknown convention"),
        ("qx", [0.1, 0.2, 1], {"labels": {"age": 1}}, "cannot be named age"),
        (
            "lx",
            [9, 8, 8.5],
            {"labels": {"state": "Colima"}},
            "Colima, male: lx rises from 8 at age 75 to 8.5",
        ),
        ("mx", [0.1, -0.1, 0.3], {}, "mx is -0.1 at age 75"),
        ("mx", [0.1, 0.2, 0], {}, "open group needs deaths"),
        ("mx", [0.1, 0.6, 0.7], {"convention": "partida"}, "more would die than are alive"),
    ],
)
def test_bad_input_is_named(column, values, more, message):
    with refused(message):
        getattr(LifeTable, f"from_{column}")(values, **OLD | more)


def test_counts():
    t = LifeTable.from_counts([10, 30, 80], [1000, 600, 400], **OLD)
    close(t.mx, [0.01, 0.05, 0.2], rel=1e-12)
    with refused("exposure is 0 at age 75"):
        LifeTable.from_counts([10, 0, 80], [1000, 0, 400], **OLD)


def test_reed_merrell():
    t = LifeTable.from_mx([0.05, 0.1, 0.2], **OLD, conversion="reed-merrell")
    close(t.qx[:2], 1 - np.exp([-0.2525, -0.51]), rel=1e-12)
    close(t.mx, [0.05, 0.1, 0.2], rel=1e-12)


def test_doubtful_input_warns():
    with warned("per 1,000"):
        LifeTable.from_mx([30, 50, 120], **OLD)
    with warned("the death rate falls with age"):
        LifeTable.from_qx([0.05, 0.08, 0.07, 0.06], ages=[60, 65, 70, 75], sex="male")
    with warned("end at age 40"):
        LifeTable.from_qx([0.01, 0.012], ages=[30, 35], sex="male")


def test_a_closed_last_label_adds_no_age_to_survivors():
    t = LifeTable.from_lx([100, 80, 55], ages=["75-79", "80-84", "85-89"], sex="male")
    assert t.ages.tolist() == [75, 80, 85]
