"""The two promises of docs/compatibility.md. Everything in compat/format-1 is synthetic, and is never edited."""

import math
import statistics

import public_api
import pytest
from support import ROOT

CAMPAIGN = "synthetic-strips"
MILLED = ("--campaign", CAMPAIGN, "--where", 'edge == "milled" and dh == 0')
# b t fu / 1000 in kN, with fu the mean of each batch's coupons: 400 MPa for S1 to S3, and 500 MPa for the rest.
GROSS = {"S1": 8, "S2": 20, "S3": 18, "S4": 40, "S5": 25, "S6": 30}
RATIOS = [8.8 / 8, 24 / 20, 18 / 18, 52 / 40, 27.5 / 25, 36 / 30]


@pytest.fixture(scope="module")
def frozen(tmp_path_factory):
    return public_api.thawed(tmp_path_factory.mktemp("frozen"))


@pytest.fixture(scope="module")
def surface(frozen):
    return public_api.surface(frozen)


def test_nothing_public_is_removed_or_renamed(surface):
    faults = public_api.broken(public_api.promised(), surface)
    assert not faults, "These break users' programs. Keep the old form working:\n" + "\n".join(faults)


def test_everything_public_is_listed(surface):
    new = public_api.lacking(surface, public_api.promised())
    assert not new, "To promise these, run: python tests/public_api.py\n" + "\n".join(new)


def test_every_command_that_prints_json_has_its_keys_listed(surface):
    printing = {part.split()[1] for part, names in surface.items() if "--format json" in names}
    listed = {part.split()[1] for part, keys in surface.items() if part.startswith("json ") and keys}
    assert printing - {"sql"} == listed, "Add the command to PRINTING in tests/public_api.py."


def test_a_renamed_flag_or_a_new_required_one_is_a_broken_promise():
    old = {"command a": ["--by", "--seed"]}
    new = {"command a": ["--group", "--seed", "--n (required)"], "command b": ["--n (required)"]}
    assert public_api.broken(old, new) == ["command a: --by", "command a: --n (required)"]


@pytest.mark.parametrize(
    ("what", "ids"),
    [
        ("families", ["strip"]),
        ("rules", ["strip/gross", "strip/hole", "strip/printed"]),
        ("presets", ["synthetic"]),
        ("studies", ["strips", "strips-in-full"]),
    ],
)
def test_format_1_loads(frozen, what, ids):
    own = [(row["id"], row["problem"]) for row in frozen.json("list", what) if row["origin"] == "workspace"]
    assert own == [(id, None) for id in ids]


def test_format_1_predicts_what_was_worked_by_hand(frozen):
    rows = {row["specimen"]: row for row in frozen.json("predict", "strip/gross+hole")}
    by_hand = GROSS | {"S7": None, "S8": 0.75 * 40, "S9": 40 * (1 - 10 / 40)}
    assert {label: row["predicted"] for label, row in rows.items()} == pytest.approx(by_hand)
    flagged = {label: row["status"] for label, row in rows.items() if row["status"] != "ok"}
    assert flagged == {"S6": "outside-limits", "S7": "excluded"}


def test_format_1_keeps_its_aliases_pairs_and_printed_columns(frozen):
    (twin,) = frozen.json("audit", "strip/twin", *MILLED)
    (factor,) = frozen.json("audit", "strip/hole")
    (printed,) = frozen.json("audit", "strip/printed")
    assert (twin["own_phi"], printed["n"]) == (0.7, 4)
    assert (factor["mean"], printed["mean"]) == pytest.approx((41.6 / 52 / 0.75, 1.15))


def test_format_1_gives_the_reliability_of_its_own_preset(frozen):
    (found,) = frozen.json("audit", "strip/gross", *MILLED, "--preset", "synthetic")
    cov = statistics.stdev(RATIOS) / 1.15
    scatter = math.sqrt(0.08**2 + 0.04**2 + (7 / 6) * (5 / 3) * cov**2 + 0.2**2)
    centre = 1.5 * 1.1 * 1.15
    by_hand = (6, 1.15, cov, centre * math.exp(-3 * scatter), math.log(centre / 0.8) / scatter)
    assert tuple(found[key] for key in ("n", "mean", "cov", "phi", "beta")) == pytest.approx(by_hand)


def test_format_1_reproduces_its_printed_table(frozen):
    cells = frozen.json("reproduce", CAMPAIGN)
    odd = [(each["row"], each["status"], each["computed"]) for each in cells if each["status"] != "match"]
    assert (len(cells), odd) == (9, [("S4", "explained", pytest.approx(1.3))])


def test_a_format_1_study_refits_to_the_geometric_mean(frozen):
    (found,) = [row for row in frozen.json("diff", "strips@1", "strips") if row["part"] == "coefficients"]
    assert (found["before"], found["after"]) == pytest.approx([statistics.geometric_mean(RATIOS)] * 2)


def test_a_format_1_release_verifies_and_works_as_a_rule(frozen):
    assert [row["status"] for row in frozen.json("verify", "strips@1")] == ["verified"]
    found = {row["specimen"]: row["predicted"] for row in frozen.json("predict", "strips@1", *MILLED)}
    rounded = round(statistics.geometric_mean(RATIOS), 2)
    assert found == pytest.approx({label: rounded * gross for label, gross in GROSS.items()} | {"S7": None})


@pytest.mark.parametrize(
    ("name", "command"),
    [
        (f"datasets/{CAMPAIGN}/campaign.toml", f"predict strip/gross --campaign {CAMPAIGN}"),
        (f"datasets/{CAMPAIGN}/errata.toml", f"predict strip/gross --campaign {CAMPAIGN}"),
        (f"datasets/{CAMPAIGN}/published/tables.toml", f"reproduce {CAMPAIGN}"),
        ("schemas/strip.toml", "predict strip/gross"),
        ("pipelines/rules/strip/gross.toml", "predict strip/gross"),
        ("pipelines/studies/strips.toml", "run strips"),
        ("pipelines/reliability/synthetic.toml", "audit strip/gross --preset synthetic"),
        ("reports/strips/1/manifest.json", "predict strips@1"),
        ("reports/strips/1/manifest.json", "verify strips@1"),
    ],
)
def test_a_newer_format_is_refused_ahead_of_its_unknown_keys(tmp_path, name, command):
    lab = public_api.thawed(tmp_path)
    if name.endswith(".json"):
        lab.edit(name, '"format": 1,', '"format": 2, "novelty": 1,')
    else:
        lab.edit(name, "format = 1\n", "format = 2\nnovelty = 1\n")
    result = lab.cli(*command.split())
    refusal = (
        f"{name.rpartition('/')[2]}: has format 2, and this betaphi reads up to format 1. Upgrade betaphi."
    )
    assert result.code == 1 and refusal in result.text + result.err


@pytest.mark.parametrize(
    ("release", "family"), [("btb-columns", "compression"), ("alc-fastened", "web-crippling")]
)
def test_a_workspaces_copy_of_a_released_schema_still_serves_the_rules_of_its_day(lab, release, family):
    folder = ROOT / "reports" / release / "1"
    lab.write(f"schemas/{family}.toml", (folder / f"schemas/{family}.toml").read_bytes())
    old = [f"{family}/{path.stem}" for path in folder.glob(f"pipelines/rules/{family}/*.toml")]
    problems = {row["id"]: row["problem"] for row in lab.json("list", "rules")}
    assert old and [problems[id] for id in old] == [None] * len(old)
