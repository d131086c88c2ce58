"""The files of the site. What its scripts do is in test_browser.py."""

import html
import json
import logging
import posixpath
import re

import pytest
from support import GRIFFITH, ROOT, Lab

from betaphi.explorer import addresses, specimens
from betaphi.explorer.predictions import working_data
from betaphi.explorer.site import site_files
from betaphi.layout import Layout
from betaphi.rules.explain import explain
from betaphi.selection.session import open_session
from betaphi.selection.specimens import Selection, select

HOSTILE = "</script><img src=x onerror=alert(1)>"


def alone(root):
    """A workspace with a family and a preset, and none of the bundled data."""
    lab = Lab(root)
    for name in ("schemas/web-crippling.toml", "pipelines/reliability/aisi-lrfd.toml"):
        lab.write(name, (ROOT / name).read_bytes())
    return lab


def build(lab):
    with open_session(Layout(lab.root, bundled=None)) as session:
        return site_files(session)


def rows(ratios, **more):
    """Specimens that have these ratios by Pn = N / 10."""
    return [
        {"bearing_length_mm": 50 * n, "load_kn": 5 * n * ratio} | more for n, ratio in enumerate(ratios, 1)
    ]


def data(site, role, id):
    return json.loads(b"[" + site[addresses.data(role, id)].strip()[len("Data.receive(") : -2] + b"]")[1]


def at(column, row):
    if "codes" in column:
        return column["levels"][column["codes"][row]]
    return column["values"][row] if "values" in column else column["all"]


def cell(site, *where):
    link = re.escape(html.escape(addresses.explore("web-crippling", *where)))
    inner = re.search(f'<a href="{link}">(.*?)</a>', site["index.html"].decode(), re.DOTALL)[1]
    return " ".join(re.sub("<[^>]*>", "", inner).split())


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = alone(tmp_path_factory.mktemp("site"))
    lab.campaign("low", rows((0.4, 0.5, 0.6), series=HOSTILE))
    lab.campaign("high", rows((1.4, 1.5, 1.6)) + rows((2, 2), kind="fe"))
    lab.edit("datasets/low/campaign.toml", 'title = "Synthetic"', f"title = '{HOSTILE}'")
    tail = "[[limits]]\ncheck = 'N < 120'\nmessage = 'the plate is long'\n[phi]\nvalue = 0.8"
    lab.rule("mine", "Pn = N / 10", head=f"title = '{HOSTILE}'", tail=tail)
    lab.rule("half", "k = 0.5", head="factor = true", unit="")
    lab.write(
        "pipelines/studies/ours.toml",
        "title = 'Ours'\ncampaigns = ['low']\n[[audit]]\nrules = ['web-crippling/mine+half']",
    )
    return lab


@pytest.fixture(scope="module")
def site(lab):
    return build(lab)


def test_the_scorecard_gives_figures_worked_by_hand_and_keeps_fe_apart(site):
    # ln(1.52 * 1.10 * 0.5 / 0.8) / sqrt(0.10² + 0.05² + 5.7 * 0.2² + 0.21²) = 0.08
    low = cell(site, "web-crippling/mine", "low", "test")
    assert (
        low
        == "low ⊘ outside its scope If borrowed, it falls short of the target: n 3 mean 0.500 COV 0.200 β 0.08"
    )
    high = cell(site, "web-crippling/mine", "high", "test")
    assert high.endswith("If borrowed, it meets the target: n 3 mean 1.500 COV 0.067 β 3.99")
    assert "? not shown n 2 mean 2.000 COV 0.000 β –" in cell(site, "web-crippling/mine", "high", "fe")
    assert "mean 1.000" in cell(site, "web-crippling/mine+half", "low", "test")


def test_a_cell_shows_first_the_figures_that_its_verdict_rests_on(tmp_path):
    lab = alone(tmp_path)
    lab.campaign("mixed", rows((1.4, 1.5, 1.6, 0.3)))
    lab.rule("mine", "Pn = N / 10", tail="[[limits]]\ncheck = 'N < 160'\n[phi]\nvalue = 0.8")
    assert cell(build(lab), "web-crippling/mine", "mixed", "test").startswith(
        "mixed ✓ meets the target Within its limits: n 3 mean 1.500 COV 0.067 β 3.99 "
        "With the 1 outside them too, it is not shown to meet the target: n 4 mean 1.200"
    )


def test_every_link_leads_to_a_file_of_the_site_and_no_text_is_markup(site, lab):
    for name, content in site.items():
        text = content.decode("utf-8")
        assert "<img" not in text and lab.root.name not in text
        for link in re.findall(r'(?:href|src)="([^"#]+)', text) if name.endswith(".html") else ():
            assert link == "data:," or posixpath.normpath(f"./{posixpath.dirname(name)}/{link}") in site
    page = site[addresses.page("rules", "web-crippling/mine")].decode()
    assert html.escape(HOSTILE) in page and "The plate is long" in page and 'class="equation"' in page
    assert b"Nothing has been published" in site["releases.html"]


def test_the_site_is_the_same_each_time(site, lab):
    assert build(lab) == site


