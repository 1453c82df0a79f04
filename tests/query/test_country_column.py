import pandas as pd
import pytest

import modeltables as mt
from modeltables.query.country_column import offer_of_column
from tests.support import refused, warned

CODES, NAMES = ["GU", "MD", "NI", "KE"], ["Guatemala", "Madagascar", "Niger", "Kenya"]


def found(column, on_error="raise", **columns):
    frame = pd.DataFrame(columns).assign(sex="male", e0=62)
    tables = mt.lookup(frame, country=frame[column], year=2010, on_error=on_error)
    assert tables.labels[column].tolist() == columns[column]
    return tables.country_found.tolist()


def test_codes_are_those_of_iso_unless_the_file_says_that_they_are_the_dhs_programs():
    assert found("code", code=["MD", "NI"]) == ["Moldova", "Nicaragua"]
    assert found("DHS_CountryCode", DHS_CountryCode=CODES) == NAMES
    assert found("code", code=CODES, CountryName=NAMES) == NAMES
    assert found("code", code=CODES, ISO3=["GTM", "MDG", "NER", "KEN"]) == NAMES
    alone = mt.lookup({"e0": 62}, sex="male", country=pd.Series(CODES, name="DHS_CountryCode"))
    assert alone.country_found.tolist() == NAMES


def test_a_code_that_a_column_of_names_denies_is_refused():
    columns = {"code": ["GM", "KE"], "country": ["Germany", "Kenya"]}
    with refused('row 0.*"GM" is the code of Gambia, but the column country says Germany'):
        found("code", **columns)
    assert found("code", "flag", **columns) == ["", "Kenya"]


def test_a_code_of_two_meanings_is_refused_among_codes_of_the_dhs_program():
    with refused('"NI" is Nicaragua for ISO and Niger for the DHS Program.* "IA"'):
        found("code", code=["IA", "NI"])


def test_other_labels_do_not_deny_a_country():
    assert found("iso", iso=["US"], area=["Georgia"], code=[4]) == ["United States"]
    assert found("like", like=["ESP"], country=["Andorra"]) == ["Spain"]


def test_congo_in_a_column():
    brazzaville, kinshasa = "Congo - Brazzaville", "Congo - Kinshasa"
    assert found("Location", Location=["Congo"] * 2, LocID=[178, 180]) == [brazzaville, kinshasa]
    assert found("name", name=["Congo", "DR Congo"]) == [brazzaville, kinshasa]
    with warned("read as the Republic of the Congo"):
        assert found("name", name=["Congo", "Kenya"])[0] == brazzaville
    assert found("name", name=["Congo (the)", "DR Congo"]) == [brazzaville, kinshasa]


def test_micronesia_is_the_region_where_its_file_shows_that():
    region, country = "Micronesia (region)", "Micronesia"
    assert found("name", name=["Micronesia", "Fiji"])[0] == country
    with warned("no pattern for Micronesia .region"):
        assert found("Location", Location=[country] * 2, LocID=[954, 583]) == [region, country]
    with warned("no pattern for Micronesia .region"):
        assert found("name", name=[country, "Micronesia (Fed. States of)"]) == [region, country]


@pytest.mark.parametrize(
    ("labels", "column"),
    [
        ({"Country Name": ["Peru", "World"], "Country Code": ["PER", "WLD"]}, "Country Code"),
        ({"LocID": [604, 900], "Location": ["Peru", "World"]}, "LocID"),
        ({"Entity": ["Peru", "Chad"], "year": [2000, 2001]}, "Entity"),
        ({"area": ["Georgia", "Texas"], "code": [4, 8]}, None),
        ({"country": ["World"]}, None),
    ],
)
def test_the_column_that_is_offered(labels, column):
    offer = offer_of_column(labels)
    assert (offer and offer.values["column"]) == column
