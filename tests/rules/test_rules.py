import pytest
from pytest import approx
from support import GRIFFITH, ROOT, toml_rule

from betaphi import BetaphiError, UsageError

UNIFIED = "web-crippling/alsanat-unified"
TABLE = "[coefficients]\nkeys = ['load_case']\nnames = ['C']\nrows = [['ETF', 2], ['ITF', 3]]\n"


def test_a_workspace_rule_works_as_a_bundled_one(lab):
    lab.write(
        "pipelines/rules/web-crippling/mine.toml", (ROOT / f"pipelines/rules/{UNIFIED}.toml").read_bytes()
    )
    mine, theirs = (
        lab.workspace.predict(f"{rule}+fastening", campaign=GRIFFITH)
        for rule in ("web-crippling/mine", UNIFIED)
    )
    assert mine.drop("rule").equals(theirs.drop("rule"))


def test_a_workspace_rule_replaces_a_bundled_one_and_list_says_so(lab):
    rule = lab.rule("alsanat-unified", "Pn = 7")
    assert set(lab.workspace.predict(rule, campaign=GRIFFITH)["predicted"]) == {7}
    origins = dict(lab.workspace.list("rules").select("id", "origin").rows())
    assert (origins[rule], origins["web-crippling/fastening"]) == ("workspace, replaces bundled", "bundled")


def test_no_row_vanishes_and_each_has_its_reason(lab):
    tail = (
        TABLE
        + "[[limits]]\ncheck = 'N <= 150'\nmessage = 'long'\n[[scope]]\ncheck = 'd < 500'\nmessage = 'deep'"
    )
    rule = lab.rule("mine", "root = sqrt(N - 20)", "Pn = C * root * (E / 200000) * (5 - t)", tail=tail)
    changes = [{"bearing_length_mm": N} for N in (120, 164, 19)]
    changes += [{"elastic_modulus_mpa": ""}, {"load_case": "EOF"}, {"thickness_mm": 6}, {"depth_mm": 600}, {}]
    lab.campaign("lab", changes)
    lab.write(
        "datasets/lab/errata.toml",
        "[[errata]]\nspecimen='S8'\nfield='load_kn'\nold=9\naction='exclude'\nreason='Slipped.'",
    )
    found = lab.workspace.predict(rule, campaign="lab")
    assert found["predicted"].to_list() == [60, 72, *[None] * 6]
    assert found["status"].to_list() == ["ok", "outside-limits", *["not-applicable"] * 5, "excluded"]
    reasons = found["reason"].to_list()
    assert reasons.pop(2).startswith("root has no value")
    assert reasons == [
        None,
        "long",
        "missing input: elastic_modulus_mpa",
        "no coefficients for load_case = EOF",
        "the formula gives no positive strength",
        "deep",
        "Slipped.",
    ]


def test_each_row_gets_just_the_limits_that_it_breaks(lab):
    tail = "".join(f"[[limits]]\ncheck = 'N != {N}'\nmessage = 'N is {N}'\n" for N in range(20, 50))
    lab.campaign("lab", [{"bearing_length_mm": N} for N in range(20, 51)])
    found = lab.workspace.predict(lab.rule("mine", "Pn = 1", tail=tail), campaign="lab")
    assert found["reason"].to_list() == [*(f"N is {N}" for N in range(20, 50)), None]


def test_only_the_inputs_of_the_branch_taken_are_asked_for(bundled):
    found = bundled.explain(
        "web-crippling/en1993-1-3-2006",
        values={"section": "C", "load_case": "ETF", "t": 2, "d": 200, "N": 50, "ri": 3},
    )
    assert found.reason == "missing input: yield_stress_mpa"


def test_a_factor_multiplies_and_lifts_only_its_own_limit(bundled):
    plain, raised = (bundled.explain(rule, "ETF-10030-N25") for rule in (UNIFIED, f"{UNIFIED}+fastening"))
    h = 107.2 - 2 * 2.95 - 2 * 4.9
    assert raised.predicted == approx(plain.predicted * 0.6 * (25 * h / 2.95**2) ** 0.126)
    assert (plain.status, raised.status) == ("outside-limits", "ok")
    assert (
        bundled.explain(f"{UNIFIED}+fastening", "ETF-10030-N25", values={"dh": 30}).reason
        == "the web has a hole"
    )


