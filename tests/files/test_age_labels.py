import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables._age_labels import read_age
from tests.support import refused, same_tables


@pytest.mark.parametrize(
    ("labels", "start", "stop"),
    [
        ("Y_LT1|AGELT1|moins d'un an|Moins de 1 an|unter 1 Jahr|Menos de 1 ano|Y_LT1:Less", 0, 1),
        ("Y1-4|Y1T4|AGE1-4|AGEGROUP_YEARS01-04|1 à 4 ans|1 bis unter 5 Jahre|da 1 a 4 anni", 1, 5),
        ("Y7|7 Jahre|7 ans|7 anni", 7, np.nan),
        ("Y_GE85|AGE85PLUS|85 ou mais|85 ans et plus|85 Jahre und älter|85 e più", 85, np.inf),
    ],
)
def test_codes_and_languages(labels, start, stop):
    for label in labels.split("|"):
        np.testing.assert_equal(read_age(label)[:2], (start, stop), label)


@pytest.mark.parametrize(
    ("labels", "ages"),
    [
        (["0", "1-4", "5-84", "85+"], [0, 1, 5, 85]),
        ([0, "1-4", "5-79", "80-84"], [0, 1, 5, 80, 85]),
        (pd.Series(["65-70", "70-75", "75-80", "80-85"]), [65, 70, 75, 80, 85]),
    ],
)
def test_labels_as_the_ages_of_a_table(labels, ages):
    mx = [0.01, 0.012, 0.014, 0.2]
    same_tables(*(mt.LifeTable.from_mx(mx, ages=own, sex="male") for own in (labels, ages)), 0)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["0", "1-4", "10+"], 'after "1-4" starts at age 10'),
        (["0", "1+", "5+"], r'after "1\+" starts at age 5'),
        (["0", "young", "5+"], "not 'young'"),
    ],
)
def test_labels_that_make_no_table(labels, message):
    with refused(message):
        mt.LifeTable.from_mx([0.01, 0.02, 0.2], ages=labels, sex="male")
