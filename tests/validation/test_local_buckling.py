"""The effective thickness rules, and the tables of Zhang, Tang and Wu. The stubs here are synthetic."""

import csv
import math
import re

import pytest
from pytest import approx
from support import ROOT

from betaphi.errors import BetaphiError

TONGJI = "tongji-plate-assemblies"
EN, GB, ASSEMBLY = (
    f"local-buckling/{name}" for name in ("en1999-1-1-2007", "gb50429-2007", "plate-assembly")
)
PRINTED, BS, ZHANG = f"{ASSEMBLY}-as-printed", "local-buckling/bs5950-5", "local-buckling/zhang-approximate"
STUB = {"section": "box", "material": "aluminium", "h": 100, "b": 100, "t": 2, "fy": 250, "E": 70000}


@pytest.fixture
def explain(bundled):
    return lambda rule, **values: bundled.explain(rule, values=STUB | values)


def table(name):
    with (ROOT / "datasets" / TONGJI / "published" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("alloy", "welded", "internal", "outstand"),
    [("A", False, 22, 6), ("A", True, 18, 5), ("B", False, 18, 5), ("B", True, 15, 4)],
)
def test_eurocode_factor_is_one_at_the_limit_of_class_3(explain, alloy, welded, internal, outstand):
    """EN 1999-1-1, Tables 6.2 and 6.3: the curve itself, not just the limit, gives 1 there."""
    for section, flange in [("box", internal), ("channel", outstand)]:
        values = {"cw": 2 * internal, "cf": 2 * flange, "buckling_class": alloy, "welded": welded}
        steps = explain(EN, section=section, **values).steps
        for part, limit in [("w", internal), ("f", flange)]:
            assert (steps[f"limit_{part}"], steps[f"rho_{part}"]) == (limit, 1)
            assert steps[f"C1_{part}"] / limit - steps[f"C2_{part}"] / limit**2 == approx(1)


def test_eurocode_outstand(explain):
    """A test case of a third-party implementation of NEN-EN 1999-1-1."""
    found = explain(EN, section="channel", cf=77.5, t=6, fy=160, buckling_class="A", welded=False)
    assert found.steps["rho_f"] == approx(0.742976, abs=1e-6)


def test_eurocode_strengths_by_hand(explain):
    # Flats of 100 x 2: rho = 32/50 - 220/2500 = 0.552 inside, and the cap 120/2500 on an outstand.
    assert explain(EN, h=102, b=102).predicted == approx((816 - 800 * 0.448) * 0.25)
    assert explain(EN, section="channel", h=102, b=101).predicted == approx(
        (608 - 200 * 0.448 - 400 * 0.952) * 0.25
    )


def test_a_welded_stub_needs_its_loss_to_softening(explain):
    for rule in (EN, GB):
        assert "softening_loss_mm2" in explain(rule, welded=True).reason
        assert explain(rule, t=10, welded=True, A_loss=400).predicted == approx(3600 * 0.25)
    assert explain(ASSEMBLY, welded=True, A_loss=400).predicted is None


def test_a_loss_to_softening_is_not_dropped_for_want_of_welds(explain):
    with pytest.raises(BetaphiError, match="but no welds"):
        explain(EN, A_loss=400)


def test_chinese_code_is_winters_formula_for_t6(explain):
    """Eq. 3 and 4 of the paper, at b/t = 50."""
    slenderness = 50 * math.sqrt(250 / 70000 * 12 * 0.91 / 4) / math.pi
    winter = (1 - 0.22 / slenderness) / slenderness
    assert explain(GB, h=102, b=102, temper="T6").predicted == approx((816 - 800 * (1 - winter)) * 0.25)
    assert explain(GB, h=102, temper="T5").steps["rho_w"] == approx(0.9 * winter)


@pytest.mark.parametrize(
    ("rule", "given"), [(EN, "buckling_class"), (ASSEMBLY, "buckling_class"), (GB, "temper")]
)
def test_an_assumed_alloy_is_owned_up_to_where_it_matters(explain, rule, given):
    note = f"no {given.replace('_', ' ')} is given"
    assert note in explain(rule).caveat
    assert note not in explain(rule, t=10).caveat
    assert note not in explain(rule, **{given: "T6" if rule == GB else "A"}).caveat