def test_a_factor_on_a_rule_that_already_covers_its_effect_is_flagged(bundled):
    assert (
        "a second time" in bundled.explain("web-crippling/alsanat-fastened+fastening", "ETF-10030-N25").reason
    )


def test_an_alias_keeps_the_equations_but_has_its_own_phi_and_doubts(bundled):
    found = bundled.audit(["web-crippling/asnzs1664-1997", "web-crippling/adm-2015"], campaign=GRIFFITH)
    assert found["mean"][0] == found["mean"][1]
    assert found["own_phi"].to_list() == [0.90, 0.75]
    assert "cell by cell" in bundled.explain("web-crippling/asnzs4600-2018", "ETF-10030-N25").caveat


def test_a_rule_that_does_not_claim_to_be_verified_is_shown_as_unverified(lab):
    lab.write("pipelines/rules/web-crippling/mine.toml", toml_rule("Pn = 1").replace("verified = true", ""))
    assert "unverified" in lab.cli("audit", "web-crippling/mine").err


def test_a_rules_own_names_hide_the_familys(lab):
    rule = lab.rule("mine", "h = d / 2", "Pn = h")
    assert lab.workspace.explain(rule, values={"d": 100}).predicted == 50


def test_changing_the_lip_changes_the_flanges_that_followed_from_it(bundled):
    rule = "web-crippling/aisi-s100-16"
    assert "flanges = unstiffened" in bundled.explain(rule, "ETF-10030-N25", values={"lip": 0}).reason


@pytest.mark.parametrize(
    ("formulas", "parts", "message"),
    [
        (
            ["Pn = thicknes_mm"],
            {},
            r"mine.toml, step Pn: unknown name 'thicknes_mm'. Did you mean 'thickness_mm'",
        ),
        (["a = b", "b = 1"], {}, "step a: 'b' is used before it is defined"),
        (["a = 1", "a = 2"], {}, "defined twice"),
        (["Pn = 0.9 * P"], {}, "the very value that it predicts"),
        (["Pn = t"], {"unit": "N"}, "must be in kN"),
        (["Pn = t > 1"], {}, "must be a number"),
        (["Pn = 1"], {"head": "titel = 'x'"}, "unknown key 'titel'. Did you mean 'title'"),
        (["Pn = 1"], {"head": "format = 2"}, "Upgrade betaphi"),
        (["Pn = 1"], {"head": "title = "}, "not valid TOML"),
        (["Pn = 1"], {"tail": "[[limits]]\nmessage = 'x'"}, "limits > entry 1: the key 'check' is missing"),
        (["Pn = C"], {"tail": TABLE.replace("'ITF'", "'*'")}, "rows 1 and 2 cover the same case"),
        (["Pn = C"], {"tail": TABLE.replace("'ITF'", "'ITG'")}, "row 2: 'ITG' is not a value of load_case"),
        (["Pn = C"], {"tail": TABLE.replace(", 3]", "]")}, "row 2: it has 1 values"),
        (["Pn = C"], {"tail": TABLE + "bounds = {C = [0, 2.5]}"}, "outside its own bounds"),
    ],
)
def test_a_mistake_in_a_rule_file_is_named(lab, formulas, parts, message):
    with pytest.raises(BetaphiError, match=message):
        lab.workspace.explain(lab.rule("mine", *formulas, **parts), values={"t": 2})


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("aisi-s100-16", "Did you mean 'web-crippling/aisi-s100-16'"),
        (f"{UNIFIED}+alsanat-ec3", "is a rule, not a factor"),
        (f"{UNIFIED}+fastening+fastening", "applied twice"),
        ("../../etc/passwd", "there is no rule"),
    ],
)
def test_a_mistake_in_a_rule_id_is_named(bundled, rule, message):
    with pytest.raises(UsageError, match=message):
        bundled.predict(rule)
