import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables.model.countries import countries
from modeltables.query.answer import look_up
from tests.support import (
    close,
    entries_of,
    observed,
    outside,
    quietly,
    refused,
    same_tables,
    warned,
)

PAIR = {"5q0": 0.05, "45q15": 0.2}


@pytest.mark.parametrize(
    ("iso", "names"),
    [
        ("PER", ["per", "PE", 604, "604", 604.0, "Peru", "PERÚ", " perú "]),
        ("CIV", ["Côte d'Ivoire", "cote divoire", "Costa de Marfil", "Ivory Coast"]),
        ("KOR", ["Korea, Rep.", "Republic of Korea", "Corea del Sur"]),
        ("GMB", ["Gambia, The", "the gambia"]),
        ("DEU", ["DEUTNP", "DEUTE", "West Germany", "Germany, Total Population"]),
        ("GBR", ["GBR_NP", "GBRTENW", "England & Wales", "UK"]),
        ("PRK", ["Dem. People's Republic of Korea", "Korea, Dem. People's Rep."]),
        ("IND", ["IA", "IN"]),
        ("NAM", ["NA", "Namibia"]),
        ("BOL", ["Bolivia (Plurinational State of)", "068"]),
    ],
)
def test_a_country_by_any_of_its_names(iso, names):
    t = quietly(mt.lookup, PAIR, sex="male", country=np.array([iso, *names], object))
    close(t.qx, np.tile(t.qx[0], (len(t), 1)), rel=1e-12)


@pytest.mark.parametrize(
    ("country", "message"),
    [
        ("Peruu", r"nearest names are Peru \(PER\)"),
        ("Congo", "ambiguous. Write COD .* or COG"),
        ("korea", "KOR .* or PRK"),
        (60.4, 'no country "60.4"'),
        ("Перу", 'no country "Перу"'),
        (899, 'no country "899"'),
        (["PER", None], "row 1.*the country is missing"),
    ],
)
def test_an_unknown_country_is_refused(country, message):
    with refused(message):
        mt.lookup(PAIR, sex="male", country=country)


def test_an_unknown_country_can_be_flagged():
    t = mt.lookup(
        PAIR, sex=["male", "male", "x"], country=["PER", "Atlantis", "PER"], on_error="flag"
    )
    assert t.status.tolist() == [
        "ok",
        "the country is missing or not known",
        "the sex is missing or not in the model",
    ]
    assert np.isnan(t.interval("qx")[0][:, 0]).tolist() == [False, True, True]


@pytest.mark.parametrize(
    "country",
    [
        "Andorra",
        "World",
        "WLD",
        900,
        "Sub-Saharan Africa",
        "1W",
        "ZG",
        "KSV",
        "Early-demographic dividend",
        "Australia/New Zealand",
    ],
)
def test_a_place_with_no_pattern_takes_world(country):
    with warned('no pattern for .* "world" is used'):
        t = mt.lookup(PAIR, sex="male", country=country)
    same_tables(t, mt.lookup(PAIR, sex="male", model="world"))


@pytest.mark.parametrize("names", ["5q0/45q15", "e0", "1q0/5q0/e60", "e65"])
@pytest.mark.parametrize("dated", [True, False])
def test_a_country_improves_its_provinces_and_meets_the_entries(names, dated):
    truth = mt.LifeTable.concat([observed()]).with_open_age(100)
    entries, year = entries_of(truth, names), truth.labels["year"] if dated else None
    own = quietly(mt.lookup, entries, sex=truth.sex, country="Mexico", year=year)
    plain = quietly(mt.lookup, entries, sex=truth.sex, model="latin-america")
    errors = [np.mean(np.log(t.qx / truth.qx)[:, :16] ** 2) for t in (own, plain)]
    assert errors[0] < errors[1]
    for name, values in entries.items():
        close(own.entry(name), values, abs=1e-6 if name[0] == "e" else 1e-10)


def test_the_year_picks_the_epidemic():
    t = mt.lookup(
        {"5q0": 0.08, "45q15": 0.35}, sex="female", country="Russia", year=[1955, "2000-2005"]
    )
    assert np.abs(np.log(t.qx[0] / t.qx[1])).max() > 0.1
    with refused('"95" is not a year'):
        mt.lookup(PAIR, sex="male", country="PER", year=95)
    with refused("a year needs a country"):
        mt.lookup(PAIR, sex="male", model="world", year=1995)


def test_a_batch_of_mixed_countries_equals_its_rows():
    random = np.random.default_rng(0)
    given = {
        "country": random.choice(["PER", "NGA", "JPN", "FRA", "USA"], 5000),
        "year": random.choice([1960, 1999.5, 2030, np.nan], 5000),
        "sex": random.choice(["male", "female", "both"], 5000),
    }
    e0 = random.uniform(60, 72, 5000)
    t = quietly(mt.lookup, {"e0": e0}, **given)
    for row in range(0, 5000, 250):
        one = quietly(mt.lookup, {"e0": e0[row]}, **{k: v[row] for k, v in given.items()})
        same_tables(t[row], one)
        close(pickle.loads(pickle.dumps(t[row])).interval("ex"), one.interval("ex"), rel=1e-9)


