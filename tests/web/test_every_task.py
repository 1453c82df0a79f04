"""Each task in a real browser, in both languages, from its example to its downloads."""

import io
import re
from pathlib import Path

import pandas as pd
import pytest

from tests.support import outside
from tests.web.support import assert_reproduced, choose, draw_plots, need_extra, saved, settled

need_extra()
from modeltables.web.tasks import TASKS  # noqa: E402

ENGLISH_WORDS = re.compile(r"\b(the|of|and|is|are|with|for|from|file|table|deaths|choose)\b", re.I)
# All that is read or spoken, but not the user's data, the code, or what a user must type.
TEXTS = """() => {
    const nodes = [...document.querySelectorAll("body *"), ...words.content.children]
        .filter((node) => !node.closest("pre, table, datalist, noscript, .file-name"));
    const own = (node) => [...node.childNodes].filter((c) => c.nodeType === 3).map((c) => c.data);
    const names = ["aria-label", "title", "alt", "placeholder", "label"];
    return nodes.flatMap((node) => [...own(node), ...names.map((name) => node.getAttribute(name))])
        .concat(document.title).filter(Boolean);
}"""
UNLABELLED = """() => [...document.querySelectorAll("input, select, textarea")]
    .filter((field) => field.type !== "hidden" && !field.hidden)
    .filter((field) => !field.labels.length && !field.ariaLabel).map((field) => field.outerHTML)"""
TWICE = """() => [...document.querySelectorAll("[id]")].map((node) => node.id)
    .filter((id, at, ids) => ids.indexOf(id) < at)"""


def outputs(page):
    """The command, the Python and every CSV file that the result offers."""
    files = [saved(page, button) for button in page.locator('[data-download="csv"]').all()]
    texts = {file.name: file.read_text("utf-8") for file in files}
    for file in files:
        file.unlink()  # so that the command cannot lean on it
    return page.inner_text("#command"), page.inner_text("#python"), texts


def switch_to_spanish(page):
    with page.expect_navigation():
        page.get_by_role("button", name="Español").click()
    assert page.get_attribute("html", "lang") == "es"


def assert_usable(page):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    page.locator("details").evaluate_all("all => all.forEach((one) => (one.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]
    assert page.evaluate(UNLABELLED) == page.evaluate(TWICE) == []
    # The rows of a table are alike, and judging the colours of each takes seconds.
    context = {"exclude": ["tbody tr:nth-child(n+3)"]}
    violations = axe.run(page, context).response["violations"]
    serious = [v for v in violations if v["impact"] in ("serious", "critical")]
    assert [(v["id"], v["nodes"][0]["html"]) for v in serious] == []


def assert_spanish(page):
    texts = page.evaluate(TEXTS)
    assert [text for text in texts if ENGLISH_WORDS.search(text)] == []
    assert [text for text in texts if re.search(r"(^|\s)--[a-z]", text)] == []


def in_both_languages(page):
    """Check the result on the page, and give its downloads. The page is left in Spanish."""
    settled(page)
    address, english = page.url, outputs(page)
    command, python, files = english
    frames = [pd.read_csv(io.StringIO(text)) for text in files.values()]
    assert_reproduced(frames, command, python)
    draw_plots(page)
    switch_to_spanish(page)
    settled(page)
    assert (page.url, outputs(page)) == (address, english)
    return frames


def test_the_start_offers_six_things_that_a_user_may_have(page):
    page.goto("/")
    assert page.locator(".starts h2").count() == 6
    assert_usable(page)
    page.set_viewport_size({"width": 390, "height": 800})
    switch_to_spanish(page)
    assert_spanish(page)
    assert_usable(page)


@pytest.mark.parametrize("name", ["typed", *TASKS])
def test_a_task_runs_from_its_example_to_a_download(page, name):
    if name == "typed":
        page.goto("/lookup")
    else:
        page.goto(f"/file?task={name}")
        with page.expect_navigation():
            page.get_by_role("link", name="Load an example").press("Enter")
    settled(page)
    for link in page.locator(".file-name").all():
        saved(page, link)
    page.set_viewport_size({"width": 390, "height": 800})
    frames = in_both_languages(page)
    assert frames or saved(page, page.locator("#download-h5")).stat().st_size
    assert_spanish(page)
    assert_usable(page)


def copied(name):
    """The shown command looks for the file in the working folder."""
    copy = Path(Path(name).name)
    copy.write_bytes(outside(name).read_bytes())
    return copy


def test_the_deaths_and_the_population_of_datasus_are_fitted(page):
    page.goto("/file?task=fit")
    choose(page, "file", copied("exports/tabnet_obitos_pa_pe.csv"))
    choose(page, "exposure", copied("exports/tabnet_pop2010pa.ods"))
    page.locator(".folds details").first.evaluate("fold => (fold.open = true)")
    page.get_by_label("Keep only rows with").fill("Unidade da Federação=15 Pará")
    page.get_by_label("Sex", exact=True).select_option("both")
    page.get_by_text("Deaths: 31,097 observed").wait_for()
    assert len(in_both_languages(page)) == 1


@pytest.mark.parametrize("task", ["censuses", "completeness"])
def test_the_provinces_of_ecuador_are_read_and_measured(page, task):
    page.goto(f"/file?task={task}&deaths_per=period")
    choose(page, "file", copied("registers/ecuador.csv"))
    assert {frame["area"].nunique() for frame in in_both_languages(page)} == {23}
