"""Every whole number may be given as a float, as R gives it, with just the same result."""

import csv

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables import curves, indirect, projection, valuation
from tests.laws import data
from tests.support import refused, write

pytestmark = pytest.mark.filterwarnings("ignore::modeltables.ModelTablesWarning")

YEARS = np.arange(2000, 2012)
E0 = np.linspace(66, 70, 12) + np.sin(YEARS) / 5
TABLE = mt.lookup({"e0": 70}, sex="male", model="world")
SERIES = mt.lookup(pd.DataFrame({"year": YEARS, "e0": E0}), sex="male", model="world")
COUNTS = [2, 0, 3, 9, 24], [400, 900, 2000, 1100, 350]
CHILDREN = {"born": [560, 2630, 4760, 6090], "dead": [40, 150, 310, 460], "date": 2010.5}
CHILDREN["women"] = [2700, 2100, 1830, 1600]
RATES = "year,age,mx\n2000,70,0.03\n2000,75,0.05\n2000,80,0.15\n2001,70,0.02\n2001,75,0.04\n"
FILE_OF_COUNTS = "age,deaths,population\n0,9,400\n1,-9,900\n5,3,2000\n45,9,1100\n65+,24,350"
FERTILITY = [0.05, 0.15, 0.17, 0.12, 0.07, 0.03, 0.005]


def each(number, values):
    return [number(value) for value in values]


def two_censuses(number):
    true = TABLE.with_open_age(85)
    keywords = {"ages": each(number, true.ages), "years": each(number, [2000, 2010])}
    return {"first": true.Lx, "second": true.Lx, "deaths": 7 * true.dx, "sex": "male", **keywords}


def exposure(years, censuses):
    return projection.census_exposure([[2, 4], [2, 6]], [50, 50], years=years, censuses=censuses)


def with_arima(order):
    pytest.importorskip("statsmodels")
    return projection.lee_carter(SERIES, arima=order).forecast(2015)


def from_sheet(name):
    pytest.importorskip("openpyxl")
    data.rates().to_excel("t.xlsx", sheet_name="2020", index=False)
    return mt.read_tables("t.xlsx", sheet=name)


def valued(contract, **keywords):
    return valuation.value(contract, SERIES.single_years(), interest=0.03, **keywords).flows()


def fitted(number, **keywords):
    return mt.fit(*COUNTS, ages=each(number, [0, 5, 15, 45, 65]), sex="male", **keywords)


