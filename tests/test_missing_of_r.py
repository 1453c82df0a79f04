"""R's plain NA is a Boolean, and so is an empty column. reticulate passes them on as True."""

import pandas as pd
import pytest

import modeltables as mt
from modeltables import valuation
from tests.support import refused

NA = True
TABLES = mt.lookup({"e0": 70}, sex=["female", "male"], model="world")
COUNTS = {"exposure": [900, 2100, 130], "ages": [0, 15, 65], "sex": "male"}
FERTILITY = {"fertility": [0.05, 0.15, 0.17, 0.12], "fertility_ages": [15, 20, 25, 30]}
ENTRIES = pd.DataFrame({"sex": "male", "e0": [60, 70], "e0_se": NA})
CALLS = {
    "an error": lambda: mt.lookup({"e0": 70}, errors={"e0": NA}, sex="male", model="world"),
    "a column of errors": lambda: mt.lookup(ENTRIES, model="world"),
    "deaths": lambda: mt.fit([NA] * 3, **COUNTS),
    "open_ex": lambda: mt.LifeTable.from_qx(
        [0.2, 0.3, 1], ages=[70, 75, 80], sex="male", open_ex=NA
    ),
    "paths": lambda: TABLES.simulate(paths=NA, seed=1),
    "a term": lambda: valuation.Annuity(age=65, term=NA),
    "both sexes": lambda: TABLES.both_sexes(NA),
    "a stable population": lambda: mt.stable_population(TABLES[0], **FERTILITY, sex_ratio=NA),
    "entries that are read": lambda: mt.read_entries(ENTRIES),
    "counts that are read": lambda: mt.read_counts(
        pd.DataFrame({"age": [0, 15, 65], "deaths": NA, "population": 900}), sex="male"
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_it_does_not_count_as_one(name):
    with refused("True"):
        CALLS[name]()
