import re

import pytest

HOSTILE = "<script>alert(1)</script> #panic() $x$ \\input{x}"


def study(lab, ratios, more=""):
    lab.campaign(
        "lab",
        [
            {"specimen": HOSTILE, "series": HOSTILE, "bearing_length_mm": 50 * n, "load_kn": 5 * n * ratio}
            for n, ratio in enumerate(ratios, 1)
        ],
    )
    rule = lab.rule(
        "mine",
        f"Pn = N / 10 if series == '{HOSTILE[:-10]}' or N < 90 else N * 0.1",
        head=f"title = '{HOSTILE}'",
        tail="[phi]\nvalue = 0.8",
    )
    lab.write(
        "pipelines/studies/mine.toml",
        f"title = '{HOSTILE}'\nsubject = 'ours'\ncampaigns = ['lab']\nby = ['series']\n[[audit]]\nrules = ['{rule}']\n{more}",
    )


def test_the_bundled_report_leads_with_its_finding_and_needs_no_network(lab):
    result = lab.cli("run", "alc-fastened")
    assert "AS/NZS 1664.1:1997 falls short" in result.text and "report.html" in result.out
    page = (lab.root / "build/alc-fastened/report.html").read_text(encoding="utf-8")
    assert page.index("AS/NZS 1664.1:1997 falls short") < page.index("<table")
    for part in (
        "ITF-25025-N150",
        "1,021",
        "The tests carried 0.73 times the prediction",
        "AISI S100-16 and EN 1993-1-3:2006 have too few results within their limits",
        "Griffith University",
        "unverified",
        "no substitute",
        'class="equation"',
    ):
        assert part in page
    assert not re.search(r'<script|(src|href)="(?!#|data:)|url\((?!#)', page)
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r' id="([^"]+)"', page))


@pytest.mark.parametrize(
    ("ratios", "verdict"),
    [
        ((0.5, 0.52, 0.48, 0.5), "falls short of the target"),
        ((1.2, 1.22, 1.18, 1.2), "meets the target"),
        ((1.2, 1.2), "is not shown"),
    ],
)
def test_the_finding_follows_the_data_and_users_text_stays_text(lab, ratios, verdict):
    study(lab, ratios)
    (run,) = lab.workspace.run("mine")
    assert verdict in run.finding[0]
    assert ("carried 0.50 times the prediction" in run.finding[1]) == (ratios[0] == 0.5)
    page = run.report.read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page


@pytest.mark.parametrize(("phi", "verdict"), [(0.8, "meets the target"), (1.0, "falls short")])
def test_a_rule_that_its_refit_does_not_beat_is_advised_only_at_a_safe_phi(lab, phi, verdict):
    # By K2.1.1 these support 1.52 * 1.1 * exp(-2.5 * 0.2546) = 0.885, which rounds down to 0.85.
    study(lab, (1.02, 0.98) * 3, "[[fit]]\nrule = 'web-crippling/mine'\nbootstrap = 0")
    lab.rule(
        "mine", "Pn = C * N / 10", tail=f"[coefficients]\nnames = ['C']\nrows = [[1.0]]\n[phi]\nvalue = {phi}"
    )
    finding = " ".join(lab.workspace.run("mine")[0].finding)
    assert verdict in finding and "keep the rule, with phi = 0.85" in finding
    assert ("above the rule's own" in finding) == (phi == 0.8)


def test_safe_standards_do_not_hide_another_rule_that_is_not(lab):
    study(lab, (0.5, 0.52, 0.48, 0.5), "[[audit]]\nrules = ['web-crippling/code']")
    code = lab.rule("code", "Pn = N / 30", tail="[phi]\nvalue = 0.8")
    lab.edit(f"pipelines/rules/{code}.toml", "[source]", "[source]\ntype = 'standard'")
    finding = " ".join(lab.workspace.run("mine")[0].finding)
    assert "code meets the target" in finding and "falls short of the target" in finding
