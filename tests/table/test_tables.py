"""A table stays the same table when it is sliced, joined, saved or pickled."""

import pickle

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables import LifeTable
from modeltables.valuation import Annuity, value
from tests.support import AGES, close, gompertz_rates, national, quietly, run, same_tables

pytestmark = pytest.mark.filterwarnings("ignore::modeltables.ModelTablesWarning")
WORDS = ["a", "007", "=1+1", "@x", "'=y", "-", "x, y", 'say "z"', "ñandú", "NA", "1e5", "-5"]


def random_table(random):
    ages = [AGES, AGES[:16], np.arange(91), np.arange(106)][random.integers(4)]
    rates = np.minimum(gompertz_rates(ages) * random.uniform(0.6, 1.6), 0.8)
    sex = random.choice(["male", "female", "both"])
    own = LifeTable.from_mx(rates, ages=ages, sex=sex)
    makers = [
        lambda: own,
        lambda: LifeTable.from_qx(own.qx, ages=ages, sex=sex),
        lambda: LifeTable.from_qx(own.qx[:-1], ages=ages, sex=sex),
        lambda: LifeTable.from_qx(own.qx, ages=ages, sex=sex).single_years(),
        lambda: LifeTable.from_lx(own.lx, ages=ages, sex=sex).abridged(),
        lambda: mt.lookup({"e0": random.uniform(50, 80)}, sex=sex, model="world"),
        lambda: mt.build_model(standard=own, step=0.5).standard(sex),
    ]
    table = makers[random.integers(len(makers))]()
    return table.with_labels(name=random.choice(WORDS), code=random.integers(10**17))


def annuity(tables):
    return value(Annuity(age=60), tables, interest=0.03).premium


def assert_same(found, table):
    same_tables(found, table, 1e-12)
    assert {k: str(v) for k, v in found.labels.items()} == {
        k: str(v) for k, v in table.labels.items()
    }
    assert (found.sex, found.ending) == (table.sex, table.ending)
    close(annuity(found), annuity(table), rel=1e-12)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["csv", "tsv", "json", "xlsx", "parquet"])
def test_any_table_survives_joining_slicing_and_files(kind, seed):
    pytest.importorskip({"xlsx": "openpyxl", "parquet": "pyarrow"}.get(kind, "csv"))
    random = np.random.default_rng([seed, len(kind), ord(kind[0])])
    tables = [random_table(random) for _ in range(8)]
    joined, order = LifeTable.concat(tables), random.permutation(8)
    close(annuity(joined), list(map(annuity, tables)), rel=1e-12)
    mixed = LifeTable.concat([joined[order[:3]], joined[order[3:]]])
    mt.write_tables(mixed, f"t.{kind}")
    for batch in (mixed, mt.read_tables(f"t.{kind}"), pickle.loads(pickle.dumps(mixed))):
        for found, row in zip(batch, order, strict=True):
            assert_same(found, tables[row])
    assert mixed.closure.tolist() == [tables[row].closure for row in order]


def test_life_ends_where_it_ended_before_saving():
    t = LifeTable.from_qx([0.1, 0.2, 1], ages=[98, 99, 100], sex="male")
    mt.write_tables(t, "a.csv")
    run("table a.csv -o b.csv")
    other = LifeTable.from_mx([0.3, 0.4, 0.5], ages=[98, 99, 100], sex="male")
    for tables in (t, mt.read_tables("b.csv"), LifeTable.concat([t, other])):
        price = value(Annuity(age=98), tables, interest=0.05).premium
        close(np.ravel(price)[0], 1 + 0.9 / 1.05 + 0.72 / 1.05**2, rel=1e-12)
        assert np.ravel(tables.ending)[0] == "end of life"


def test_a_cohort_is_valued_on_its_own_ages():
    past = national().select(source="SPP")
    male, short = past.select(sex="male"), past.select(sex="female").with_open_age(70)
    alone, joined = (
        value(Annuity(age=60), t, interest=0.03, year=1960, beyond="hold").premium
        for t in (male, LifeTable.concat([male, short]))
    )
    close(joined[0], alone, rel=1e-12)


@pytest.mark.parametrize("change", [lambda t: t, LifeTable.abridged, lambda t: t.with_open_age(85)])
def test_a_slice_keeps_only_its_own_rows(change):
    big = mt.lookup({"5q0": np.linspace(0.02, 0.1, 5000)}, sex="male", model="world")
    one = change(mt.lookup({"5q0": 0.02}, sex="male", model="world"))
    for batch in (change(big), LifeTable.concat([change(big), one])):
        assert len(pickle.dumps(batch[0])) < 1.5 * len(pickle.dumps(one))
        close(batch[0].interval("ex"), one.interval("ex"), rel=1e-9)


def test_a_slice_of_a_forecast_keeps_its_own_limits():
    future = mt.projection.li_lee(national().select(source="SPP")).forecast(2400)
    close(future[1, 3].interval("ex"), np.array(future.interval("ex"))[:, 1, 3], rel=1e-9)
    assert len(pickle.dumps(future[1, 3])) < len(pickle.dumps(future)) / 20


def test_joining_one_at_a_time():
    one = total = mt.lookup({"e0": 70}, sex="male", model="world")
    for _ in range(300):
        total = LifeTable.concat([total, one])
    close(pickle.loads(pickle.dumps(total))[150].interval("qx"), one.interval("qx"), rel=1e-12)


def test_arrays_that_an_object_shows_are_read_only():
    past = national().select(source="SPP", sex="male")
    for item, names in (
        (quietly(mt.projection.lee_carter, past), ["years"]),
        (mt.load_model("mexico"), ["ages"]),
        (past, ["ages", "qx", "ex", "sex", "alpha"]),
        (mt.curves.fit_survival(past[0], "gompertz"), ["ages", "observed"]),
        (mt.curves.fit_fertility([0.1, 0.2, 0.1], "cubic", ages=[20, 25, 30]), ["ages"]),
    ):
        for own in (item, pickle.loads(pickle.dumps(item))):
            assert not any(getattr(own, name).flags.writeable for name in names)


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx", "parquet"])
def test_a_missing_label_is_an_empty_cell(kind):
    pytest.importorskip({"xlsx": "openpyxl", "parquet": "pyarrow"}.get(kind, "csv"))
    labels = {
        "text": pd.array(["a", None], "string"),
        "flag": pd.array([True, None], "boolean"),
        "code": pd.array([2**60 + 1, None], "Int64"),
        "day": pd.to_datetime(["2020-07-01", None]),
        "zoned": pd.to_datetime(["2020-07-01", None], utc=True),
    }
    t = mt.lookup(pd.DataFrame({"e0": [60, 70], **labels}), sex="male", model="world")
    mt.write_tables(t, f"t.{kind}")
    back = mt.read_tables(f"t.{kind}")
    assert set(back[1].labels.values()) == {""}
    assert back[0].labels["code"] == str(2**60 + 1)
