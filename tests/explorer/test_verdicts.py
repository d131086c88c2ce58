"""The site, in headless Chromium, gives the verdicts of `betaphi audit`. Every specimen is synthetic."""

import json
import shlex
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from browsing import explore, settle, write_site
from scipy import stats
from support import ROOT, Lab

from betaphi.audit.footing import footing_of
from betaphi.audit.verdict import verdict_on
from betaphi.audit.verdict_words import reason
from betaphi.explorer import site, specimens
from betaphi.explorer.verdicts import NOMINAL, preset_data, verdict_data
from betaphi.layout import Layout
from betaphi.reports.document import Document
from betaphi.rules.evaluate import STATUS
from betaphi.selection.groups import Group, labels
from betaphi.selection.presets import load_preset

MINE, VARIED, BARE = (f"web-crippling/{name}" for name in ("mine", "varied", "bare"))
MEASURED, NOMINAL_INPUTS = "measured", "it's nominal"
CAMPAIGNS = ["--campaign", MEASURED, "--campaign", NOMINAL_INPUTS]
TESTS = ["--where", "kind == 'test'"]
VERDICTS = {"meets", "falls-short", "not-shown", "outside-scope"}
SHOWN = """() => ({
  ...Object.fromEntries(["n", "mean", "cov", "phi", "beta", "interval", "within"].map(
    (id) => [id, JSON.parse(document.getElementById(id).dataset.value)])),
  verdict: document.getElementById("verdict").dataset.value,
  reason: document.getElementById("reason").innerText,
  groups: [...document.querySelectorAll("#groups details")].map((each) => [each.dataset.value, each.lastChild.textContent]),
})"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab, rng = Lab(tmp_path_factory.mktemp("verdicts")), np.random.default_rng(3)

    def batch(load_case, n, mean, scatter, series=1, **more):
        """About this mean by Pn = N / 10, with as much scatter between series as within."""
        shifts, lengths = rng.normal(0, scatter, series), rng.uniform(30, 135, n)
        return [
            {
                "load_case": load_case,
                "series": f"{load_case}{at % series}",
                "bearing_length_mm": length,
                "load_kn": length / 10 * mean * np.exp(shifts[at % series] + rng.normal(0, scatter)),
            }
            | more
            for at, length in enumerate(lengths)
        ]

    lab.write("schemas/web-crippling.toml", (ROOT / "schemas/web-crippling.toml").read_bytes())
    for name in ("aisi-lrfd", "eurocode", "adm"):
        lab.write(
            f"pipelines/reliability/{name}.toml", (ROOT / f"pipelines/reliability/{name}.toml").read_bytes()
        )
    lab.edit("pipelines/reliability/adm.toml", "Fm = 1.00", "Fm = 1.04")
    measured = [
        *batch("ETF", 12, 1.3, 0.05, 4),
        *batch("ETF", 1, 1.3, 0.05, test_id="A"),
        *batch("ETF", 1, 1.3, 0.05, test_id="A", material="aluminium"),  # half of a test is outside limits
        *batch("ITF", 15, 0.6, 0.05, 5, fastened="false"),
        *batch("EOF", 9, 0.9, 0.07, 3),
        *batch("IOF", 2, 1.2, 0.05),
        *batch("ETF", 6, 1.5, 0.04, material="aluminium"),
        *batch("ITF", 9, 0.5, 0.04, material="aluminium"),
        *batch("EOF", 2, 0.9, 0.1, material="aluminium"),
        *batch("ITF", 4, 1.1, 0.1, material=""),
    ]
    nominal = [
        *batch("ETF", 8, 1.02, 0.02, 4),
        *batch("EOF", 5, 1.0, 0.1, test_id=""),
        *batch("IOF", 10, 1.5, 0.03, 2, kind="fe"),
    ]
    marks = "".join(
        f"[[assumptions]]\nfield = '{name}'\nbasis = 'nominal'\nreason = 'As ordered.'\n"
        for name in ("yield_stress_mpa", "thickness_mm")
    )
    lab.campaign(MEASURED, measured)
    lab.campaign(NOMINAL_INPUTS, nominal, marks)
    limit = "[[limits]]\ncheck = 'material == \"steel\"'\nmessage = 'it is for steel'\n"
    lab.rule("mine", "Pn = N / 10", head="preset = 'eurocode'", tail=f"{limit}[phi]\nvalue = 0.85")
    head, phi = f"preset = 'adm'\nfitted_on = ['{MEASURED}']", "[phi]\nvalue = '0.7 if N < 80 else 0.9'"
    lab.rule("varied", "Pn = N / 10", head=head, tail=limit + phi)
    lab.rule("bare", "Pn = 8")
    with pytest.MonkeyPatch.context() as patch:
        # The campaigns' pages are slow to make, and hold no verdict.
        patch.setattr(site, "campaign_document", lambda _, each: Document(each.id, "", [], []))
        write_site(lab, "site")
        patch.setattr(specimens, "MOST_SPECIMENS", 60)
        write_site(lab, "sampled")
    return lab


def audit(lab, rule, *flags):
    return lab.json("audit", rule, "--preset", "own", *CAMPAIGNS, *flags)


def assert_shows(page, record):
    shown = page.evaluate(SHOWN)
    assert (shown["verdict"], shown["reason"]) == (record["verdict"], record["verdict_reason"])
    shown["beta_low"], shown["beta_high"] = shown["interval"] or (None, None)
    shown["beta_within_limits"] = shown["within"]
    names = ("n", "mean", "cov", "phi", "beta", "beta_low", "beta_high", "beta_within_limits")
    assert {name: shown[name] for name in names} == pytest.approx(
        {name: record[name] for name in names}, abs=1e-7
    )


def compared(page, lab, rule, by, state, *flags):
    """Each group of an audit, once the explorer has shown the same when filtered to it."""
    records = audit(lab, rule, *flags, *(part for name in by for part in ("--by", name)))
    for record in records:
        explore(page, lab, {"rule": rule} | state | {f"f.{name}": record[name] or "" for name in by})
        assert_shows(page, record)
    return records


def said(records):
    return " ".join(record["verdict_reason"] for record in records)


def test_every_verdict_and_every_borrowed_standing_is_audits(page, lab):
    records = compared(page, lab, MINE, ["campaign", "material", "load_case"], {"kind": "test"}, *TESTS)
    assert {record["verdict"] for record in records} == VERDICTS
    borrowed = [f"Borrowed all the same, it {words}" for words in ("meets", "falls short", "is not shown")]
    for words in (*borrowed, "in new series", "nominal yield stress and thickness", "needs at least 3"):
        assert words in said(records)


def test_series_and_nominal_inputs_move_the_interval_that_is_shown(page, lab):
    where = "--where", "load_case == 'ETF' and material == 'steel'", "--by", "campaign"
    nominal, measured = audit(lab, MINE, *where)
    _, independent = audit(lab, MINE, *where, "--cluster", "specimen")
    explore(page, lab, {"rule": MINE, "f.campaign": MEASURED, "f.load_case": "ETF", "f.material": "steel"})
    assert_shows(page, measured)
    assert measured["beta_low"] < independent["beta_low"] - 0.05
    page.uncheck(f"[value={MEASURED}]")
    settle(page)
    page.check(f'[value="{NOMINAL_INPUTS}"]')
    settle(page)
    assert_shows(page, nominal)
    # With no Mm of 1.10, under the Eurocode's loads, and with VP at its floor: CP is 1.575 for eight tests.
    by_hand = np.log(1.463 * nominal["mean"] / 0.85) / np.sqrt(0.1**2 + 0.05**2 + 1.575 * 0.065**2 + 0.207**2)
    assert page.evaluate(SHOWN)["beta"] == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("rule", "by", "state", "flags", "words"),
    [
        (VARIED, "load_case", {"kind": "test"}, TESTS, ["its own phi", "outside them too", "in-sample"]),
        (
            MINE,
            "material",
            {"kind": "pooled", "limits": "within"},
            ["--pool", "--within-limits"],
            ["none lies"],
        ),
        (MINE, "load_case", {"kind": "fe"}, ["--where", "kind == 'fe'"], ["has not been checked"]),
        (BARE, "campaign", {"kind": "pooled"}, ["--pool"], ["states no phi", "show no correlation"]),
    ],
)
def test_a_selection_and_its_groups_are_judged_as_audit_judges_them(page, lab, rule, by, state, flags, words):
    records = compared(page, lab, rule, [by], state, *flags)
    assert all(each in said(records) for each in words)
    explore(page, lab, {"rule": rule, "colour": by} | state)
    assert_shows(page, *audit(lab, rule, *flags))
    expected = [[each["verdict"], each["verdict_reason"]] for each in records if len(records) > 1]
    assert sorted(page.evaluate(SHOWN)["groups"]) == sorted(expected)


def test_the_commands_that_are_shown_give_the_same(page, lab):
    filters = {"f.campaign": [MEASURED, NOMINAL_INPUTS], "f.material": ["", "steel"], "f.fastened": "true"}
    explore(page, lab, {"rule": VARIED, "limits": "within", "colour": "load_case"} | filters)
    (whole,), groups = (lab.json(*shlex.split(page.inner_text(id))[1:]) for id in ("#command", "#command-by"))
    assert_shows(page, whole)
    assert (whole["preset"], whole["n"]) == ("adm", 41)
    assert page.evaluate(SHOWN)["groups"] == [[each["verdict"], each["verdict_reason"]] for each in groups]
    explore(page, lab, {"f.load_case": "IOF", "f.material": "aluminium"})
    assert page.inner_text("#verdict").strip() == "No specimen passes these filters."


def test_a_sample_has_no_verdict_but_what_is_whole_beside_it_has(page, lab):
    explore(page, lab, {"rule": MINE, "colour": "campaign"}, "sampled")
    shown = page.evaluate(SHOWN)
    assert (shown["verdict"], shown["interval"]) == ("", None) and "only a sample" in shown["reason"]
    assert [bool(verdict) for verdict, _ in shown["groups"]] == [True, False]
    assert lab.json(*shlex.split(page.inner_text("#command"))[1:], *CAMPAIGNS)[0]["n"] == 73 > shown["n"]
    explore(page, lab, {"rule": MINE, "f.campaign": NOMINAL_INPUTS}, "sampled")
    assert_shows(page, audit(lab, MINE, *TESTS, "--by", "campaign")[0])


def test_the_scorecard_words_audits_verdicts_and_opens_a_reason_by_keyboard(page, lab):
    page.set_viewport_size({"width": 380, "height": 800})
    page.goto((lab.root / "site/index.html").as_uri())
    for rule in (MINE, VARIED, BARE):
        row = page.locator("tbody tr").filter(has_text=rule)
        records = sorted(audit(lab, rule, "--by", "campaign"), key=lambda each: each["kind"] == "fe")
        assert f"Preset {records[0]['preset']}" in row.inner_text()
        assert (records[0]["preset_note"] or "") in row.inner_text()
        for cell, record in zip(row.locator("td").all(), records, strict=True):
            assert cell.get_attribute("class") == record["verdict"]
            assert ("in-sample" in cell.inner_text()) == (rule == VARIED and record["campaign"] == MEASURED)
            cell.locator("a").focus()
            page.keyboard.press("Tab")
            page.keyboard.press("Enter")
            assert record["verdict_reason"] in cell.inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_the_quantiles_are_scipys_between_the_entries_of_their_tables(page, lab):
    explore(page, lab, {})
    tables = verdict_data(specimens.MOST_SPECIMENS)["quantiles"]
    for name, least, exact in (
        ("t", 2, lambda df: stats.t.ppf(0.975, df)),
        ("chiHigh", 2e-4, lambda df: stats.chi2.ppf(0.975, df)),
        ("chiLow", 0.02, lambda df: stats.chi2.ppf(0.025, df)),
    ):
        df = np.geomspace(least, 3 * specimens.MOST_SPECIMENS, 200)
        script = "([table, all]) => all.map((df) => Verdict.quantile(table, df))"
        found = page.evaluate(script, [tables[name], df.tolist()])
        assert found == pytest.approx(exact(df), rel=1e-6, abs=0)


def drawn(rng, preset):
    """Random results, as the page holds them, and Python's verdict on them."""
    n = int(rng.choice([2, 3, 4, 7, 8, 15, 60]))
    series = rng.choice(size := rng.integers(1, 9), n, p=rng.dirichlet(np.full(size, 0.6)))
    scatter, predicted = rng.choice([0.01, 0.1, 0.3]), rng.uniform(5, rng.choice([6, 50]), n)
    shifts = rng.normal(0.05, 0.2) + rng.normal(0, scatter * rng.choice([0, 1, 5]), size)

    def some():
        return rng.random(n) < rng.choice([0, 0, 0, 0.3, 1])

    outside = some()
    rows = pl.DataFrame(
        {
            "campaign": np.where(some(), "a", "b"),
            "kind": np.where(some(), "fe", "test"),
            "test_id": pl.Series(
                [f"T{rng.integers(n)}" if each else None for each in some()], dtype=pl.String
            ),
            "value:series": series,
            "observed": predicted * np.exp(shifts[series] + rng.normal(0, scatter, n)),
            "predicted": predicted,
            "own_phi": np.where(some(), 0.75, 0.9),
            "status": pl.Series(np.where(outside, "outside-limits", "ok"), dtype=STATUS),
            "reason": pl.Series(
                [str(rng.choice(["z", "y; z", "y"])) if each else None for each in outside], dtype=pl.String
            ),
        }
        | {name: some() for name in NOMINAL}
    )
    held, clusters = rows.to_dict(as_series=False), labels(rows, "series")
    family = {
        "testId": held["test_id"],
        "measured": held["observed"],
        "cluster": [0] * n if clusters is None else clusters.tolist(),
        "nominal": [{"input": a, "symbol": b, "values": held[name]} for name, (a, b) in NOMINAL.items()],
    }
    state = {
        "used": list(range(n)),
        "dropped": [],
        "family": held | family,
        "rule": held | {"credit": (footing_of(rows, preset).credit * np.ones(n)).tolist()},
        "ruleEntry": {"preset": preset_data(preset), "fittedOn": ["a"]},
    }
    return state, verdict_on(Group({}, rows, {}).observations(), preset, "series", ["a"])


def test_the_script_follows_python_on_random_results(page, lab, cases=200):
    rng, layout = np.random.default_rng(0), Layout(lab.root)
    presets = [load_preset(layout, "adm"), replace(load_preset(layout, "aisi-lrfd"), beta0=3.0)]
    states, verdicts = zip(*(drawn(rng, presets[case % 2]) for case in range(cases)), strict=True)
    explore(page, lab, {})
    script = """(text) => {
      const [states, verdicts] = JSON.parse(text);
      return states.map((state) => Verdict.on({ ...state, catalogue: { verdicts } })).map((each) =>
        [each.value, Reason.of(each, verdicts.words), each.within.interval, each.overall.interval]);
    }"""
    found = page.evaluate(script, json.dumps([states, verdict_data(100)]))
    assert {verdict.value for verdict in verdicts} == VERDICTS
    for (value, words, *ends), verdict in zip(found, verdicts, strict=True):
        assert (value, words) == (verdict.value, reason(verdict))
        for interval, standing in zip(ends, (verdict.within, verdict.overall), strict=True):
            assert interval == (standing.interval and pytest.approx(standing.interval, rel=1e-7, abs=1e-7))
