import base64
import io
import re
import shutil
from xml.etree import ElementTree

import pytest

from tests.support import GRIDS
from tests.web.support import ENTRIES, ODD, text_of

E0 = "sex=male&entry1=e0&value1=60"


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "127.0.0.1.example.org"},
        {"Host": "localhost:81"},
        {"Origin": "http://example.org"},
        {"Origin": "http://localhost:81"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_sites_are_refused(client, headers):
    assert client.http.get("/progress", headers=headers).status_code == 403
    assert client.http.post("/upload?name=a.csv", data="a", headers=headers).status_code == 403
    assert list(client.folder.iterdir()) == []


def test_a_link_from_elsewhere_opens_the_page_which_loads_nothing_from_elsewhere(client):
    response = client.http.get(f"/?{E0}", headers={"Sec-Fetch-Site": "cross-site"})
    assert response.status_code == 200
    assert response.headers["Content-Security-Policy"].startswith("default-src 'self';")


def test_no_field_can_name_a_path(client):
    key, model = client.upload("e.csv", ENTRIES), shutil.copy(GRIDS / "brass.h5", "mine.h5")
    assert "no longer has this file" in client.errors("file=e.csv&task=lookup")["file"]
    assert "no longer has" in client.errors(f"file={key}&second=e.csv&task=lookup")["more"]
    assert "no model" in client.errors(f"{E0}&model={model}")["model"]
    assert "no model" in client.errors(f"{E0}&compare={model}")["compare"]
    assert client.http.get("/static/../app.py").status_code == 404


def test_a_file_named_like_a_built_in_model_is_not_opened(client):
    shutil.copy(GRIDS / "brass.h5", "cd-west")
    assert "cd-west" in client.answer(f"{E0}&model=cd-west")["parts"]["heading"]


def test_the_name_of_an_upload_is_not_used_on_the_disk_and_our_folder_is_not_shown(client):
    key = client.http.post("/upload?name=../../a%0D%0Ab.csv", data="no table").json["key"]
    assert [path.name for path in client.folder.iterdir()] == [key]
    assert client.errors(f"file={key}")["reading"].startswith("a  b.csv: ")


@pytest.mark.parametrize("name", [f"{ODD}.csv", "-o.csv", "-"])
def test_labels_and_names_stay_text(client, name):
    openpyxl = pytest.importorskip("openpyxl")
    label = f"={ODD}"
    key = client.upload(name, f"area\tsex\te0\n{label}\tmale\t60\nSouth\tmale\t61\n")
    query = f"file={key}&task=lookup"
    parts = client.answer(query, draws=True)["parts"]
    assert "<img src=x" not in "".join(parts.values()) + client.http.get(f"/file?{query}").text
    assert name in text_of(parts["heading"])
    assert label in text_of(parts["listing"])
    plot = base64.b64decode(re.search('base64,([^"]*)', parts["detail"])[1])
    assert f"{label}, male" in ElementTree.fromstring(plot).itertext()
    book = openpyxl.load_workbook(io.BytesIO(client.get("download.xlsx", query).data))
    assert (book.active["A2"].value, book.active["A2"].data_type) == (label, "s")
    assert client.agrees(query)["area"][0] == f"'{label}"
