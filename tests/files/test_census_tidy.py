import numpy as np
import pytest

import modeltables as mt
from tests.support import refused, write

ROWS = "0-4;510;560;9,5;-3\n5-9;480;530;1;4\n10+;3000;3600;90;-20"
READING = {"sex": "male", "deaths_per": "period", "years": (2000, 2010)}


@pytest.mark.parametrize(
    ("header", "roles"),
    [
        ("age;first;second;deaths;migrants", {}),
        ("age;2000;2010;deaths;migrants", {}),
        ("age;old;new;gone;moved", {"B": "first", "C": "second", "D": "deaths", "E": "migrants"}),
    ],
)
def test_a_tidy_file_of_censuses_keeps_each_kind_of_counts(header, roles):
    path = write(f"{header}\n{ROWS}")
    mt.tidy(path, kind="censuses", roles=roles, sex="male").to_csv("plain.csv", index=False)
    counts = mt.read_censuses("plain.csv", **READING)
    numbers = [
        np.ravel(counts[name]).tolist() for name in ("first", "second", "deaths", "migrants")
    ]
    assert numbers == [[510, 480, 3000], [560, 530, 3600], [9.5, 1, 90], [-3, 4, -20]]


@pytest.mark.parametrize(
    ("column", "header"), [("exposure", "population"), ("migrants", "migrants")]
)
def test_values_that_no_header_names(column, header):
    plain = mt.tidy(write("age,men,women\n0-4,5,6\n5+,7,8"), kind="censuses", column=column)
    assert plain[header].tolist() == [5, 7, 6, 8]


def test_an_age_that_comes_twice_is_refused():
    path = write("sex,age,first,second\nmale,0-4,5,6\nmale,0-4,5,7\nmale,5+,7,8")
    with pytest.warns(mt.ModelTablesWarning), refused("twice"):
        mt.tidy(path, kind="censuses")
