import shutil

import pytest
from hypothesis import settings
from support import ROOT, Lab

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=200)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def bundled(tmp_path_factory):
    """An empty workspace, shared by the tests that only read the bundled data."""
    return Lab(tmp_path_factory.mktemp("bundled")).workspace


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


@pytest.fixture
def cases(tmp_path):
    """A copy of the workspace of synthetic cases."""
    return Lab(shutil.copytree(ROOT / "tests" / "cases", tmp_path / "cases"))


QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright: install betaphi's dev extra")
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium:
        pytest.skip("needs chromium on PATH: .ci/run installs it")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def served():
    """The addresses that a page may ask for, beside files. A test adds its server's."""
    return []


@pytest.fixture
def page(browser, served):
    """A page that fails its test if it complains, opens a dialog or reaches for the network."""
    page, faults, requests = browser.new_page(viewport={"width": 1200, "height": 900}), [], []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    yield page
    page.close()
    assert not faults
    assert requests and all(url.startswith(("file:", "data:", "blob:", *served)) for url in requests)
