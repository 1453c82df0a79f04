import pytest

import modeltables as mt
from tests.support import refused, run


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *[
            (text, "cd-west")
            for text in ("west", "Coale-Demeny West", "CD_West", "Princeton oeste")
        ],
        ("East", "cd-east"),
        ("UN Far Eastern", "un-far-eastern"),
        ("south asian", "un-south-asian"),
        ("UN_Latin_American", "un-latin"),
        ("Latin America", "latin-america"),
        ("logquad", "log-quadratic"),
        ("Brass general standard", "brass"),
    ],
)
def test_a_model_is_found_by_its_usual_names(text, name):
    assert mt.load_model(text).name == name


def test_a_users_file_outranks_a_new_name():
    mt.load_model("mexico").save("west")
    assert mt.load_model("west").name == "mexico"


def test_an_unknown_name_gets_the_nearest():
    with refused("nearest name is cd-west"):
        mt.load_model("wset")
    with refused('no model "west.h5"'):
        mt.load_model("west.h5")


def test_info_gives_the_groups_the_citation_and_the_departures():
    assert "United Nations (1982):\nun-general" in run("info").stdout
    text = run("info west").stdout
    assert "Coale and Demeny (1983)" in text
    assert "bend smoothly towards" in text