def test_modified_thickness_follows_eq_36_and_37(explain):
    """With the finite strip value psi = 0.2951, and Eq. 10 for the flange."""
    found = explain(ASSEMBLY, section="channel", h=100, b=50, tw=2, tf=1)
    root_w, root_f = math.sqrt(0.2951), math.sqrt(4 * 0.2951 / 0.425)
    web = root_w * (50 - 7 * root_w) / (50 - 7) * (32 / 50 - 220 / 50**2)
    flange = root_f * (50 - 2.4 * root_f) / (50 - 2.4) * (10 / 50 - 24 / 50**2)
    assert (found.steps["rho_w"], found.steps["rho_f"]) == approx((web, flange), rel=0.002)
    assert found.predicted == approx((200 * web + 100 * flange) * 0.25, rel=0.002)


@pytest.mark.parametrize("rule", [ASSEMBLY, PRINTED, BS, ZHANG])
def test_a_square_box_is_four_hinged_plates(explain, rule):
    assert explain(rule).predicted == approx(800 * 0.552 * 0.25, rel=0.003)
    assert explain(rule, t=10).predicted == approx(4000 * 0.25)


@pytest.mark.parametrize(
    ("rule", "section", "x", "r", "printed", "fit"),
    [
        (BS, "box", 0.5, 1, 1.290, 0.02),
        (BS, "box", 2, 1, 0.322, 0.02),
        (BS, "channel", 0.2, 1, 1.147, 0.02),
        (BS, "channel", 1, 1, 0.222, 0.05),
        (ZHANG, "box", 1, 0.5, 0.324, 0.02),
        (ZHANG, "box", 1, 1.5, 1.247, 0.02),
        (ZHANG, "channel", 0.5, 0.75, 0.452, 0.06),
        (ZHANG, "channel", 0.5, 2, 1.269, 0.02),
    ],
)
def test_approximations_lie_near_tables_2_and_3(explain, rule, section, x, r, printed, fit):
    assert explain(rule, section=section, b=100 * x, tf=2 * r).steps["psi"] == approx(printed, rel=fit)


def test_rules_refuse_or_flag_sections_that_they_do_not_cover(explain):
    assert explain(BS, tf=3).status == explain(ZHANG, b=70).status == "not-applicable"
    assert explain(ASSEMBLY, section="channel", b=8).status == "outside-limits"
    assert "do not balance" in explain(PRINTED, tf=3).caveat


def test_a_labs_stubs_are_audited_from_overall_sizes(lab):
    base = {"depth_mm": 104, "flange_mm": 104, "thickness_mm": 2, "yield_stress_mpa": 250, "load_kn": 120}
    lab.campaign("stubs", [{"section": "SHS"}], base=base, family="local-buckling")
    rows = {row["rule"]: row for row in lab.json("audit", EN, ASSEMBLY, "--campaign", "stubs")}
    assert rows[EN]["mean"] == approx(120 / ((816 - 800 * 0.448) * 0.25))
    assert rows[ASSEMBLY]["mean"] == approx(120 / (816 * (32 / 51 - 220 / 51**2) * 0.25), rel=1e-4)


def test_only_decimal_points_were_put_back():
    tables = {"box": table("table-2.csv"), "channel": table("table-3.csv")}
    cells = {
        f"{section}-{row['b/h']}-{r}": row[r]
        for section, rows in tables.items()
        for row in rows
        for r in list(row)[1:]
    }
    joined = table("psi.csv")
    assert cells == {row["Specimen"]: row["psi"] for row in joined}
    assert all(re.sub(r"\D", "", row["In our copy"]) == row["psi"].replace(".", "") for row in joined)


def test_tables_2_and_3_reproduce(bundled):
    found = bundled.reproduce([TONGJI])
    assert len(found) == 540
    assert "unexplained" not in set(found["status"])


def test_an_altered_rule_does_not_reproduce(lab):
    name = "pipelines/parts/local-buckling/zhang/web-restraint.toml"
    lab.write(name, (ROOT / name).read_text(encoding="utf-8"))
    lab.edit(name, '"kw / 4"', '"kw / 4.01"')
    assert lab.cli("reproduce", TONGJI).code == 1