CALLS = {
    "ages of a table": lambda n: mt.LifeTable.from_mx(
        TABLE.mx, ages=each(n, TABLE.ages), sex="male"
    ).single_years(),
    "open age": lambda n: TABLE.with_open_age(n(110)).with_open_age(n(80)),
    "select": lambda n: SERIES.select(year=n(2005)),
    "level": lambda n: mt.lookup({"level": n(20)}, sex="male", model="west"),
    "smooth": lambda n: mt.smooth(TABLE, ages=each(n, range(5, 70, 5))).table,
    "country and year": lambda n: mt.lookup({"e0": 70}, sex="male", country=n(604), year=n(2000)),
    "country and year of a fit": lambda n: fitted(n, country=n(604), year=n(2000)),
    "index": lambda n: SERIES[n(2)],
    "trust": lambda n: fitted(n, trust=each(n, [5, 64])),
    "ages of a population": lambda n: fitted(
        n, population=TABLE.Lx / 1500, population_ages=each(n, TABLE.ages)
    ),
    "censuses": lambda n: mt.fit_censuses(**two_censuses(n)),
    "trim": lambda n: mt.completeness(**two_censuses(n), trim=each(n, [15, 60]), by_age=True),
    "trim of a method": lambda n: mt.completeness(
        **two_censuses(n), trim={"seg": each(n, [25, 60])}
    ),
    "children": lambda n: indirect.children(
        **CHILDREN, ages=each(n, [15, 20, 25, 30]), years=n(2005)
    ),
    "children, classical": lambda n: indirect.children(
        **CHILDREN, ages=each(n, [15, 20, 25, 30]), method="trussell", country=n(604)
    ),
    "parents": lambda n: indirect.parents(
        [0.95, 0.92, 0.87], ages=each(n, [15, 20, 25]), mean_age=n(27), date=n(2010)
    ),
    "siblings": lambda n: indirect.siblings(
        [0.96, 0.94, 0.92], ages=each(n, [20, 25, 30]), sex="male", date=n(2010)
    ),
    "where": lambda n: mt.read_tables(write(RATES), sex="male", where={"year": n(2000)}),
    "where, several": lambda n: mt.tidy(write(RATES), sex="male", where={"year": [n(2000)]}),
    "missing": lambda n: mt.read_counts(write(FILE_OF_COUNTS), sex="male", missing=n(-9))["deaths"],
    "omit_ages": lambda n: mt.tidy(
        write(FILE_OF_COUNTS.replace("-9", "2")), sex="male", omit_ages=n(0)
    ),
    "age_labels": lambda n: mt.read_tables(
        write("age,mx\nseventy,0.03\n75,0.05\n80,0.15"), sex="male", age_labels={"seventy": n(70)}
    ),
    "sheet": lambda n: from_sheet(n(2020)),
    "years of censuses": lambda n: mt.read_censuses(
        data.censuses(), years=each(n, sorted(set(data.censuses()["year"])))
    )["years"],
    "forecast": lambda n: projection.lee_carter(SERIES, ages=each(n, range(5, 80))).forecast(
        n(2015)
    ),
    "simulate": lambda n: projection.lee_carter(SERIES).simulate(n(2015), paths=n(3), seed=n(1)),
    "arima": lambda n: with_arima(each(n, [0, 1, 1])),
    "cbd": lambda n: projection.cbd(SERIES, ages=each(n, range(60, 90))).to_frame(),
    "markov": lambda n: projection.markov(SERIES[:2]).forecast(n(2004)),
    "backtest": lambda n: projection.backtest(
        SERIES, {"a": projection.lee_carter}, holdout=n(2), ages=each(n, range(5, 80)), by_year=True
    ),
    "cohort": lambda n: projection.cohort(SERIES, age=n(80), year=n(2001), beyond="hold"),
    "closure": lambda n: projection.denuit_goderniaux(TABLE, limit=n(125), start=n(75)),
    "exposure": lambda n: exposure(each(n, [2011, 2012]), {n(2010): [40, 90]}),
    "stable": lambda n: mt.stable_population(
        mt.lookup({"e0": 70}, sex="female", model="world"),
        fertility=FERTILITY,
        fertility_ages=each(n, range(15, 50, 5)),
    ),
    "law": lambda n: curves.fit_survival(TABLE, "gompertz", ages=each(n, range(30, 90, 5))).table(
        each(n, range(30, 90, 10))
    ),
    "fertility": lambda n: curves.fit_fertility(
        FERTILITY, "gamma", ages=each(n, range(15, 50, 5))
    ).single_years(),
    "trend": lambda n: curves.fit_trend(E0, years=each(n, YEARS)).at(n(2020)),
    "annuity": lambda n: valued(
        valuation.Annuity(age=n(65), term=n(5), deferral=n(2)), year=n(2001)
    ),
    "endowment": lambda n: valued(
        valuation.Endowment(age=n(60), term=n(5), capital=1.0), year=n(2001)
    ),
    "pension": lambda n: valued(
        valuation.Pension(age=n(45), retirement_age=n(65), contribution=1.0),
        year=n(2001),
        beyond="hold",
    ),
}


def as_text(result):
    """In which 1911 and 1911.0 differ."""
    if isinstance(result, mt.LifeTable):
        result = result.to_frame()
    return result.to_csv() if isinstance(result, pd.DataFrame) else repr(result)


