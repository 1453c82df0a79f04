"""A workbook from the page says how it was made, and the page reads it back."""

import io

import pytest

from tests.web.support import COUNTS, text_of

openpyxl = pytest.importorskip("openpyxl")


def test_a_download_has_the_sheet_and_can_be_given_to_the_page_again(client):
    key = client.upload("mine.csv", "area,sex,e0\nNorth,male,60\nSouth,male,92\n")
    query = f"file={key}&task=lookup&model=world"
    client.answer(query)  # the download then takes a result that was remembered
    data = client.get("download.xlsx", query).data
    texts = dict(openpyxl.load_workbook(io.BytesIO(data))["about"].values)
    assert (texts["Model"], texts["Input file"]) == ("world", "mine.csv")
    assert texts["Command"].startswith("modeltables lookup")
    assert "extrapolation" in texts["Warning"]

    key = client.http.post("/upload?name=tables.xlsx", data=data).json["key"]
    answer = client.answer(f"file={key}&task=print")
    assert "South" in text_of(answer["parts"]["listing"])
    assert "sheet" not in text_of(answer["parts"]["listing"])


def test_the_sheet_names_the_country_and_the_completeness(client):
    query = f"file={client.upload('d.csv', COUNTS)}&task=fit&sex=male&country=PER&completeness=0,8"
    data = client.get("download.xlsx", query).data
    sheet = str(list(openpyxl.load_workbook(io.BytesIO(data))["about"].values))
    assert "The country is Peru" in sheet
    assert "corrected for this completeness" in sheet
