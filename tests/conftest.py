import gc
import os
import shutil

# The tests share the cores between processes, and their tables are too small for threads to help.
for name in ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402
from support import ROOT, Lab  # noqa: E402

from betaphi.layout import store_path  # noqa: E402
from betaphi.selection import session  # noqa: E402

gc.set_threshold(20_000)  # as the command does
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=200)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def bundled(tmp_path_factory):
    """An empty workspace, shared by the tests that only read the bundled data."""
    return Lab(tmp_path_factory.mktemp("bundled")).workspace


@pytest.fixture(scope="session")
def filled_store(tmp_path_factory):
    """A store that holds the bundled data, its predictions and its findings."""
    lab = Lab(tmp_path_factory.mktemp("filled"))
    lab.workspace.sql("select 1")
    lab.workspace.check()
    return store_path(lab.root)


@pytest.fixture(autouse=True)
def _start_from_a_filled_store(request, filled_store, monkeypatch):
    """Loading the bundled data again takes seconds a test. The tests of the store itself start from none."""
    if request.path.parent.name in ("store", "robustness", "cli"):
        return
    connect, seen = session.connect, set()

    def connecting(root):
        if (
            root
            and root not in seen
            and not (root / ".betaphi").exists()
            and root.is_relative_to(filled_store.parents[2])
        ):
            store_path(root).parent.mkdir()
            shutil.copy(filled_store, store_path(root))
        seen.add(root)
        return connect(root)

    monkeypatch.setattr(session, "connect", connecting)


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
