import pytest

from modeltables import LifeTable
from tests.support import AGES, close, gompertz_rates, refused

TABLE = LifeTable.from_mx(gompertz_rates(AGES), ages=AGES, sex="male")


def test_values():
    close(TABLE.entry("45q15"), 1 - TABLE.lx[13] / TABLE.lx[4], rel=1e-13)
    assert TABLE.entry("E60") == TABLE.ex[13]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("30q62", "starts at age 92"),
        ("10q80", "starts at age 90"),
        ("e87", "age 87"),
        ("q5", "not an entry"),
        ("0q5", "not an entry"),
    ],
)
def test_refusals(name, message):
    with refused(message):
        TABLE.entry(name)