def test_file_names_are_safe_and_distinct_whatever_the_ids():
    ids = ["con", "CON", "a/b", "a+b", "a b", "../..", "试验", "实验", "x" * 300, "x" * 301, "a.", 'a:*?"<>|']
    names = [addresses.slug(id) for id in ids]
    assert len(set(names)) == len(ids)
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9-]{10,60}", name) for name in names)


def test_what_is_broken_is_named_and_left_out(tmp_path, caplog):
    lab = alone(tmp_path)
    lab.campaign("good", rows((1, 1.1, 1.2)))
    lab.campaign("spoilt", [{"thickness_mm": "thick"}])
    lab.rule("mine", "Pn = N / 10")
    lab.rule("spoilt", "Pn = nothing")
    lab.write("reports/spoilt/1/manifest.json", "{")
    with caplog.at_level(logging.WARNING, "betaphi"):
        site = build(lab)
    for what in ("Campaign spoilt", "Rule web-crippling/spoilt", "Release spoilt@1"):
        assert f"{what} is left out" in caplog.text
    assert not any("spoilt" in name or b"spoilt" in content for name, content in site.items())
    assert "n 3 mean 1.100" in cell(site, "web-crippling/mine", "good", "test")


def test_a_large_campaign_is_sampled_by_whole_tests_but_scored_in_full(tmp_path, monkeypatch):
    monkeypatch.setattr(specimens, "MOST_SPECIMENS", 24)
    lab = alone(tmp_path)
    lab.campaign("large", [{"test_id": f"T{n // 2}", "load_kn": 9 + n // 2 / 10} for n in range(60)])
    lab.campaign("small", rows((1, 1.1, 1.2)))
    lab.rule("mine", "Pn = N / 10")
    site = build(lab)
    family = data(site, "family", "web-crippling")
    assert family["sampled"] == [{"campaign": "large", "kind": "test", "of": 60, "kept": 20}]
    (column,) = (field["column"] for field in family["fields"] if field["name"] == "test_id")
    held = [at(column, row) for row in range(family["size"])]
    assert held.count(None) == 3 and {held.count(id) for id in held if id} == {2}
    assert "n 30 mean 1.045" in cell(site, "web-crippling/mine", "large", "test")


@pytest.mark.parametrize(
    ("id", "campaign"),
    [
        ("web-crippling/en1993-1-3-2006+uzzaman-centred", "birmingham-soldier-beams"),
        ("web-crippling/asnzs1664-1997", GRIFFITH),
    ],
)
def test_the_stored_steps_are_those_that_explain_shows(bundled, id, campaign):
    with open_session(Layout(bundled.root)) as session:
        rule = session.library.rule(id)
        chosen = select(session, rule.family, Selection((campaign,)))
        lines = working_data(rule, specimens.shown(chosen))["lines"]
        given = chosen.inputs(rule, rule.family.fields)
    for row in range(0, given.height, 3):
        found = explain(rule, given[row])
        expected = {line.name: line.value for line in found.lines if line.used and line.role != "input"}
        expected |= {"predicted": found.predicted} if "+" in id else {}
        stored = {line["name"]: value for line in lines if (value := at(line["column"], row)) is not None}
        assert stored == pytest.approx(expected, rel=1e-5)


def test_a_release_is_offered_and_scored_until_a_byte_of_it_changes(tmp_path, caplog):
    lab = alone(tmp_path)
    lab.campaign("old", rows((0.45, 0.5, 0.55, 0.55, 0.5, 0.45)))
    lab.rule("mine", "Pn = C * N / 10", tail="[coefficients]\nnames = ['C']\nrows = [[1.0]]")
    lab.write(
        "pipelines/studies/ours.toml",
        f"title = '{HOSTILE}'\ncampaigns = ['old']\n[[fit]]\nrule = 'web-crippling/mine'\nbootstrap = 0",
    )
    assert lab.cli("publish", "ours").code == 0
    lab.campaign("new", rows((0.9, 1.0, 1.1)))
    site = build(lab)
    # C is refitted to about 0.5, which doubles each ratio.
    old, new = (cell(site, "ours@1", campaign, "test") for campaign in ("old", "new"))
    assert float(re.search(r"mean (\S+)", new)[1]) == pytest.approx(2, abs=0.02)
    assert "in-sample" in old and "in-sample" not in new
    page = re.sub("<[^>]*>", "", site[addresses.page("rules", "ours@1")].decode())
    assert "Fitted on: old." in page and "Preset: aisi-lrfd, AISI S100 LRFD: 1.2 D + 1.6 L" in page
    offered = [site[link] for link in re.findall(r'href="(releases/[^"]+)', site["releases.html"].decode())]
    names = ("report.html", "report.pdf", "report.docx", "CITATION.cff", "rule.toml")
    assert offered == [(tmp_path / "reports/ours/1" / name).read_bytes() for name in names]
    assert html.escape(HOSTILE) in site["releases.html"].decode()

    lab.write("reports/ours/1/report.html", offered[0] + b" ")
    with caplog.at_level(logging.WARNING, "betaphi"):
        assert not any(b"ours@1" in content for content in build(lab).values())
    assert "Release ours@1 is left out" in caplog.text
