"""Measure how soon the page shows a changed entry's table and plot, against drawing one plot.

    python scripts/benchmark_web.py

It needs Chromium and Playwright. The browser's clock runs from the change until the new plot is
decoded and the next frame is due. The yardstick is the plot of `lookup --plot`, written as PNG.
"""

import io
import shutil
import time
from statistics import median

import click
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import modeltables as mt
from modeltables.web.server import serving

TURNS = 21
CHANGE = """(value) => new Promise((done) => {
    const field = document.getElementById("value1"), start = performance.now();
    new MutationObserver(async (changes, observer) => {
        observer.disconnect();
        await document.getElementById("plot").decode();
        requestAnimationFrame(() => done((performance.now() - start) / 1000));
    }).observe(document.getElementById("detail"), { childList: true });
    field.value = value;
    field.dispatchEvent(new Event("input", { bubbles: true }));
})"""


def draw(table: mt.LifeTable) -> float:
    start = time.perf_counter()
    figure = Figure((7.5, 4.8), layout="constrained")
    mt.plots.mortality(table, interval=0.95, ax=figure.add_subplot())
    figure.savefig(io.BytesIO(), format="png", dpi=130)
    return time.perf_counter() - start


def main() -> None:
    table = mt.lookup({"5q0": 0.06, "45q15": 0.15}, sex="female", country="PER", year=1995)
    with serving(0) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1360, "height": 860})
        page.goto(f"{address}lookup")
        page.wait_for_selector("#plot")
        turns = []
        for turn in range(TURNS):  # each value is new, so that no result is remembered
            typed = page.evaluate(CHANGE, f"0.04{turn:02}")
            page.wait_for_timeout(200)  # the browser finishes painting
            turns.append((draw(table), typed))
    times = [median(column) for column in zip(*turns, strict=True)]
    works = ("Drawing one plot", "A changed entry, as it is typed")
    for work, seconds in zip(works, times, strict=True):
        click.echo(f"| {work} | {1000 * seconds:.0f} ms | {seconds / times[0]:.2f} |")


if __name__ == "__main__":
    main()
