import shutil

import pytest

from tests.web.support import Client, server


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
        yield started.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def shared_address(tmp_path_factory):
    with server(tmp_path_factory.mktemp("serve")) as (_, address):
        yield address


@pytest.fixture
def address(request, tmp_path):
    """That of the server which all the tests share, unless a test asks for a new one."""
    if getattr(request, "param", "shared") == "shared":
        yield request.getfixturevalue("shared_address")
    else:
        with server(tmp_path) as (_, address):
            yield address


@pytest.fixture
def page(chromium, address):
    """The test also fails on an error in the console, and on a request to any other address."""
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
