"""Every text has a translation with the same placeholders, and the user chooses the language."""

import gettext
import io
import os
import re
import subprocess
import sys
from functools import cache

import pytest
import translations
from babel.messages import Catalog

import modeltables as mt
from modeltables._catalogues import FOLDER
from modeltables._messages import Message
from tests.support import ROOT, refused, run

LANGUAGES = sorted(path.name for path in FOLDER.iterdir() if path.is_dir())
# What a translation must keep as it is, though it may change the order.
PLACEHOLDER = re.compile(r"\{\{|\}\}|\{[^{}]*\}|[{}]|%\(\w+\)\w")
CODE = re.compile(r"`[^`]+`|(?<![\w-])(?:--[a-z][\w-]*|-[a-z]\b)")
MARKUP = re.compile(r"<[^<>]+>|[<>]|%%|%(?!\()")

english_texts = cache(translations.english_texts)


def is_on_page(places):
    return any(place.endswith(".html") for place in places)


def kept_parts(text, places):
    parts = sorted({*PLACEHOLDER.findall(text), *CODE.findall(text)})
    if not is_on_page(places):
        return parts
    # The page does not escape a translation, and a quotation mark would end an attribute.
    return parts + sorted(MARKUP.findall(text)) + sorted({'"'} & set(text))


def faults(catalogue, texts):
    """What is wrong with a catalogue of these English texts."""
    entries = {entry.id: entry for entry in catalogue if entry.id}
    yield from (
        f"no longer used: {text}" for text in [*entries.keys() - texts, *catalogue.obsolete]
    )
    for text, places in texts.items():
        entry = entries.get(text)
        if entry is None or not translations.is_translated(entry):
            yield f"not translated: {text}"
            continue
        pairs = [(text, entry.string)]
        if entry.pluralizable:
            pairs = [(text[number > 0], form) for number, form in enumerate(entry.string)]
        for english, translation in pairs:
            if kept_parts(english, places) != kept_parts(translation, places):
                yield f"other placeholders: {english} -> {translation}"


def is_compiled(path):
    """Whether the .mo holds what the .po does. Versions of Babel may order the bytes otherwise."""
    catalogue = translations.read(path)
    texts = {entry.id: [] for entry in catalogue if entry.id}
    expected = translations.compiled(translations.updated(catalogue, texts))
    return contents(path.with_suffix(".mo").read_bytes()) == contents(expected)


def contents(compiled):
    return gettext.GNUTranslations(io.BytesIO(compiled))._catalog


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_text_is_translated_with_its_placeholders(language):
    catalogue = translations.read(translations.path_of(language))
    wrong = list(faults(catalogue, english_texts()))
    assert not wrong, "Run scripts/translations.py, and translate.\n" + "\n".join(wrong)


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_compiled_catalogue_is_up_to_date(language):
    assert is_compiled(translations.path_of(language)), "Run scripts/translations.py."


def catalogue_of(english, translation, flags=()):
    catalogue = Catalog("es")
    catalogue.add(english, translation, flags=flags)
    return catalogue


@pytest.mark.parametrize(
    ("place", "english", "right", "wrong"),
    [
        ("a.py", "age {age}", "edad {age}", "edad {edad}"),
        ("a.py", "{a} of {b}", "{b}: {a}", "{a}"),
        ("a.py", "{age:g}", "{age:g} años", "{age:.0f} años"),
        ("a.py", "{name!r}", "el {name!r}", "el {name}"),
        ("a.py", "{name}", "el {name}", "el {name} }"),
        ("a.py", "Add --sex.", "Agregue --sex.", "Agregue --sexo."),
        ("a.py", "Use -o.", "Use -o.", "Use -s."),
        ("a.py", "See `ages`.", "Vea `ages`.", "Vea `edades`."),
        ("a.html", "%(count)s rows", "%(count)s filas", "%(cuenta)s filas"),
        ("a.html", "<b>Sex</b>", "<b>Sexo</b>", "<b>Sexo"),
        ("a.html", "95%% limits", "límites del 95%%", "límites del 95%"),
        ("a.html", "Press Run", "Pulse «Ejecutar»", 'Pulse "Ejecutar"'),
        ("a.html", ("a row", "%(num)s rows"), ("una fila", "%(num)s filas"), ("una fila", "filas")),
    ],
)
def test_other_placeholders_are_found(place, english, right, wrong):
    texts = {english: [place]}
    assert not list(faults(catalogue_of(english, right), texts))
    (fault,) = faults(catalogue_of(english, wrong), texts)
    assert fault.startswith("other placeholders")


def test_missing_doubtful_and_stale_translations_are_found():
    texts = {"Sex": ["a.py"]}
    for catalogue in Catalog("es"), catalogue_of("Sex", ""), catalogue_of("Sex", "Sexo", ["fuzzy"]):
        assert list(faults(catalogue, texts)) == ["not translated: Sex"]
    assert list(faults(catalogue_of("Age", "Edad"), {})) == ["no longer used: Age"]


