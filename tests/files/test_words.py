import numpy as np
import pytest

import modeltables as mt
from modeltables._age_labels import read_age
from modeltables.files.vocabulary.words import measure_in
from tests.support import refused, warned, write


@pytest.mark.parametrize(
    ("labels", "start", "stop"),
    [
        (["5", " 5.0", "5 años", "Age 5"], 5, np.nan),
        (["<1 year", "Menores de 1 año", "under 1", "less than 1 year", "Menos de un año"], 0, 1),
        (["Infant", "In 1st year", "On 1st year", "до 1 года", "1세 미만"], 0, 1),
        (["12-23 months"], 1, 2),
        (
            [
                "1-4",
                "1 \N{EN DASH} 4",
                "De 1 a 4 años",
                "01 to 04",
                "[1,5)",
                "04-Jan",
                "01-abr",
                "1/4/2024",
                "2024-04-01 00:00:00",
                "45295",
            ],
            1,
            5,
        ),
        (["10-14", "Oct-14", "14/10/2023", "2014-10-01"], 10, 15),
        (
            [
                "85+",
                "85 y más",
                "85 AÑOS Y MÁS",
                "85 and over",
                "85 y +",
                "\N{GREATER-THAN OR EQUAL TO}85",
                "85 o más años",
                "85 и старше",
            ],
            85,
            np.inf,
        ),
    ],
)
def test_age_labels(labels, start, stop):
    for label in labels:
        np.testing.assert_equal(read_age(label)[:2], (start, stop), label)


@pytest.mark.parametrize("label", ["", "-5", "9-5x", "3-Mar", "2016", "7/8/2020"])
def test_what_is_no_age(label):
    assert read_age(label) is None


@pytest.mark.parametrize(
    ("header", "measure"),
    [
        ("nqx", "qx"),
        ("q(x,n)", "qx"),
        ("MXN", "mx"),
        ("nLx", "Lx"),
        ("Defunciones", "deaths"),
        ("Tasa de mortalidad (por mil)", "mx"),
        ("index", None),
        ("Mexico", None),
    ],
)
def test_headers(header, measure):
    assert measure_in(header) == measure


def test_a_lone_m():
    path = write("sexo,edad,mx\nM,80,0.1\nM,85,0.2")
    with refused("M is ambiguous.*sex="):
        mt.read_tables(path)
    assert mt.read_tables(path, sex="female").sex == "female"
    with warned("M is read as male"):
        mt.read_tables(write("sex,age,mx\nM,80,0.1\nM,85,0.2"))
    with refused('line 3, column sex: "x" is not a sex'):
        mt.read_tables(write("sex,age,mx\nF,80,0.1\nx,85,0.2"))


def test_a_date_that_cannot_be_recovered():
    path = write("age,qx\n0,0.1\n3-Mar,0.05\n5-84,0.6\n85+,1")
    with refused('line 3, column age: "3-Mar".*age_labels='):
        mt.read_tables(path, sex="male")
    assert mt.read_tables(path, sex="male", age_labels={"3-Mar": "1-4"}).ages[1] == 1