@pytest.mark.parametrize("name", CALLS)
def test_a_whole_float_gives_the_same_numbers_and_labels(name):
    assert as_text(CALLS[name](float)) == as_text(CALLS[name](int))


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("paths", lambda: projection.lee_carter(SERIES).simulate(2015, paths=2.5, seed=1)),
        ("seed", lambda: projection.lee_carter(SERIES).simulate(2015, paths=2, seed=1.5)),
        ("arima", lambda: with_arima([0.5, 1, 1])),
        ("age", lambda: projection.cohort(SERIES, age=80.5, year=2001)),
        ("limit", lambda: projection.denuit_goderniaux(TABLE, limit=125.5)),
        ("start", lambda: projection.denuit_goderniaux(TABLE, start=75.5)),
        ("years", lambda: exposure([2011.5, 2012.5], {2010.5: [40, 90]})),
    ],
)
def test_a_fraction_is_refused_where_it_would_be_cut(name, call):
    with refused(f"{name} must be a whole number"):
        call()


def test_a_cohort_may_start_within_a_year():
    born = projection.cohort(SERIES, age=80, year=2001.5, beyond="hold").labels["born"]
    assert born == 1921.5


def test_a_census_may_be_named_by_a_text_as_in_a_list_of_r():
    assert exposure([2011.0, 2012.0], {"2010": [40, 90]}).tolist() == [[39, 88], [47, 123]]


def test_one_year_of_exposure_may_be_given_as_a_number():
    people = projection.census_exposure([[2, 4]], 50.0, years=2011.0, censuses={"2010": [40, 90]})
    assert people.tolist() == [[39, 88]]


def test_a_file_of_entries_that_r_wrote_is_read_as_the_original():
    plain = "area,sex,5q0,45q15,45q15_low,45q15_high\nA,male,0.05,0.2,0.18,0.22\n"
    by_r = '"","area","sex","X5q0","X45q15","X45q15_low","X45q15_high"\n'
    by_r += '"1","A","male",0.05,0.2,0.18,0.22\n'
    expected = mt.read_entries(write(plain))
    expected.insert(0, "column 1", 1)  # R's names of the rows, which may be those of areas
    pd.testing.assert_frame_equal(mt.read_entries(write(by_r)), expected)
    chosen = mt.read_entries(write(by_r), indicators="X5q0")
    assert list(chosen) == ["column 1", "area", "sex", "5q0"]


def test_a_file_of_tables_that_r_wrote_is_read_as_the_original():
    frame = SERIES[:2].to_frame()
    frame.index += 1
    text = frame.to_csv(quoting=csv.QUOTE_NONNUMERIC, na_rep="NA").replace('"NA"', "NA")
    tables = mt.read_tables(write(text))
    assert list(tables.labels) == ["year"]
    assert tables.ex == pytest.approx(SERIES[:2].ex)


def test_ages_across_the_columns_may_have_the_names_of_r():
    groups = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 100, 5)), "100+"]
    by_r = ["X" + group.replace("-", ".").replace("+", ".") for group in groups]
    for headers in (groups, by_r):
        frame = pd.DataFrame([TABLE.mx], columns=headers).assign(area="Norte")
        table = mt.read_tables(write(frame.to_csv(index=False)), sex="male", column="mx")
        assert table.ages.tolist() == TABLE.ages.tolist()
        assert table.mx.ravel() == pytest.approx(TABLE.mx)


def test_a_role_may_have_the_name_of_r():
    entries = mt.read_entries(write("area,risk\nNorte,0.05"), sex="male", roles={"risk": "X5q0"})
    assert entries["5q0"].tolist() == [0.05]


def test_the_meaning_of_an_age_label_may_be_a_number():
    text = "age,women,born,dead\nteens,2700,560,40\n20,2100,2630,150\n25,1830,4000,310"
    answers = mt.read_answers(write(text), "children", date=2010, age_labels={"teens": 15.0})
    assert answers["born"].ravel().tolist() == [560, 2630, 4000]
