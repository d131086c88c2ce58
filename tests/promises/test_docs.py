"""The manual against the product: its examples run, its references are current, and its links lead somewhere."""

import contextlib
import csv
import re
import runpy
import tomllib

import pytest
from support import GRIFFITH, ROOT, Lab, run_guide

from betaphi import files
from betaphi.campaigns.published import TablesFile
from betaphi.campaigns.spec import CampaignFile, ErrataFile
from betaphi.layout import Layout
from betaphi.selection.session import open_session
from betaphi.studies.run import run_study

DOCS = ROOT / "docs"
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def blocks(page, language):
    found = FENCED.findall((DOCS / page).read_text(encoding="utf-8"))
    return [body for kind, body in found if kind == language]


def griffith(name):
    path = ROOT / "datasets" / GRIFFITH / name
    return {next(iter(row.values())): row for row in csv.DictReader(path.read_text("utf-8").splitlines())}


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    """One workspace for every page, as a reader might have."""
    return Lab(tmp_path_factory.mktemp("reader"))


@pytest.fixture(scope="module")
def tutorial(reader):
    return run_guide(reader, "tutorial.md")


def test_the_tutorial_prints_what_it_shows(tutorial):
    printed = "".join(each.out + each.err for each in tutorial).splitlines()
    shown = "".join(blocks("tutorial.md", "text")).splitlines()
    assert shown and [line for line in shown if line not in printed] == []


def test_the_tutorials_sheet_is_real_data_with_one_slip():
    tests, materials = griffith("tests.csv"), griffith("materials.csv")
    headers = ("Section", "N (mm)", "d (mm)", "t (mm)", "ri (mm)", "lb (mm)")
    headers += ("0.2% proof stress (MPa)", "E (GPa)", "P (kN)")
    rows = [line.split(",") for line in blocks("tutorial.md", "csv")[0].splitlines() if line[:4] == "ETF-"]
    differences = [
        (label, header, cell)
        for label, *cells in rows
        for header, cell in zip(headers, cells, strict=True)
        if cell != (tests[label] | materials[tests[label]["Section"]])[header]
    ]
    assert (len(rows), differences) == (11, [("ETF-15030-N50", "t (mm)", "29.3")])


def test_the_tutorials_release_holds_the_mended_value(reader, tutorial):
    text = (reader.root / "reports/my-study/1/rows.csv").read_text(encoding="utf-8")
    rows = {row["specimen"]: row for row in csv.DictReader(text.splitlines())}
    assert (len(rows), float(rows["ETF-15030-N50"]["thickness_mm"])) == (11, 2.93)


def test_the_page_on_releases_follows_from_the_tutorial(reader, tutorial):
    audit, listing = run_guide(reader, "releases.md")
    assert "25025" in audit.out and re.search(r"my-study@1 .* current", listing.out)


def test_the_page_on_rules_gives_the_strength_worked_by_hand(reader):
    explained, _, _ = run_guide(reader, "rules.md")
    by_hand = 2.5 * 2.95**2 * 210 * (25 / 2.95) ** 0.3 / 1000
    assert f"Predicted  {by_hand:.5g} kN" in explained.out


def test_the_page_on_studies_writes_a_report(reader):
    (result,) = run_guide(reader, "studies.md")
    assert "For fastened aluminium channels, AS/NZS 1664.1:1997 falls short" in " ".join(result.out.split())
    assert (reader.root / "build/channels/report.html").is_file()


@pytest.mark.parametrize("section", blocks("studies.md", "toml")[1:], ids=lambda text: text.split()[0])
def test_each_section_on_the_page_on_studies_runs(reader, section):
    ((kind, (keys,)),) = tomllib.loads(section).items()
    reader.write("pipelines/studies/part.toml", f"title = 'Part'\ncampaigns = {keys['campaigns']}\n{section}")
    with open_session(Layout(reader.root)) as session:
        study = run_study(session, "part", check_data=False)
    assert len({"audit": study.audits, "compare": study.comparisons, "example": study.examples}[kind]) == 1


def test_the_notebook_runs(reader):
    names = {}
    with contextlib.chdir(reader.root):
        exec("\n".join(blocks("notebook.md", "python")), names)
    long = [row for row in griffith("tests.csv").values() if int(row["N (mm)"]) >= 100]
    assert sorted(names["joined"]["observed"]) == sorted(float(row["P (kN)"]) for row in long)
    assert names["worked"].ratio == pytest.approx(min(names["predictions"]["ratio"]))
    assert names["thicker"].predicted > names["worked"].predicted
    assert (names["refit"]["n"], names["safety"]["beta"]) == (20, pytest.approx(2.5))
    assert names["mend"] == "Did you mean 'web-crippling/asnzs1664-1997'?"


def test_the_files_that_are_only_shown_are_well_formed():
    campaign, *errata = blocks("campaigns.md", "toml")
    tables, published = blocks("reproduce.md", "toml")
    found = files.parse_toml((campaign + published).encode(), CampaignFile, "campaigns.md")
    assert found.curves and found.published
    found = files.parse_toml("".join(errata).encode(), ErrataFile, "campaigns.md")
    assert found.errata and found.accept
    assert files.parse_toml(tables.encode(), TablesFile, "reproduce.md").tables


def test_the_references_are_up_to_date():
    pages = runpy.run_path(str(DOCS / "generate.py"))["pages"]()
    written = {path: path.read_text(encoding="utf-8") for path in (DOCS / "reference").glob("*.md")}
    stale = sorted(path.name for path in {*pages, *written} if pages.get(path) != written.get(path))
    assert not stale, "docs/reference/ is out of date. Run: python docs/generate.py"


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in (ROOT / "README.md", *DOCS.rglob("*.md")):
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT).as_posix()}: {link}")
    assert broken == []
