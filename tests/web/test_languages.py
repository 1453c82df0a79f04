"""The language of the page, and what its messages name."""

import re

import pytest
from translations import read

from modeltables._catalogues import FOLDER, speaking
from modeltables._messages import Message, Setting, in_turn
from tests.web.support import COUNTS, need_extra, text_of

need_extra()
from modeltables.model.catalogue import BUILT_IN  # noqa: E402
from modeltables.web import choices, languages  # noqa: E402
from modeltables.web.app import create_app  # noqa: E402
from modeltables.web.wording import worded  # noqa: E402


def language_of(http, accepted):
    page = http.get("/", headers={"Accept-Language": accepted}).text
    return re.search('<html lang="(.*?)"', page)[1]


@pytest.mark.parametrize(
    ("accepted", "code"),
    [
        ("es-MX", "es"),
        ("ES-419,en;q=0.9", "es"),
        ("en;q=0.5, es-EC;q=0.8", "es"),
        ("qu, es-PE;q=0.7, en;q=0.3", "es"),
        ("en-US, es;q=0.9", "en"),
        ("es;q=0, *", "en"),
        ("et", "en"),
        ("", "en"),
    ],
)
def test_the_page_follows_the_browser(client, accepted, code):
    assert language_of(client.http, accepted) == code


def test_the_switch_outranks_the_command_which_outranks_the_browser(client):
    http = create_app(client.folder, "es").test_client()
    assert language_of(http, "en") == "es"
    http.set_cookie(languages.COOKIE, "en")
    assert language_of(http, "es") == "en"
    http.set_cookie(languages.COOKIE, "../xx")
    assert language_of(http, "en") == "es"


def test_nothing_that_was_worded_in_one_language_shows_in_the_other(client):
    query = f"/file/answer?file={client.upload('d.csv', COUNTS)}&task=fit&sex=male&country=AND"
    english, spanish, again = (
        client.http.get(query, headers={"Accept-Language": code}).json
        for code in ("en", "es", "en")
    )
    assert "no pattern for Andorra" in again["warnings"]
    assert "Andorra" in spanish["warnings"]
    for part in ("heading", "summary", "grid"):
        assert spanish["parts"][part] != english["parts"][part] == again["parts"][part]
    assert spanish["warnings"] != english["warnings"]


@pytest.mark.parametrize(
    ("path", "headers"), [("/nowhere", {}), ("/upload", {}), ("/", {"Host": "example.org"})]
)
def test_a_refused_request_is_answered_in_the_users_language(client, path, headers):
    english, spanish = (
        client.http.get(path, headers=headers | {"Accept-Language": code}) for code in ("en", "es")
    )
    assert english.status_code == spanish.status_code >= 400
    assert english.text != spanish.text


def test_no_text_that_can_reach_the_page_names_an_option_of_the_command():
    # Another test holds that the catalogue has every text.
    entries = read(FOLDER / "es" / "LC_MESSAGES" / "modeltables.po")
    shown = [e for e in entries if any(not file.startswith("cli/") for file, _ in e.locations)]
    texts = [text for entry in shown for text in (entry.id, entry.string)]
    assert len(texts) > 1000
    assert [text for text in texts if re.search(r"(^|\W)--[a-z]|\s-o\b", str(text))] == []


def test_a_message_offers_only_the_fields_that_its_task_has(client):
    key = client.upload("d.csv", "age,deaths\n0-14,4\n15+,6\n")
    query = f"file={key}&task=fit&sex=male"
    error = client.get("answer", query).json["errors"]["reading"]
    page = client.http.get(f"/file?{query}").text
    links = re.findall('href="#(.*?)"', error)
    assert "pick-exposure" in links
    assert all(f'id="{link}"' in page for link in links)
    assert not re.search(r"--|\w=|`", text_of(error))


def test_every_built_in_model_has_a_title():
    assert all(map(choices.short_title_of, BUILT_IN))


@pytest.mark.parametrize("code", languages.names())
def test_the_word_for_an_unknown_completeness_is_taken_in_any_language(client, code):
    with speaking(code):
        word = str(choices.NOT_KNOWN).title()
    query = f"file={client.upload('d.csv', COUNTS)}&task=fit&sex=male&where=area=North"
    query += f"&entry1=e0&value1=65&completeness={word}"
    assert "--completeness unknown" in client.code(query, "command")


def test_the_placeholders_of_advice_are_translated_and_explained():
    advice = Message("{roles}", roles=Setting("roles", {"COLUMN": "ENTRY"}))
    assert worded(advice).text.endswith("In place of ENTRY, write an entry such as 5q0 or e0.")
    with speaking("es"):
        assert "COLUMNA=ENTRADA" in worded(advice).text


@pytest.mark.parametrize(
    ("text", "start"), [("the date is 2010.50, not 2011.", "The"), ("my deaths.csv: empty.", "my")]
)
def test_a_message_starts_with_a_capital_unless_it_starts_with_a_file(text, start):
    assert worded(in_turn([text])).text.startswith(start)
