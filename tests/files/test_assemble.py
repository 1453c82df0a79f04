import pytest

import modeltables as mt
from tests.support import close, refused, warned, write

HEAD = "state,sex,age,"


def table(column, *cells):
    return write(HEAD + column + "\n" + "".join(f"Colima,male,{cell}\n" for cell in cells))


@pytest.mark.parametrize(
    ("column", "cells", "message"),
    [
        (
            "lx",
            ["15,86500", "20,86120", "25,86310"],
            r"t.csv, line 4, column lx \(Colima, male\): lx rises from 86,120 at age 20",
        ),
        ("qx", ["70,0.1", "75,0.2x", "80,1"], r'line 3, column qx: "0.2x" is not a number'),
        (
            "qx",
            ["70,0.1", "75,", "80,0.3", "85,1"],
            r"line 3, column qx \(Colima, male\): qx is missing at age 75",
        ),
        ("qx", ["70,0.1", "75", "80,1"], "line 3, column qx: it has 3 cells, not 4"),
        ("mx", ["75,0.1", "80,0.2", "85,0.3\nColima,male"], "line 5, column age: it has 2 cells"),
        ("mx", ["75,0.1", "80,0.2", "x,y"], 'line 4, column age: "x" is not an age'),
        ("qx", ["70,0.1", "75,0,2", "80,1"], "line 3: it has 5 cells.*decimal comma"),
        ("qx", ["70,0.1", "7S,0.2", "80,1"], 'line 3, column age: "7S" is not an age'),
        (
            "qx",
            ["70,0.1", "75,0.2", "75,0.2", "80,1"],
            "line 4.*age 75 is given twice, first on line 3",
        ),
        ("qx", ["60,0.1", "65,0.1", "75,0.2", "80,1"], r"\(Colima, male\): age 70 is missing"),
        ("qx", ["65,0.1", "70,0.1", "75,0.2", "85,1"], "age 80 is missing"),
        ("qx", ["0,0.1", "1,0.1", "10,0.2", "15,0.2", "20,1"], "age 5 is missing"),
        ("qx", ["60-64,0.1", "70-74,0.2", "75+,1"], "age 65 is missing"),
        ("qx", ["70,100", "75,200", "80,1000"], "qx is 100 at age 70.*scale=1000"),
        ("mx", ["70,30", "75,50", "80,120"], "mx is 30 at age 70.*scale=1000"),
        ("mx", ["70,0.03", "175,0.05"], "limit of 150"),
        (
            "deaths,exposure",
            ["70,3,100", "75,2,0", "80,9,50"],
            "line 3, column exposure.*exposure is 0 at age 75",
        ),
        ("value", ["70,0.03", "75,0.05"], "no header says whether.*column="),
    ],
)
def test_a_fault_is_named_by_line_and_column(column, cells, message):
    with refused(message):
        mt.read_tables(table(column, *cells))


def test_scale():
    close(mt.read_tables(table("qx", "70,100", "75,200", "80,1000"), scale=1000).qx, [0.1, 0.2, 1])


@pytest.mark.parametrize(
    ("column", "cells", "ages"),
    [
        ("mx", ["75,0.05", "80,0.2"], [75, 80]),
        ("mx", ["75-79,0.05", "80-84,0.2"], [75, 80, 85]),
        ("mx", ["75-80,0.05", "80-85,0.2"], [75, 80, 85]),
        ("n,mx", ["75,5,0.05", "80,10,0.2"], [75, 80, 90]),
        ("qx", ["75,0.2", "80,0.4"], [75, 80, 85]),
        ("qx", ["55,0.1", "60,0.1", "65,0.2", "75,0.4", "85,1"], [55, 60, 65, 75, 85]),
    ],
)
def test_where_the_last_group_ends(column, cells, ages):
    assert mt.read_tables(table(column, *cells)).ages.tolist() == ages


@pytest.mark.parametrize(
    ("column", "cells", "message"),
    [
        ("mx", ["65,0.03", "70,0.05"], "from age 70, is taken as open"),
        ("qx", ["75,0.2", "80+,0.6"], "its qx is not used"),
        ("qx,ex", ["75,0.2,12", "80,1,5"], "prints e75 = 12"),
        ("mx", ["75,0.05", "80,0.2", "Total,0.1"], '"Total" are left out'),
        ("qx,ax", [*(f"{age},0.2,0.5" for age in range(60, 90, 5))], "share of each group's width"),
        ("qx,remark", ["75,0.2,sure", "80,1,guess"], "not used.*remark"),
    ],
)
def test_choices_are_announced(column, cells, message):
    with warned(message):
        mt.read_tables(table(column, *cells))


def test_tables_on_different_ages_share_one_warning():
    rows = ["A,75,0.06", "A,80+,0.02", "B,75,0.06", "B,80,0.1", "B,85+,0.02"]
    with warned("2 of 2 tables are in doubt") as said:
        mt.read_tables(write("area,age,mx\n" + "\n".join(rows)), sex="male")
    assert len(said) == 1