def test_a_label_named_country_changes_nothing():
    frame = pd.DataFrame({"country": ["PER"], "year": 1995, "sex": "male", **PAIR})
    same_tables(mt.lookup(frame, model="world")[0], mt.lookup(PAIR, sex="male", model="world"))
    own = mt.lookup(frame, country=frame["country"], year=frame["year"])
    same_tables(own[0], mt.lookup(PAIR, sex="male", country="PER", year=1995))


@pytest.mark.parametrize("names", ["5q0/45q15", "e0"])
def test_africas_limits_are_no_narrower_than_the_worlds(names):
    entries, widths = entries_of(mt.lookup(PAIR, sex="male", model="world"), names), []
    for model in ("africa", "world"):
        low, high = np.log(
            -np.log1p(-np.array(mt.lookup(entries, sex="male", model=model).interval("qx"))[:, :-1])
        )
        widths.append(high - low)
    assert (widths[0] >= widths[1]).all()


def test_a_year_far_from_the_patterns_warns():
    with warned("nearest one is used for 1800"):
        early = mt.lookup({"e0": 50}, sex="male", country="PER", year=1800)
    close(early.qx, mt.lookup({"e0": 50}, sex="male", country="PER", year=1950).qx)


def test_only_a_late_year_gets_advice_about_the_future():
    for year, ending in ((1900, r"for 1900\.$"), (2100, "For a future year")):
        with warned(ending) as caught:
            mt.lookup({"e0": 60}, sex="male", country="PER", year=year)
        assert caught[0].message.message.argument == "year"


def test_a_year_takes_the_pattern_of_that_year():
    """A made-up country has a hump at age 20 in 1990 alone, which fades evenly to each side."""
    years = np.array([1980.0, 1990, 2000])
    departures = np.zeros((3, 1, 3, 21))
    departures[:, :, 1, 5] = 0.5
    levels = np.broadcast_to(np.log(-np.log1p(-np.array([0.05, 0.2]))), (3, 1, 3, 2))
    made_up = replace(
        countries(),
        codes=[604],
        models=["world"],
        years=years,
        levels=levels,
        departures=departures,
    )
    year = [1980, 1987.5, 1990, 1992.5, 2000]
    hazard = look_up(
        None, PAIR, sex="male", country=604, year=year, countries=made_up
    ).tables.hazard()
    hump = np.log(hazard[:, 5] / hazard[:, 6])
    close((hump - hump[0]) / 0.5, [0, 0.75 * 0.7, 0.7, 0.75 * 0.7, 0], abs=0.02)


@pytest.mark.parametrize(
    ("country", "model"),
    [("CSK", "europe"), ("Soviet Union", "europe"), ("YUG", "europe"), (736, "africa")],
)
def test_a_former_state_takes_its_region(country, model):
    with warned(f'no pattern for .* "{model}" is used'):
        t = mt.lookup(PAIR, sex="male", country=country)
    same_tables(t, mt.lookup(PAIR, sex="male", model=model))


def test_a_result_names_the_country_that_was_found():
    t = mt.lookup(PAIR, sex=["male", "female"], country=[["GU"], ["604"], ["?"]], on_error="flag")
    assert t.country_found[:, 0].tolist() == ["Guam", "Peru", ""]
    assert t[1].both_sexes().single_years().country_found == "Peru"
    assert list(t.labels) == ["country"]
    plain = mt.lookup(PAIR, sex="male", model="world").with_labels(country="none")
    assert mt.LifeTable.concat([t[1, 0], plain]).country_found.tolist() == ["Peru", ""]


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("wpp2019_Period_Indicators_Medium.csv", ("Location", "LocID")),
        ("worldbank_SP.DYN.AMRT.MA.xls", ("Country Name", "Country Code")),
    ],
)
def test_every_name_and_code_of_a_download_is_known_and_they_agree(name, columns):
    frame = quietly(mt.read_entries, outside(f"downloads/{name}"))
    frame = frame[list(columns)].drop_duplicates().assign(sex="male", e0=65)
    by_name, by_code = (quietly(mt.lookup, frame, country=frame[column]) for column in columns)
    differ = np.abs(by_name.qx / by_code.qx - 1).max(axis=1) > 1e-5
    assert set(frame[columns[0]][differ]) <= {"Micronesia"}  # a region, and a country too


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("U.S.A.", "United States"),
        ("U.K.", "United Kingdom"),
        ("D.R. Congo", "Congo - Kinshasa"),
        ("Lao Peoples Democratic Republic", "Laos"),
        ("Cote dIvoire", "Côte d'Ivoire"),
        ("EL", "Greece"),
    ],
)
def test_initials_apostrophes_and_eurostats_code(text, name):
    assert mt.lookup({"e0": 70}, sex="male", country=text, year=2000).country_found == name
