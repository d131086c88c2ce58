"""Making a site, and driving its explorer."""

from urllib.parse import urlencode

from betaphi.explorer.site import site_files
from betaphi.layout import Layout
from betaphi.selection.session import open_session


def write_site(lab, folder):
    with open_session(Layout(lab.root, bundled=None)) as session:
        for name, content in site_files(session).items():
            lab.write(f"{folder}/{name}", content)


def settle(page):
    ready = "#explorer[aria-busy=false][data-shown='{}']".format(page.evaluate("location.hash"))
    page.wait_for_selector(ready, state="attached")


def explore(page, lab, state, site="site"):
    page.goto(f"{(lab.root / site / 'explorer.html').as_uri()}#{urlencode(state, doseq=True)}")
    settle(page)
