"""How soon the workbench shows a change, with 20,000 synthetic specimens, in headless Chromium."""

import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from measure import BETAPHI, Result, require
from playwright.sync_api import Page, sync_playwright
from synthetic import study

ROWS = 20_000


def timed(
    name: str, change: Callable[[Any], None], values: list[Any], before: Callable[[], object] = tuple
) -> Result:
    """No answer is kept, so each is worked out. The figure is the slowest."""
    times = []
    for value in values:
        before()
        start = time.perf_counter()
        change(value)
        times.append(time.perf_counter() - start)
    detail = f"seconds; the median of {len(times)} is {statistics.median(times):.2f}"
    return Result(f"workbench, {name}", max(times), 1, detail, True)


def until(page: Page, selector: str, text: str = "") -> None:
    """It looks at every frame. Playwright's own waits look only twice a second."""
    found = "([selector, text]) => document.querySelector(selector)?.textContent.includes(text)"
    page.wait_for_function(found, arg=[selector, text])


def mapping(page: Page, address: str, file: Path) -> Iterator[Result]:
    page.goto(address)
    page.get_by_label("Web crippling").check()
    page.get_by_label("Drop a file here").set_input_files(file)
    page.locator("#then .audit").wait_for()

    def change(field: str) -> None:
        page.get_by_label("Field of lip_mm").select_option(field)
        until(page, f"[name='was:lip_mm'][value={field}]")

    fields = ["flange_mm", "length_mm", "end_distance_mm", "hole_distance_mm", "lip_mm"]
    name = f"a change of mapping, {file.suffix[1:].upper()}"
    yield timed(name, change, fields)
    busy = partial(until, page, "#then[aria-busy]")
    yield timed(f"{name}, while the last is being checked", change, ["flange_mm", "lip_mm"] * 2, busy)
    page.locator("#then .audit").wait_for()


def run() -> Iterator[Result]:
    rows = study(ROWS)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        rows.write_csv(text := Path(scratch) / "study.csv")
        rows.write_excel(workbook := Path(scratch) / "study.xlsx")
        command = [*BETAPHI, "-C", scratch, "serve", "--no-browser"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                assert server.stdout
                address = server.stdout.readline().strip()
                page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(
                    bypass_csp=True
                )
                page.set_default_timeout(90_000)
                yield from mapping(page, address, workbook)
                yield from mapping(page, address, text)
                page.get_by_label("Source").fill("Synthetic")
                page.get_by_role("button", name="Add the campaign").click()
                page.get_by_text(f"Added {ROWS:,} specimens").wait_for()
                page.goto(f"{address}calibrate?campaign=study")
                page.locator("#then .audit").wait_for()

                def narrow(least: int) -> None:
                    page.get_by_label("Only the tests where").fill(f"d > {least}")
                    page.keyboard.press("Enter")
                    until(page, "#then .command", f"d > {least}")
                    shown = page.locator("#then .audit td").nth(1).inner_text()
                    require(shown == f"{(rows['depth_mm'] > least).sum():,}", f"n is {shown}")

                yield timed("a change of filter, with its audit", narrow, [110, 130, 150, 170, 190])
                page.goto(f"{address}audit/explorer.html#family=web-crippling&f.campaign=study&kind=fe")
                page.wait_for_selector("#explorer[aria-busy=false]", state="attached")

                def tick(value: str) -> None:
                    page.locator("#controls").get_by_role("checkbox", name=value).first.click()
                    ready = f"#explorer[aria-busy=false][data-shown='{page.evaluate('location.hash')}']"
                    until(page, ready)

                yield timed("a change of filter in the explorer", tick, ["ETF", "zed", "ITF", "channel"])
            finally:
                server.terminate()