def test_texts_are_found_wherever_they_are_written(tmp_path):
    (tmp_path / "web" / "tasks").mkdir(parents=True)
    (tmp_path / "web" / "tasks" / "a.html").write_text(
        '{{ _("Sex") }} {{ _("%(n)s rows", n=2) }} {% trans %}Two\n  lines{% endtrans %}'
    )
    (tmp_path / "a.py").write_text(
        "class NoRows(ModelTablesError): ...\n"
        'NoRows("an error", remedy="its remedy", value="no text")\n'
        'doubt = "in a variable"\n'
        'warn(Message(doubt).with_remedy("one way" if easy else "another"))\n'
    )
    assert translations.texts_by_file(tmp_path) == {
        "web/tasks/a.html": ["Sex", "%(n)s rows", "Two lines"],
        "a.py": ["an error", "its remedy", "one way", "another", "in a variable"],
    }


def test_the_help_is_among_the_texts():
    assert {"Options", "Examples:", "Show this message and exit."} <= english_texts().keys()


def test_a_new_language_is_started_translated_and_updated(tmp_path):
    path = translations.path_of("pt", tmp_path)
    translations.update_all({"Sex": ["a.py"], "Age": ["a.py"]}, "pt", tmp_path)
    path.write_text(path.read_text().replace('"Sex"\nmsgstr ""', '"Sex"\nmsgstr "Sexo"'))
    assert not is_compiled(path)
    texts = {"Sex": ["b.py"], "Year": ["b.py"]}
    translations.update_all(texts, None, tmp_path)
    assert is_compiled(path)
    assert list(faults(translations.read(path), texts)) == ["not translated: Year"]
    assert gettext.translation("modeltables", tmp_path, ["pt"]).gettext("Sex") == "Sexo"
    before = path.read_bytes()
    translations.update_all(texts, None, tmp_path)
    assert path.read_bytes() == before
    assert b"Date" not in before


def test_python_speaks_the_language_that_is_set():
    mt.set_language("es")
    with refused('^no existe el modelo "mars"'):
        mt.load_model("mars")
    mt.set_language("en")
    with refused('^there is no model "mars"'):
        mt.load_model("mars")


def test_spanish_groups_digits_by_a_space_and_keeps_the_decimal_point():
    mt.set_language("es")
    message = Message("{name}: {count:,.1f}", name="a,b", count=1234567.5)
    assert str(message) == "a,b: 1\xa0234\xa0567.5"


def test_an_unknown_language_is_refused():
    with refused("unknown language 'xx'. Choose from en, .*es"):
        mt.set_language("xx")


@pytest.mark.parametrize(
    ("variables", "said"),
    [
        ({"MODELTABLES_LANGUAGE": "es"}, "no existe el modelo"),
        ({"MODELTABLES_LANGUAGE": "xx"}, "MODELTABLES_LANGUAGE is not used.*there is no model"),
        (dict.fromkeys(["LANG", "LANGUAGE", "LC_ALL"], "es_MX.UTF-8"), "there is no model"),
    ],
)
def test_only_our_own_variable_chooses_the_language(variables, said):
    code = "import modeltables; modeltables.load_model('mars')"
    environment = os.environ | variables | {"PYTHONPATH": str(ROOT)}
    ended = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert re.search(said, ended.stderr.decode(errors="replace"), re.S)


def examples(name):
    """The commands of a guide, the numbers that they print, and the pages that it links to."""
    text = (ROOT / "docs" / name).read_text("utf-8").replace("--language es ", "")
    blocks = "".join(re.findall(r"^```\w+\n(.*?)^```", text, re.M | re.S))
    return {
        "commands": re.findall(r"^(?:\$|>>>) ((?:.*\\\n)*.*)", blocks, re.M),
        "numbers": re.findall(r"\d+\.\d+", blocks),
        "commands in tables": re.findall(r"`([^`]+)` \|$", text, re.M),
        "links": set(re.findall(r"\]\((\w[^)]*)\)", text)) - {"guide.md", "guia.md"},
    }


def test_the_two_guides_have_the_same_examples():
    english = examples("guide.md")
    assert all(english.values())
    assert examples("guia.md") == english


def test_a_country_is_named_in_spanish_in_a_message_but_not_in_the_data():
    said = run("--language es lookup --country BRA --sex male e0=70 --summary").stdout
    assert "el patrón de Brasil," in said
    assert said.split()[-1] == "Brazil"
    said = run("--language es lookup --country Korea --sex male e0=70", code=1).output
    assert "KOR (Corea del Sur) o PRK (Corea del Norte)" in said
