"""What the command says of the countries of a file."""

import pytest

import modeltables as mt
from tests.support import run, run_csv, warned, write

DHS = (
    "DHS_CountryCode,year,sex,5q0,35q15\n"
    "GU,2015,male,0.04,0.13\nGU,2015,female,0.035,0.08\nMD,2021,male,0.08,0.16\n"
)
BY_COLUMN = "lookup --input t.csv --country-column DHS_CountryCode"


def test_each_row_shows_its_country_and_data_keep_their_columns():
    write(DHS)
    assert run(BY_COLUMN, "--summary").stdout.splitlines()[-1].endswith("Madagascar")
    assert run(BY_COLUMN).stdout.count("The country is Guatemala.") == 2
    as_data = run(BY_COLUMN, "--summary --format csv")
    assert "country_found" not in as_data.stdout
    assert "Countries found: GU is Guatemala; MD is Madagascar." in as_data.stderr
    assert run_csv(BY_COLUMN, "--columns e0,country_found")["country_found"][2] == "Madagascar"


def test_a_typed_country_is_named_beside_data():
    assert "GU is Guam" in run("lookup --country GU --sex male e0=70 --format csv").stderr


def test_a_column_of_countries_that_is_not_used_is_offered():
    write("Country Name,Country Code,sex,e0\nPeru,PER,male,70\nWorld,WLD,male,68\n")
    offer = 'add --country-column "Country Code"'
    assert offer in run("lookup --input t.csv --model world").stderr
    assert offer not in run("lookup --input t.csv --country PER").stderr


def test_both_sexes_have_limits():
    write(DHS.rsplit("MD", 1)[0])
    row = run_csv(BY_COLUMN, "--both-sexes 1.05 --interval 0.9 --columns e0").iloc[0]
    assert row["e0_low"] < row["e0"] < row["e0_high"]


@pytest.mark.filterwarnings("error")
def test_the_year_is_asked_for_only_where_a_country_has_had_two_patterns():
    with warned("pattern of Ukraine has been very different.* Give the year"):
        mt.lookup({"e0": 62}, sex="male", country=["UKR", "PER"])
    mt.lookup({"e0": [62, 74]}, sex="male", country="UKR", year=[2003, None])
    write("iso,sex,e0\nUKR,male,62\n")
    assert "--year-column" in run("lookup --input t.csv --country-column iso").stderr


def test_the_heading_claims_no_pattern_for_a_place_that_has_none():
    heading = run("lookup --sex male --country CSK e0=66").stdout.splitlines()[0]
    assert heading == 'Model "europe", method surface, by e0.'
