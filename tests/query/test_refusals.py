import re

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import MALE, close, quietly, refused


@pytest.mark.parametrize(
    ("entries", "more", "message"),
    [
        ({**MALE, "30q5": 48.3}, {}, "30q5=48.3.*per 1,000.*percentage"),
        ({**MALE, "30q5": 0}, {}, "30q5=0 is not"),
        ({**MALE, "30q5": 1}, {}, "30q5=1 is not"),
        ({**MALE, "30q5": -0.1}, {}, "30q5=-0.1 is not"),
        ({**MALE, "30q5": np.nan}, {}, "30q5 is missing or NaN"),
        ({"e0": -3}, {}, "e0=-3 is not a number of years"),
        ({"5q0": 0.1, "e87": 4}, {}, 'model "mexico" has no e87'),
        ({"5x0": 0.1}, {}, "not an entry"),
        ({"5q0": 0.1, "5Q0": 0.1}, {}, "5q0 is given twice"),
        ({}, {}, "no entries"),
        ([0.1, 0.2], {}, "must be a mapping"),
        (MALE, {"sex": None}, "sex is missing"),
        (MALE, {"sex": 1, "model": "world"}, "unknown sex"),
        ({"5q0": pd.Series({"a": 0.1}), "e0": pd.Series({"b": 60})}, {}, "different indexes"),
        (MALE, {"sex": "m"}, "unknown sex"),
        (MALE, {"sex": "both"}, "It has male and female"),
        (MALE, {"method": "spline"}, "unknown method"),
        (MALE, {"on_error": "ignore"}, "unknown on_error"),
        (MALE, {"model": "peru"}, "no model.*mexico, world"),
        ({"45q15": 0.2, "e0": 60}, {}, "does not identify a pattern"),
        ({"5q0": 0.05, "1q0": 0.06}, {"model": "world"}, "1q0=0.06 must be below 5q0=0.05"),
        ({"5q0": 0.3, "e0": 70}, {"model": "world"}, "With that 5q0, e0 can be from"),
        ({"5q0": 0.05, "45q15": 0.2, "e0": 85}, {"model": "world"}, "5q0 and 45q15, e0 can be"),
        ({"1q0": 0.03, "4q1": 0.01, "5q0": 0.05}, {"model": "world"}, "other probabilities fix"),
        ({"30q5": 0.9, "40q35": 1e-4}, {}, "In this model 30q5 can be"),
        ({"5q0": 0.05, "e0": 60}, {"method": "log-regression"}, "no log-regression for 5q0/e0"),
        ({"30q5": 0.3, "40q35": 0.9}, {"convention": "partida"}, "partida closure.*not positive"),
        (MALE, {"convention": "partida", "model": "world"}, "0 to 85"),
    ],
)
def test_the_cause_is_named(entries, more, message):
    with refused(message):
        mt.lookup(entries, **{"sex": "male", **more})


@pytest.mark.parametrize("model", ["mexico", "world"])
def test_the_range_offered_is_the_true_one(model):
    with refused("With that 30q5", mt.OutsideGridError) as caught:
        mt.lookup({"30q5": 0.1, "40q35": 0.02}, sex="male", model=model)
    low, high = map(float, re.search(r"from ([\d.]+) to ([\d.]*\d)", str(caught.value)).groups())
    trials = {"30q5": 0.1, "40q35": [low * 0.98, low, high, high + 0.0011]}
    t = quietly(mt.lookup, trials, sex="male", model=model, on_error="flag")
    assert np.isfinite(t.ex[:, 0]).tolist() == [False, True, True, False]


def test_a_quotient_that_the_others_fix_is_accepted_when_it_agrees():
    entries = {"1q0": 0.04, "4q1": 0.01, "5q0": 1 - 0.96 * 0.99, "45q15": 0.2}
    close(mt.lookup(entries, sex="male", model="world").qx[:2], [0.04, 0.01], abs=1e-10)


@pytest.mark.parametrize(
    ("entries", "more", "argument"),
    [
        ({"e0": 60}, {"country": "PER", "year": "soon"}, "year"),
        (MALE, {"sex": "both"}, "sex"),
        (MALE, {"sex": ["male", "both"]}, "sex"),
        ({"30q5": 0.3, "40q35": 0.9}, {"convention": "partida"}, "convention"),
        (MALE, {"observed_1q0": 58}, "observed_1q0"),
        (MALE, {"observed_1q0": np.nan}, "observed_1q0"),
        (MALE, {"observed_1q0": 0.05, "observed_4q1": 0.9}, "observed_4q1"),
        ({"e0": 60}, {"observed_4q1": 0.02}, "observed_4q1"),
    ],
)
def test_the_argument_at_fault_is_named(entries, more, argument):
    with refused(".") as caught:
        quietly(mt.lookup, entries, **{"sex": "male", **more})
    assert caught.value.message.argument == argument


def test_a_refusal_for_both_sexes_is_a_sentence():
    with refused('no pattern for both sexes of model "world" has e0=300\\.'):
        mt.lookup({"e0": 300}, sex="both", model="world")


def test_a_row_of_both_sexes_is_sent_to_a_model_that_has_them():
    with pytest.raises(mt.ModelTablesError, match='For both sexes together, use model="world"'):
        mt.lookup({"e0": 60}, sex=["male", "both"], model="mexico")
