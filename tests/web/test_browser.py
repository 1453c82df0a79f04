"""The page in a real browser. Every test also fails on an error in the browser's console."""

import re
import shutil
from pathlib import Path

import pytest

import modeltables as mt
from tests.support import EXAMPLE, close, run, same_tables, write
from tests.web.support import COUNTS, ENTRIES, ODD, run_shown, server

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("there is no browser. On Debian, run: apt-get install chromium")
    with (
        server(tmp_path_factory.mktemp("serve")) as (_, address),
        playwright.sync_playwright() as p,
    ):
        yield p.chromium.launch(executable_path=path), address


@pytest.fixture
def page(browser):
    chromium, address = browser
    page, faults = chromium.new_page(base_url=address, viewport={"width": 1300, "height": 900}), []
    own = (address, "data:", f"blob:{address}")
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def e0(page):
    return page.locator("#figure-e0 .value")


def choose_file(page, path):
    page.goto("/file")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a file").click()
    chooser.value.set_files(path)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).click()
    started.value.save_as(started.value.suggested_filename)
    return started.value.suggested_filename


def test_it_opens_on_an_example_with_the_commands_numbers(page):
    page.goto("/lookup")
    text = run("lookup --country PER --year 1995 --sex female 5q0=0.06 45q15=0.15 --interval 0.95")
    expect(e0(page)).to_have_text(re.search(r"e0 ([\d.]+)", text.stdout)[1])
    printed = [line.split() for line in text.stdout.split("\n\n")[1].splitlines()]
    assert [row.split() for row in page.locator("#table tr").all_inner_texts()] == printed
    assert run_shown(page.inner_text("#command")).endswith(text.stdout.split("\n\n")[1])
    assert (
        page.locator("#plot").evaluate("plot => plot.decode().then(() => plot.naturalWidth)") > 500
    )
    page.get_by_role("link", name="Partida Bush (1980)").click()
    expect(e0(page)).to_have_text(str(EXAMPLE["male"][-1]))


def test_the_keyboard_changes_the_result_and_the_address_keeps_it(page):
    page.goto("/lookup")
    page.get_by_label("Year", exact=True).focus()
    for key in ("Tab", "ArrowRight", "Tab", "Tab", "0", ",", "0", "5"):  # male, and a new 5q0
        page.keyboard.press(key)
    table = mt.lookup({"5q0": 0.05, "45q15": 0.15}, sex="male", country="PER", year=1995)
    expect(e0(page)).to_have_text(f"{table.ex[0]:.3f}")
    expect(page.get_by_label("Value of entry 1")).to_be_focused()
    page.goto(page.url)
    expect(e0(page)).to_have_text(f"{table.ex[0]:.3f}")
    expect(page.get_by_label("Value of entry 1")).to_have_value("0,05")


def test_any_entry_can_be_added(page):
    page.goto("/lookup")
    page.get_by_role("button", name="Add an entry").click()
    page.get_by_label("Entry 3", exact=True).select_option(label="Another entry…")
    for key in ("e", "7", "0", "Tab", "1", "2"):
        page.keyboard.press(key)
    expect(page.locator("#heading")).to_contain_text("e70 = 12")


def test_an_error_is_shown_beside_its_field_and_hides_the_old_result(page):
    page.goto("/lookup")
    expect(e0(page)).to_be_visible()
    field = page.get_by_label("Value of entry 2")
    field.fill("150")
    expect(field).to_have_accessible_description(re.compile("45q15=150 is not a usable"))
    expect(field).to_have_value("150")
    expect(e0(page)).to_be_hidden()
    page.get_by_label("Value of entry 1").fill("60")
    page.get_by_label("Probabilities are per 1,000").check()
    expect(page.locator("#figure-45q15")).to_contain_text("150.000 per 1,000")
    expect(e0(page)).to_be_visible()
    expect(page.locator("#value2-error")).to_be_empty()


@pytest.mark.parametrize("form", ["Excel", "CSV"])
def test_a_download_reads_back_as_the_same_tables(page, form):
    choose_file(page, write(ENTRIES))
    expected = mt.lookup(mt.read_entries("t.csv"), country=["PER", "KEN"], year=[1995, 2005])
    page.get_by_label("Show row 2").check()
    expect(e0(page)).to_have_text(f"{expected.ex[1, 0]:.3f}")
    page.reload()
    expect(e0(page)).to_have_text(f"{expected.ex[1, 0]:.3f}")
    found = mt.read_tables(download(page, f"Download as {form}: All the tables"))
    same_tables(found, expected)
    assert found.labels["iso"].tolist() == ["PER", "KEN"]


