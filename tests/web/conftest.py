import shutil

import pytest

from tests.web.support import Client, server


@pytest.fixture
def client():
    return Client()


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    """One browser and one server for all the tests, with the server's address."""
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    playwright.expect.set_options(timeout=60_000)
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("there is no browser. On Debian, run: apt-get install chromium")
    with (
        server(tmp_path_factory.mktemp("serve")) as (_, address),
        playwright.sync_playwright() as started,
    ):
        yield started.chromium.launch(executable_path=path), address


@pytest.fixture
def page(browser):
    """The test also fails on an error in the console, and on a request to any other address."""
    chromium, address = browser
    size, faults = {"width": 1366, "height": 900}, []
    page = chromium.new_page(base_url=address, viewport=size, locale="en-GB")
    page.set_default_timeout(60_000)

    def note_error(said):
        if said.type == "error" and "status of 422" not in said.text:  # a refusal is an answer
            faults.append(said.text)

    ours = (address, "data:", f"blob:{address}")
    page.on("console", note_error)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith(ours) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []
