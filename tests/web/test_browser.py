"""The page in a real browser."""

import re
from pathlib import Path

import pytest

import modeltables as mt
from tests.support import EXAMPLE, close, run, same_tables, write
from tests.web.support import COUNTS, ENTRIES, ODD, choose, draw_plots, run_shown, saved, settled

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect


def e0(page):
    return page.locator("#figure-e0 .value")


def choose_file(page, path):
    page.goto("/file")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a file").click()
    chooser.value.set_files(path)


def download(page, name):
    return saved(page, page.get_by_role("button", name=name)).name


def test_it_opens_on_an_example_with_the_commands_numbers(page):
    draw_plots(page)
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


def test_a_download_reads_back_as_the_same_tables(page):
    choose_file(page, write(ENTRIES))
    expected = mt.lookup(mt.read_entries("t.csv"), country=["PER", "KEN"], year=[1995, 2005])
    page.get_by_label("Show row 2").check()
    expect(e0(page)).to_have_text(f"{expected.ex[1, 0]:.3f}")
    page.reload()
    expect(e0(page)).to_have_text(f"{expected.ex[1, 0]:.3f}")
    for form in ("Excel", "CSV"):
        tables = mt.read_tables(download(page, f"Download as {form}: All the tables"))
        same_tables(tables, expected)
        assert tables.labels["iso"].tolist() == ["PER", "KEN"]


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
    page.locator("#reading-error").get_by_role("link", name="Sex").press("Enter")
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


def test_a_pasted_table_takes_its_own_countries_and_can_be_saved_for_the_command(page):
    page.goto("/")
    page.get_by_role("button", name="Paste a table").press("Enter")
    page.keyboard.insert_text("País\tAño\tSexo\te0\nPerú\t1995\tMujeres\t70,5\n")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(e0(page)).to_have_text("70.500")
    expect(page.get_by_label("A column")).to_be_checked()
    expect(page.get_by_label("Column of countries")).to_have_value("País")
    expect(page.get_by_label("Column of years")).to_have_value("Año")
    saved(page, page.locator(".file-name"))
    table = mt.lookup({"e0": 70.5}, sex="female", country="PER", year=1995)
    assert f"{table.qx[0]:.6f}" in run_shown(page.inner_text("#command"))


def test_a_model_that_was_downloaded_is_opened_and_a_bad_one_is_refused(page):
    table = mt.lookup({"e0": 64}, sex="male", model="cd-north")
    mt.build_model(standard=table, name="ours").save("kept.h5")
    page.goto("/?by=model&sex=male&entry1=e0&value1=60")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Open a model").click()
    chooser.value.set_files(write("age,qx", "bad.h5"))
    expect(page.locator("#model-error")).to_contain_text(re.compile(r"^\s*bad.h5 is not a model"))
    choose(page, "model", "kept.h5")
    expected = mt.lookup({"e0": 60}, sex="male", model="kept.h5")
    expect(page.locator("#figure-1q0 .value")).to_have_text(f"{expected.qx[0]:.6f}")
    assert "--model kept.h5" in page.inner_text("#command")


def test_a_second_file_is_corrected_in_its_own_panel_and_can_be_removed(page):
    page.goto("/file?task=fit&sex=male")
    choose(page, "file", write("age,deaths\n0-14,4\n15-64,6\n65+,10\n", "d.csv"))
    choose(page, "exposure", write("Alder,Folk\n0-14,900\n15-64,2100\n65+,130\nI,n\n", "p.csv"))
    panel = page.get_by_role("group", name="Population")
    expect(panel.locator(".error:not(:empty)")).to_contain_text("p.csv")
    panel.get_by_label("Range of cells").fill("A1:B4")
    panel.get_by_label("Role of column A").select_option("age")
    panel.get_by_label("Role of column B").select_option("exposure")
    expect(page.locator("#command")).to_contain_text("B=exposure")
    settled(page)
    table = mt.fit([4, 6, 10], [900, 2100, 130], ages=[0, 15, 65], sex="male")
    expect(e0(page)).to_have_text(f"{table.ex[0]:.3f}")
    with page.expect_navigation():
        panel.get_by_role("button", name="Remove").click()
    expect(page.locator("#reading-error")).to_contain_text("no column of")
    assert "exposure" not in page.url


def test_an_old_bookmark_asks_for_its_files_and_keeps_its_settings(page):
    page.goto("/file?file=0a&second=0b&task=fit&sex=male&cells=A1:B4&by=country&country=Peru")
    choose(page, "file", write("age,deaths\n0-14,4\n15-64,6\n65+,10\n99,99", "d.csv"))
    choose(page, "exposure", write("age,pop\n0-14,900\n15-64,2100\n65+,130\n99,99", "p.csv"))
    settled(page)
    assert page.inner_text("#command") == (
        "modeltables fit d.csv --cells A1:B4 --sex male --exposure p.csv --country Peru "
        "--interval 0.95"
    )


def test_a_second_census_is_not_taken_for_a_population_in_another_task(page):
    page.goto("/file?task=censuses&file=districts.csv&second=censuses.csv")
    page.get_by_text("Use this file for another task").press("Enter")
    page.get_by_role("link", name="Fit", exact=True).press("Enter")
    expect(page.locator("#command")).to_contain_text("fit districts.csv --model world")


def test_an_open_page_keeps_its_language_when_another_tab_is_switched(page):
    page.goto("/lookup")
    settled(page)
    other = page.context.new_page()
    other.goto("/")
    with other.expect_navigation():
        other.get_by_role("button", name="Español").click()
    page.get_by_label("Value of entry 1").fill("0.05")
    expect(page.locator("#heading")).to_contain_text("0.05")
    assert page.inner_text("#heading").startswith("Life table of females")


def test_settings_are_still_there_after_a_look_at_another_task(page):
    common = "file=censuses.csv&sex=male&where=province=Coast&deaths_per=period"
    page.goto(f"/file?task=censuses&{common}&by=country&country=Ecuador")
    page.get_by_role("link", name="Completeness").first.click()
    page.locator("#balance_first").select_option("15")
    page.get_by_role("link", name="Go on to the life tables").click()
    expect(page.locator("#command")).to_contain_text("--country Ecuador")
    page.get_by_role("link", name="Completeness").first.click()
    expect(page.locator("#command")).to_contain_text("--trim ggb=15-65")


def test_the_bar_leads_to_the_error_on_a_telephone(page):
    page.set_viewport_size({"width": 390, "height": 500})
    page.goto("/file?task=fit&file=districts.csv&completeness=most")
    page.locator("#status.below").click()
    expect(page.locator("#completeness")).to_be_focused()
    expect(page.locator("#completeness-error")).to_be_in_viewport()
