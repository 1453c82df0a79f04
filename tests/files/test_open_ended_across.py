"""Eurostat's open group, where the ages run across the columns."""

import modeltables as mt
from tests.support import write


def test_an_open_ended_class_across_is_an_age_and_no_label():
    header = "geo,Less than 1 year,1 year,2 years,3 years,4 years,Open-ended age class,Unknown"
    path = write(f"{header}\nA,9,8,7,6,5,40,0\nB,9,8,7,:,:,51,0\n", "people.csv")
    frame = mt.tidy(path, column="exposure", sex="female", unknown="omit", last_row="open")
    last = frame.dropna().groupby("geo").last()
    assert last[["age", "population"]].to_numpy().tolist() == [["5+", 40], ["3+", 51]]
