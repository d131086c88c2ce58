"""What is advised of a refit, on the synthetic cases, and how a report words it."""

import json
import math
import re
import tomllib

import pytest
from bearings import rows, scaled
from pytest import approx


def ran(cases, study):
    (run,) = cases.workspace.run(study)
    return " ".join(run.finding), [row for frame in run.fits for row in frame.to_dicts()]


def supported(n, mean, cov):
    return (
        1.52
        * 1.1
        * mean
        * math.exp(-2.5 * math.sqrt(0.0566 + (1 + 1 / n) * (n - 1) / (n - 3) * max(cov, 0.065) ** 2))
    )


def test_a_failed_check_vetoes_the_advice(cases):
    finding, (fit,) = ran(cases, "check-fails")
    assert (fit["advice"], fit["advised_phi"]) == ("none", None)
    assert "Use the refit" not in finding and "fails its check" in finding and "beta is 0.66" in finding
    assert fit["rounded_phi"] <= supported(20, 0.61, 0.05)


def test_a_true_law_is_kept_at_the_phi_that_it_supports(cases):
    finding, (fit,) = ran(cases, "five-series")
    assert (fit["advice"], fit["validated_on"]) == ("keep-rule", "series")
    assert fit["advised_phi"] == math.floor(20 * supported(40, fit["mean_before"], 0.224)) / 20
    assert "0.302" in finding and "0.224" in finding and "0.117" not in finding


def test_each_group_has_its_own_advice(cases):
    finding, fits = ran(cases, "two-cases")
    assert [fit["advice"] for fit in fits] == ["keep-rule", "use-refit"]
    assert "Use the refit of “by-case” for ITF" in finding and "Keep “by-case” for ETF" in finding


def test_copies_and_fitted_rows_are_no_check(cases):
    finding, (fit,) = ran(cases, "checked-on-copies")
    assert fit["advice"] == "keep-rule"
    assert "leaves out 16 copies of fitted rows" in finding and "no independent results" in finding
    cases.edit("pipelines/studies/check-fails.toml", '["weak"]', '["strong", "weak"]')
    finding, (fit,) = ran(cases, "check-fails")
    assert "leaves out 20 rows that it was fitted to" in finding and fit["advice"] == "none"


@pytest.mark.parametrize(
    ("study", "verdict", "words"),
    [
        ("three-tests", "not-shown", "carried 2.22 times"),
        ("no-correlation", "outside-scope", "correlation of 0.10"),
    ],
)
def test_a_report_claims_no_more_than_its_verdict(cases, study, verdict, words):
    (run,) = cases.workspace.run(study)
    finding = " ".join(run.finding)
    assert run.audit["verdict"].to_list() == [verdict] and words in finding
    assert not re.search("unsafe|meets the target|falls short of", finding)


def test_a_rule_that_was_fitted_to_the_same_results_is_no_rival(bundled):
    options = {"campaign": "auckland-btb-fe", "bootstrap": 0}
    checked = bundled.fit("compression/hole-power-law", fe_model="compression/fang-printed-fe", **options)
    for fit in checked.to_dicts():
        assert fit["advice"] == "keep-rule" and "cannot be compared" in fit["advice_reason"]
        assert "against" not in fit["advice_reason"] and "beat" not in (fit["note"] or "")
    assert set(bundled.fit("compression/hole-power-law", **options)["advice"]) == {"none"}


def test_a_saved_refit_has_the_phi_of_unseen_series_and_says_what_it_is(cases):
    (fit,) = cases.workspace.fit("toy/true-law", campaign="five-series", save="new").to_dicts()
    saved = tomllib.loads((cases.root / "pipelines/rules/toy/new.toml").read_text(encoding="utf-8"))
    assert (
        saved["phi"]["value"]
        == math.floor(20 * supported(40, fit["rounded_mean"], 0.302)) / 20
        < fit["phi"] - 0.2
    )
    assert (saved["fitted_on"], saved["preset"]) == (["five-series"], "aisi-lrfd")
    result = cases.cli("audit", "toy/new", "--campaign", "five-series")
    assert "in-sample" in result.out and "not advised" in result.err


def test_unseen_campaigns_come_before_series(lab):
    """Within each campaign the series agree, but the two campaigns do not."""
    rule = scaled(lab)
    for id, level in (("lab", 0.8), ("other", 1.2)):
        specimens = rows(*(level * (1 + 0.01 * (n % 3)) for n in range(9)))
        lab.campaign(id, [row | {"series": f"s{n % 3}"} for n, row in enumerate(specimens)])
    (fit,) = lab.workspace.fit(rule, campaign=["lab", "other"]).to_dicts()
    assert (fit["validated_on"], fit["advice"]) == ("campaign", "keep-rule")
    assert fit["cv_cov_campaign"] == approx((1.5 - 2 / 3) / (1.5 + 2 / 3) * math.sqrt(18 / 17), abs=0.002)


def test_tested_ranges_leave_out_a_row_until_its_warning_is_answered(lab):
    rule = scaled(lab)
    specimens = [row | {"inside_radius_mm": 3 + n / 100} for n, row in enumerate(rows(*[1.0, 1.02] * 3))]
    specimens[2]["inside_radius_mm"] = 30.2
    lab.campaign("lab", specimens)
    assert "ri/t 1.5 to 1.53" in lab.workspace.fit(rule, campaign="lab")["tested_ranges"][0]
    checks = lab.workspace.check("lab").filter(specimen="S3")["check"]
    lab.write(
        "datasets/lab/errata.toml",
        "".join(f"[[accept]]\ncheck = '{each}'\nreason = 'So made'\n" for each in checks),
    )
    assert "ri/t 1.5 to 15.1" in lab.workspace.fit(rule, campaign="lab")["tested_ranges"][0]


def test_a_release_records_the_warnings_that_its_ranges_leave_out(cases):
    cases.workspace.publish("two-cases")
    manifest = json.loads((cases.root / "reports/two-cases/1/manifest.json").read_text(encoding="utf-8"))
    warned = cases.workspace.check("two-cases")["row"].drop_nulls().unique().sort().to_list()
    assert warned and manifest["open_warnings"] == {"two-cases": warned}
    assert cases.workspace.verify("two-cases")["status"].to_list() == ["verified"]
