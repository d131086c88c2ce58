"""From a messy workbook to a verified release, in headless Chromium."""

import csv
import json
import re
import shlex
import shutil

import openpyxl
import pytest
from serving import serving
from support import ROOT, Lab, contents


def messy_workbook(path):
    """The tutorial's eleven Griffith tests with their one slip, a second sheet, and a load under an odd header."""
    text = (
        (ROOT / "docs" / "tutorial.md")
        .read_text(encoding="utf-8")
        .partition("```csv\n")[2]
        .partition("```")[0]
    )
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active.append(["Tested in the structures laboratory"])
    sheet = book.create_sheet("Results")
    for row in csv.reader(text.replace("Peak load", "Rig reading").splitlines()):
        sheet.append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in row])
    sheet.merge_cells("A1:J1")
    book.save(path)
    return path


def settle(page):
    page.locator("[aria-busy=true]").last.wait_for(state="detached")


def command(page, region):
    return page.locator(f"{region} .command").all_inner_texts()


def test_a_messy_workbook_becomes_a_verified_release_as_the_commands_shown_would_make_it(
    page, served, tmp_path, monkeypatch
):
    page.set_default_timeout(90_000)
    clicked, typed = Lab(tmp_path / "clicked"), Lab(tmp_path / "typed")
    clicked.root.mkdir()
    typed.root.mkdir()
    workbook, commands = messy_workbook(tmp_path / "our tests.xlsx"), []
    with serving(clicked.workspace) as client:
        served.append(client.address)
        page.goto(client.address)
        page.get_by_label("Web crippling").check()
        page.get_by_label("Drop a file here").set_input_files(workbook)
        assert "no column gives load_kn" in page.locator("#live .mistake").inner_text()
        page.get_by_label("Source").fill("Griffith University's tests")
        column = page.get_by_label("Field of Rig reading")
        column.focus()
        column.select_option("load_kn")
        settle(page)
        assert column.evaluate("each => each === document.activeElement")  # The keyboard keeps its place.
        page.get_by_label("Field of Size").select_option("series")
        for name, value in (
            ("load_case", "ETF"),
            ("material", "aluminium"),
            ("section", "channel"),
            ("fastened", "yes"),
        ):
            settle(page)
            page.locator(f"[name='set:{name}']").select_option(value)
        page.locator("#then .audit").wait_for()
        assert "107.2" in page.locator(".sections").inner_text()
        assert "decimal point" in page.locator("#then").inner_text()
        assert "griffith-alc-fastened" in page.locator("#then").inner_text()
        page.set_viewport_size({"width": 375, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        page.get_by_label("Source").press("Enter")  # which must not add it
        page.get_by_role("button", name="Add the campaign").click()
        page.get_by_text("Added 11 specimens").wait_for()
        commands += command(page, "#added")
        page.keyboard.press("Enter")

        slip = page.locator("section.finding", has_text="decimal point lost")
        slip.get_by_text("Answer", exact=True).click()
        slip.get_by_label("Correct it").check()
        slip.get_by_label("Right value").fill("2.9three")
        slip.get_by_label("Reason").fill("The source has 2.93.")
        slip.get_by_role("button").click()
        assert "is not a number" in slip.locator(".mistake").inner_text()
        slip.get_by_label("Right value").fill("2.93")
        slip.get_by_role("button").click()
        page.get_by_text("corrected to 2.93. The source has 2.93.").wait_for()
        commands += command(page, "#done")
        page.get_by_role("button", name="Count each test once").click()
        page.get_by_text("Each counts once").wait_for()
        commands += command(page, "#done")

        page.get_by_role("link", name="Calibrate on them").click()
        page.get_by_role("combobox", name="Rule").select_option("web-crippling/alsanat-fastened")
        settle(page)
        page.get_by_label("CR", exact=True).check()
        settle(page)
        page.get_by_role("button", name="Refit the coefficients").click()
        page.get_by_text("Advice:").wait_for()
        refit, (refitting,) = (
            page.locator("#result tr", has_text="The refit").inner_text(),
            command(page, "#result"),
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        page.get_by_label("Short name").fill("ours")
        page.get_by_role("button", name="Save the study").click()
        page.get_by_text("Saved as").wait_for()
        commands += command(page, "#saved")
        page.get_by_role("link", name="See its report").click()
        page.get_by_role("button", name="Publish a release").click()
        page.get_by_text("Published ours@1").wait_for()
        assert not page.locator(".mistake").count() and page.locator("#published .ready").count() == 2
        commands += command(page, "#published")
        page.get_by_role("button", name="Write the report").click()
        page.get_by_text("Nothing has changed.").wait_for()
        with page.expect_download() as download:
            page.locator("#draft").get_by_role("link", name="Word").click()
        assert download.value.path().read_bytes().startswith(b"PK")

    assert [each.split()[1] for each in commands] == [
        "add",
        "answer",
        "overlap",
        "study",
        "publish",
        "verify",
    ]
    shutil.copy(workbook, typed.root)
    monkeypatch.chdir(typed.root)
    for each in commands:
        assert typed.cli(*shlex.split(each)[1:]).code == 0, each
    (row,) = typed.json(*shlex.split(refitting)[1:])
    assert refit.split()[2:4] == [f"{row['mean']:.3f}", f"{row['cov']:.3f}"]

    def undated(lab, folder):
        return {
            name: re.sub(rb"added = .*", b"", content)
            for name, content in contents(lab.root / folder).items()
        }

    for folder in ("datasets", "pipelines"):
        assert undated(clicked, folder) == undated(typed, folder)
    ours, theirs = (
        json.loads((each.root / "reports/ours/1/results.json").read_text()) for each in (clicked, typed)
    )
    assert ours == theirs
    found = clicked.workspace.sql(
        "select thickness_mm from web_crippling where campaign = 'our-tests' and row = 10"
    )
    assert found.item() == pytest.approx(2.93)
    assert clicked.workspace.verify("ours")["status"].to_list() == ["verified"]
