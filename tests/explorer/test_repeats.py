"""The site counts a linked test once, as `betaphi audit` does. Every specimen is synthetic."""

import json

import pytest
from browsing import explore, write_site
from faults import hide_bundled, small_lab

from betaphi.explorer import site
from betaphi.reports.document import Document


def test_the_scorecard_and_the_explorer_count_each_test_once(tmp_path, monkeypatch, page):
    hide_bundled(monkeypatch)
    monkeypatch.setattr(site, "campaign_document", lambda _, each: Document(each.id, "", [], []))
    lab, loads = small_lab(tmp_path), [4.113, 4.871, 5.632, 6.247, 7.019]
    rows = [{"depth_mm": 100 + 20 * n, "load_kn": load} for n, load in enumerate(loads)]
    lab.campaign("lab", rows[:4])
    lab.campaign("review", rows[1:])
    rule = lab.rule("mine", "Pn = 4", head="fitted_on = ['lab']")
    assert lab.workspace.overlap(count_once=True).height == 3
    write_site(lab, "site")
    page.goto((lab.root / "site/index.html").as_uri())
    assert page.locator(".repeats").inner_text().startswith("3 repeats are left out")
    for campaigns, counted, in_sample in (([], loads, "4 of them"), (["review"], loads[1:], "3 of them")):
        explore(page, lab, {"family": "web-crippling", "rule": rule, "f.campaign": campaigns})
        n, mean = (json.loads(page.locator(f"#{id}").get_attribute("data-value")) for id in ("n", "mean"))
        assert (n, mean) == (len(counted), pytest.approx(sum(counted) / len(counted) / 4))
        assert in_sample in page.locator("#reason").inner_text()
        assert ("3 left out as repeats" in page.locator("#notes").inner_text()) == (not campaigns)
