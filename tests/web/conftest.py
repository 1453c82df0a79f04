import shutil

import pytest

from tests.web.support import SERVE_QUICKLY, Client, server

# The browser's own menus and services take much of its time. This list replaces Playwright's.
_UNUSED = (
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "SpareRendererForSitePerProcess"),
    *("AutofillServerCommunication", "OptimizationHints", "Translate", "MediaRouter"),
    *("AvoidUnnecessaryBeforeUnloadCheckSync", "HttpsUpgrades", "PaintHolding", "RenderDocument"),
)
_FLAGS = ["--disable-gpu", "--process-per-site", f"--disable-features={','.join(_UNUSED)}"]


@pytest.fixture
def client():
    return Client()


@pytest.fixture(scope="session")
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    playwright.expect.set_options(timeout=60_000)
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("there is no browser. On Debian, run: apt-get install chromium")
    with playwright.sync_playwright() as started:
        yield started.chromium.launch(executable_path=path, args=_FLAGS)


@pytest.fixture(scope="session")
def address(tmp_path_factory):
    with server(tmp_path_factory.mktemp("serve"), SERVE_QUICKLY) as (_, address):
        yield address


@pytest.fixture(scope="session")
def window(chromium, address):
    """The tests share it, because a new window costs more than a short test."""
    context = chromium.new_context(base_url=address, locale="en-GB")
    context.set_default_timeout(60_000)
    context.new_page().goto("/")  # this tab keeps the window and its process alive
    return context


@pytest.fixture
def page(window, address):
    """The test also fails on an error in the console, and on a request to any other address."""
    window.clear_cookies()
    assert window.request.get("/forget-models").ok  # a comparison would take them in
    page, faults = window.new_page(), []
    page.set_viewport_size({"width": 1366, "height": 900})

    def note_error(said):
        if said.type == "error" and "status of 422" not in said.text:  # a refusal is an answer
            faults.append(said.text)

    ours = (address, "data:", f"blob:{address}")
    page.on("console", note_error)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith(ours) or faults.append(request.url))
    yield page
    for tab in window.pages[1:]:
        tab.close()
    assert faults == []
