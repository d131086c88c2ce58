"""The explorer and a report, opened from disk in headless Chromium. Every specimen is synthetic."""

import csv

import pytest
from browsing import explore, settle, write_site
from support import ROOT, Lab

from betaphi.explorer import specimens

HOSTILE = '=1+1,"</script><img src=x onerror=alert(1)>\u2028é'
MINE, VARIED = "web-crippling/mine", "web-crippling/varied"
CAMPAIGNS = ("one", "two & #2")
FIGURES = {"n": 0, "mean": 3, "cov": 3, "phi": 3, "beta": 2}


def specimen(length, ratio, **more):
    """It has this ratio by Pn = N / 10."""
    return {"bearing_length_mm": length, "load_kn": length / 10 * ratio} | more


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("browser"))
    for name in ("schemas/web-crippling.toml", "pipelines/reliability/aisi-lrfd.toml"):
        lab.write(name, (ROOT / name).read_bytes())
    first = [
        specimen(40, 0.6, specimen=HOSTILE, note=HOSTILE),
        *(specimen(length, ratio) for length, ratio in ((60, 1.1), (80, 0.9), (160, 1.3))),
        specimen(100, 1.0, test_id="A"),
        specimen(200, 1.2, test_id="A"),  # one half of this test is outside limits
        *(specimen(length, 1 + length / 1e4, load_case="ITF") for length in (50, 70, 90)),  # under VP's floor
        *(specimen(length, 1.2, load_case="EOF") for length in (50, 70)),  # too few
        specimen(55, 1.0, section="hat"),  # out of scope
        specimen(65, 1.0, specimen="dropped", load_kn=7),
    ]
    second = [
        specimen(110, 0.8, test_id="A", material="aluminium"),
        *(specimen(100 + n, ratio, load_case="IOF") for n, ratio in enumerate((1.2, 0.8, 1.1, 0.9))),
        *(specimen(30 * n, 1.4 + n / 20, kind="fe") for n in range(1, 6)),
    ]
    lab.campaign(CAMPAIGNS[0], first)
    lab.campaign(CAMPAIGNS[1], second)
    lab.edit("datasets/one/campaign.toml", '"Synthetic test data"', f"'Synthetic {HOSTILE}'")
    lab.write(
        "datasets/one/errata.toml",
        "[[errata]]\nspecimen = 'dropped'\nfield = 'load_kn'\nold = 7\naction = 'exclude'\nreason = 'It slipped.'",
    )
    checks = "[[scope]]\ncheck = 'section == \"channel\"'\n[[limits]]\ncheck = 'N < 140'\n[phi]\nvalue = "
    steps = ("short = N / 20", "long = N / 5", "Pn = 2 * short if N < 75 else long / 2")
    lab.rule("mine", *steps, head=f"title = '{HOSTILE}'", tail=checks + "0.8")
    lab.rule("varied", "Pn = N / 11", tail=checks + "'0.7 if N < 120 else 0.9'")
    lab.write(
        "pipelines/studies/ours.toml",
        f"title = '{HOSTILE}'\ncampaigns = ['one']\n[[audit]]\nrules = ['{MINE}']",
    )
    write_site(lab, "site")
    return lab


def assert_as_audit(page, lab, rule, *flags, campaigns=CAMPAIGNS):
    settle(page)
    (audit,) = lab.json("audit", rule, *(part for id in campaigns for part in ("--campaign", id)), *flags)
    for name, digits in FIGURES.items():
        figure = page.locator(f"#{name}")
        if audit[name] is None:
            assert figure.inner_text() == "–"
        else:
            assert figure.inner_text() == f"{audit[name]:.{digits}f}".replace("-", "−")
            assert float(figure.get_attribute("data-value")) == pytest.approx(audit[name], rel=1e-10)
    if audit["n_outside_limits"]:
        assert page.inner_text("#n-note") == f"{audit['n_outside_limits']} outside limits"
    assert page.inner_text("#reason") == audit["verdict_reason"]
    return audit


