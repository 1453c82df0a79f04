import pytest

import modeltables as mt
from tests.support import close, refused, write


def counts(deaths, exposure, delimiter=";", **options):
    rows = [("age", "deaths", "exposure"), ("80", deaths, exposure), ("85", "300", "900")]
    t = mt.read_tables(write("\n".join(map(delimiter.join, rows))), sex="male", **options)
    return t.deaths[0], t.exposure[0]


@pytest.mark.parametrize(
    ("deaths", "exposure"),
    [
        ("1.234", "56.789,5"),
        ("1,234", "56,789.5"),
        ("1 234", "56\N{NO-BREAK SPACE}789,5"),
        ("1'234", "5.67895E+04"),
    ],
)
def test_separators(deaths, exposure):
    assert counts(deaths, exposure) == (1234, 56789.5)


def test_an_ambiguous_mark_needs_the_option():
    with refused(r'line 2, column deaths: "1.234" is ambiguous.*decimal='):
        counts("1.234", "56.789")
    assert counts("1.234", "56.789", decimal=",") == (1234, 56789)
    assert counts("1.234", "56.789", decimal=".") == (1.234, 56.789)
    assert counts("1.234", "56.789", ",") == (1.234, 56.789)


def test_survivors_with_thousands_need_no_option():
    close(
        mt.read_tables(write("age;lx\n80;100.000\n85;40.500\n90;950"), sex="male").lx,
        [1e5, 40_500, 950],
        rel=1e-12,
    )


@pytest.mark.parametrize("cell", ["1_000", "1.2.3", "12 34", "TRUE"])
def test_what_is_no_number(cell):
    with refused("is not a number"):
        counts(cell, "5000.5")