def test_a_misread_file_is_corrected_and_read(page):
    openpyxl = pytest.importorskip("openpyxl")
    table = mt.lookup({"e0": 71.5}, sex="female", model="world")
    book = openpyxl.Workbook()
    book.active.append(["Noter"])
    rows = [[int(age), 1000 * qx] for age, qx in zip(table.ages, table.qx, strict=True)]
    sheet = book.create_sheet("Tavle")
    for row in (["Alder", "Dodelighed"], *rows, [999, 12345]):
        sheet.append(row)
    book.save("dansk.xlsx")
    choose_file(page, "dansk.xlsx")
    expect(page.locator("#reading-error")).to_contain_text("dansk.xlsx")
    page.get_by_label("Sheet", exact=True).select_option("Tavle")
    page.get_by_label("Role of column A").select_option("age")
    page.get_by_label("Role of column B").select_option("qx")
    page.get_by_label("Sex of column B").select_option("female")
    page.get_by_label("Unit of column B").select_option("1000")
    page.get_by_label("Range of cells").fill("A1:B23")
    expect(e0(page)).to_have_text("71.500")
    expect(page.locator("#reading-error")).to_be_empty()
    page.reload()
    expect(e0(page)).to_have_text("71.500")
    assert "e0 71.500" in run_shown(page.inner_text("#command"))


def test_a_dropped_file_is_fitted_and_its_text_stays_text(page):
    page.goto("/lookup")
    drop = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(drop, [f"{ODD}.csv", COUNTS.replace("North", "<b>North</b>")])
    page.locator("#reading-error").get_by_role("link", name="Sex").click()
    page.keyboard.press("ArrowDown")
    expect(page.locator("#heading h2")).to_have_text(
        f"2 life tables fitted to the deaths in {ODD}.csv"
    )
    expect(page.locator(".chosen")).to_have_text("<b>North</b>, female")


def test_a_model_is_built_downloaded_and_used(page):
    mt.write_tables(own := mt.lookup({"e0": 64}, sex="male", model="cd-north"), "Año.csv")
    choose_file(page, "Año.csv")
    expect(e0(page)).to_have_text("64.000")
    page.get_by_role("navigation").get_by_role("link", name="Build a model").click()
    assert download(page, "Download the model") == "Año.h5"
    close(mt.load_model("Año.h5").standard("male").qx, own.qx, rel=1e-5)
    page.get_by_role("link", name="Look up with this model").click()
    expect(page.locator("#heading")).to_contain_text('The model is "Año".')
    expect(page.locator("#figure-5q0 .value")).to_contain_text(f"{own.entry('5q0'):.6f}"[:6])


def test_long_work_shows_its_progress_and_can_be_stopped_and_started_again(page):
    page.route("**/answer?*", lambda route: None)  # it never ends
    page.route("**/progress", lambda r: r.fulfill(json={"label": "Fitting", "done": 3, "total": 9}))
    page.goto("/lookup")
    expect(page.get_by_role("progressbar", name="Fitting")).to_have_attribute("value", "3")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#halt")).to_contain_text("The work was stopped.")
    page.unroute_all(behavior="ignoreErrors")
    page.get_by_role("button", name="Start again").click()
    expect(e0(page)).to_be_visible()


def test_a_large_file_is_refused_without_being_sent(page):
    with Path("big.csv").open("wb") as file:
        file.truncate(50_000_001)
    choose_file(page, "big.csv")
    expect(page.get_by_role("alert")).to_contain_text("limit of 50 MB")


# The ratio of WCAG 2, between the colour of each text and the first background behind it.
FAINT = """() => {
    const parts = (colour) => colour.match(/[\\d.]+/g).map(Number);
    const linear = (v) => (v <= 10 ? v / 3294 : ((v / 255 + 0.055) / 1.055) ** 2.4);
    const light = ([r, g, b]) =>
        0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
    const behind = (node) => {
        const colour = parts(getComputedStyle(node).backgroundColor);
        return colour[3] === 0 ? behind(node.parentElement) : colour;
    };
    return [...document.querySelectorAll("body *")]
        .filter((node) => node.checkVisibility() && node.innerText?.trim())
        .filter((node) => {
            const pair = [light(parts(getComputedStyle(node).color)), light(behind(node))];
            return Math.max(...pair) / Math.min(...pair) < 4.5;
        })
        .map((node) => node.outerHTML.slice(0, 80));
}"""
UNLABELLED = """() => [...document.querySelectorAll("input:not([type=hidden], [hidden]), select")]
    .filter((field) => !field.labels.length && !field.ariaLabel).map((field) => field.outerHTML)"""


@pytest.mark.parametrize("name", ["lookup", "file"])
def test_in_a_narrow_window_all_fits_and_is_labelled_and_readable(page, name):
    page.set_viewport_size({"width": 340, "height": 700})
    if name == "file":
        choose_file(page, write(ENTRIES))
    else:
        page.goto("/?country=Andorra&sex=male&entry1=e0&value1=80&compare=europe")
    expect(e0(page)).to_be_visible()
    page.locator("details").evaluate_all("all => all.forEach((one) => (one.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    assert page.evaluate(UNLABELLED) == []
    assert page.evaluate(FAINT) == []