def test_the_figures_follow_the_controls_and_equal_audit(page, lab):
    explore(page, lab, {})
    assert assert_as_audit(page, lab, MINE, "--where", "kind == 'test'")["n_merged"] == 1
    assert "1 excluded by errata; 1 not applicable; 1 merged" in page.inner_text("#notes")
    page.select_option("#rule", VARIED)
    assert assert_as_audit(page, lab, VARIED, "--where", "kind == 'test'")["own_phi"] is None
    page.check("#limits")
    assert_as_audit(page, lab, VARIED, "--where", "kind == 'test'", "--within-limits")
    page.select_option("#kind", "pooled")
    assert_as_audit(page, lab, VARIED, "--pool", "--within-limits")
    for name, value in (("load_case", "ETF"), ("load_case", "ITF"), ("material", "steel")):
        page.check(f"[name={name}][value={value}]")
        settle(page)
    flags = "--pool", "--within-limits", "--where", "load_case in ('ETF', 'ITF') and material == 'steel'"
    assert_as_audit(page, lab, VARIED, *flags)
    page.reload()
    assert_as_audit(page, lab, VARIED, *flags)
    assert page.is_checked("[value=ITF]") and not page.is_checked("[value=EOF]")


def test_the_floor_the_least_n_and_the_correlation_check_are_audits(page, lab):
    found = {}
    for case in ("ITF", "EOF", "IOF"):
        explore(page, lab, {"f.load_case": case})
        found[case] = assert_as_audit(page, lab, MINE, "--where", f"load_case == '{case}'")
    assert found["ITF"]["cov"] < 0.065 and found["ITF"]["phi"] and found["EOF"]["beta"] is None
    assert found["IOF"]["phi"] is None and "aisi-lrfd demands 0.80" in page.inner_text("#verdict")


def test_a_cell_of_the_scorecard_opens_its_own_selection(page, lab):
    page.goto((lab.root / "site/index.html").as_uri())
    page.locator(".scorecard td a").nth(2).click()
    page.wait_for_url("**/explorer.html#*")
    assert assert_as_audit(page, lab, MINE, "--where", "kind == 'fe'", campaigns=CAMPAIGNS[1:])["n"] == 5


def test_a_point_shows_its_specimen_and_working_with_its_label_as_text(page, lab):
    explore(page, lab, {"x": "predicted"})
    point = page.evaluate("Plot.position(0)")
    page.hover("#plot > canvas", position=point)
    assert page.text_content("#tip b") == HOSTILE and "Ratio: 0.600" in page.inner_text("#tip")
    page.click("#plot > canvas", position=point)
    settle(page)
    assert page.text_content("#detail h2") == page.text_content("#title") == HOSTILE
    assert f"Synthetic {HOSTILE}" in page.text_content("#detail") and "40\u00a0mm" in page.inner_text(
        "#inputs"
    )
    cells = page.locator("#working td:is(:first-child, :last-child)").all_inner_texts()
    assert cells == ["short", "2", "Pn", "4\u00a0kN"]
    assert page.locator("img").count() == 0


def test_the_download_is_the_selection_and_holds_no_live_formula(page, lab):
    explore(page, lab, {"f.campaign": "one", "f.load_case": "ETF", "limits": "within"})
    with page.expect_download() as download:
        page.click("#download")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["specimen"] for row in rows] == [f"'{HOSTILE}", "S2", "S3", "S5", "S12", "dropped"]
    assert [row["status"] for row in rows[-3:]] == ["ok", "not-applicable", "excluded"]
    assert [float(row["ratio"]) for row in rows[:4]] == pytest.approx([0.6, 1.1, 0.9, 1.0])


def test_an_address_that_the_site_cannot_meet_is_said_to_be_so(page, lab):
    explore(page, lab, {"rule": "__proto__", "f.campaign": HOSTILE})
    assert f"no rule “__proto__” or campaign “{HOSTILE}”" in page.text_content("#problem")


def test_a_sample_is_said_to_be_one(page, lab, monkeypatch):
    monkeypatch.setattr(specimens, "MOST_SPECIMENS", 18)
    write_site(lab, "sampled")
    explore(page, lab, {}, "sampled")
    assert "random sample" in page.inner_text("#sample") and "of the 13 tests of one" in page.inner_text(
        "#sample"
    )
    explore(page, lab, {"f.campaign": CAMPAIGNS[1]}, "sampled")
    assert page.is_hidden("#sample")


def test_every_page_and_a_report_open_cleanly_and_fit_a_phone(page, lab):
    (run,) = lab.workspace.run("ours")
    page.set_viewport_size({"width": 380, "height": 800})
    for path in (*sorted((lab.root / "site").rglob("*.html")), run.report):
        page.goto(path.as_uri())
        if path.name == "explorer.html":
            settle(page)
        assert page.locator("h1").is_visible() and page.locator("img[src=x]").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 380, path.name
    (audit,) = lab.json("audit", MINE, "--campaign", "one")
    assert page.text_content("h1") == HOSTILE
    assert f"{audit['mean']:.3f}" in page.inner_text("main") and f"{audit['cov']:.3f}" in page.inner_text(
        "main"
    )
