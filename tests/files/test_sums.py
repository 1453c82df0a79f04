"""A sum holds each death and each person once, and its deaths are those of its people."""

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, quietly, refused, warned

AGES = [*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+"]


def district(seed):
    draw = np.random.default_rng(seed).integers
    return pd.DataFrame(
        {"age": AGES, "deaths": draw(5, 60, len(AGES)), "population": draw(900, 9000, len(AGES))}
    ).set_index("age")


A, B, C, D, E = map(district, range(5))


def stacked(label, **parts):
    return pd.concat(parts, names=[label]).reset_index()


def summed(frame, label, **options):
    counts = mt.read_counts(frame, sex="male", sum_over=label, **options)
    return np.column_stack([counts["deaths"], counts["exposure"]])


def by_cause():
    causes = stacked("cause", heart=A, cancer=B, other=C)
    return causes.assign(population=np.tile(A["population"], 3))


@pytest.mark.parametrize("absent", [[], [2, 20]])
def test_a_population_beside_each_cause_is_counted_once(absent):
    causes = by_cause().drop(absent)
    with warned("the same for each cause, so it is counted once"):
        counts = summed(causes, "cause", blanks="zero")
    close(counts[:, 1], A["population"])
    assert counts[:, 0].sum() == causes["deaths"].sum()


def test_a_repeated_population_with_a_slip_is_refused():
    causes = by_cause()
    causes.loc[20, "population"] += 1
    with refused("the same for each cause, except in a few rows, such as age 15-19"):
        summed(causes, "cause")


def test_the_same_population_in_each_year_is_added():
    years = by_cause().replace({"heart": "2001", "cancer": "2002", "other": "2003"})
    counts = quietly(summed, years.rename(columns={"cause": "year"}), "year")
    close(counts[:, 1], 3 * A["population"])
