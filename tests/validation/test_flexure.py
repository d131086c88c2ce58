"""AS 4100 for channels, against catalogue values, finite elements and calculations made apart from betaphi."""

from functools import cache

import numpy as np
import polars as pl
import pytest
from pytest import approx
from support import ROOT

from betaphi.formulas import on_numpy
from betaphi.formulas.tree import in_order
from betaphi.layout import Layout
from betaphi.selection.session import open_session

RULE = "flexure/as4100-2020"
RULE_FILE = "pipelines/rules/flexure/as4100-2020.toml"
BEARING_FILE = "pipelines/parts/flexure/as4100-2020/5.13-bearing.toml"
GUIDE = "pfc-design-guide"
REWORKED = "200PFC30 (reworked)"
IMPOSSIBLE = "a given section property does not follow from the dimensions"

# The Grade 300 200PFC of the Australian catalogue. Its shear centre is 50.5 mm from a centroid at 24.4 mm.
PFC = {"material": "steel", "d": 200, "bf": 75, "tf": 12, "tw": 6, "r1": 12, "fy": 300, "fyw": 320, "L": 4000}
CATALOGUE = {"mass": 22.9, "Ag": 2920, "Ix": 19.1e6, "Zx": 191e3, "Sx": 221e3, "Iy": 1.65e6, "Zy": 32.7e3}
CATALOGUE |= {"Sy": 58.9e3, "J": 101e3, "Iw": 10.6e9, "xs": 26.1}


@cache
def compiled(root):
    with open_session(Layout(root)) as session:
        return session.library.rule(RULE)


def steps(workspace, **values):
    """Every quantity of the rule for the 200PFC with these changes, more quickly than by `explain`."""
    rule = compiled(workspace.root)
    family, definitions = rule.family, rule.definitions
    given = {family.names[key].id: [value] for key, value in (PFC | values).items()}
    frame = family.completed(pl.DataFrame(given, {name: family.dtypes[name] for name in given}))
    found = on_numpy.with_values(on_numpy.from_frame(frame), definitions, in_order(definitions, definitions))
    labels = {ref.id: ref.label for ref in family.names.values()} | rule.labels
    return {label: np.asarray(found[id]).item() for id, label in labels.items()}


def predict(lab, rows):
    """Each row is laid over the 200PFC, as a synthetic test that failed at 30 kNm."""
    symbols = dict.fromkeys(key for row in (PFC, *rows) for key in row)
    columns = "[data.columns]\n" + "".join(f'{key} = "{key}"\n' for key in symbols)
    lab.campaign("beams", rows, columns, base=PFC | {"moment_knm": 30}, family="flexure")
    return lab.workspace.predict(RULE, campaign="beams")


def altered(lab, name, *changes):
    lab.write(name, (ROOT / name).read_text(encoding="utf-8"))
    for old, new in changes:
        lab.edit(name, old, new)
    return lab.workspace


def test_properties_from_dimensions_agree_with_the_catalogue(bundled):
    found = steps(bundled)
    for name, value in CATALOGUE.items():
        assert found[name] == approx(value, rel=0.02), name


@pytest.mark.parametrize(
    ("dimensions", "exact", "thin_walled"),
    [
        (
            (380, 100, 17.5, 10, 14),
            (7035, 1.517e8, 6.482e6, 8.939e4, 9.464e5, 1.608e5, 4.722e5),
            (1.496e11, 28.62),
        ),
        ((120, 110, 10, 6, 6), (2816, 7.21e6, 3.516e6, 5.299e4, 1.368e5, 8.771e4, 7.934e4), (8.198e9, 44.28)),
        ((150, 50, 3, 3, 0), (732, 2.367e6, 1.606e5, 4132, 3.76e4, 7255, 2195), (6.201e8, 14.57)),
    ],
)
def test_properties_agree_with_finite_elements(bundled, dimensions, exact, thin_walled):
    """By sectionproperties 3.10. The plastic axis crosses the flanges of the second, and the web of the others."""
    found = steps(bundled, **dict(zip(("d", "bf", "tf", "tw", "r1"), dimensions, strict=True)))
    assert [found[name] for name in ("Ag", "Ix", "Iy", "Zy", "Sx", "Sy", "J")] == approx(exact, rel=0.005)
    assert [found["Iw"], found["xs"]] == approx(thin_walled, rel=0.03)


def test_section_capacities_of_the_200pfc(bundled):
    """The Australian design capacity tables."""
    found = steps(bundled, **CATALOGUE)
    assert found["section_class"] == "compact"
    assert found["lambda_ef"] == approx(6.30, abs=0.005)
    moments = [found["lambda_ew"], found["phi_Msx"], 0.9 * found["Msy_toe"], found["phi_Msy"]]
    assert moments == approx([32.1, 59.7, 13.2, 12.6], abs=0.05)
    assert found["phi_Vv"] == approx(207, abs=0.5)


@pytest.mark.parametrize(
    ("flange", "fabrication", "name", "share_x", "share_y"),
    [
        (12.5, "hot-rolled", "non-compact", lambda shape: 1 + (shape - 1) / 2, 1 + 0.5 * 12.5 / 16),
        (11, "heavily-welded", "non-compact", lambda shape: 1 + (shape - 1) / 2, 1 + 0.5 * 11 / 14),
        (30, "hot-rolled", "slender", lambda shape: 16 / 30, (25 / 30) ** 2),
    ],
)
def test_flanges_that_are_not_compact(bundled, flange, fabrication, name, share_x, share_y):
    """Clause 5.2 by hand: at 250 MPa a plate's slenderness is its b/t."""
    found = steps(bundled, d=300, bf=6 + 4 * flange, tf=4, r1=0, fy=250, fabrication=fabrication)
    assert found["section_class"] == name
    assert found["Zex"] / found["Zx"] == approx(share_x(found["Sx"] / found["Zx"]))
    assert found["Zey_toe"] / found["Zy"] == approx(share_y)


def test_a_thin_web(bundled):
    """Clauses 5.2 and 5.11 by hand, for d1/tw = 98.5, half way from 82 to 115."""
    found = steps(bundled, d=418, tw=4, fy=250, fyw=250)
    assert found["Zex"] == approx((found["Zx"] + found["Sx"]) / 2)
    assert found["Zey_web"] == approx(found["Zy"] * 45 / 98.5)
    assert found["Vv"] == approx(0.6 * 250 * 418 * 4 * (82 / 98.5) ** 2 / 1000)


@pytest.mark.parametrize(
    ("length", "expected"),
    [
        (2000, (104.1, 0.7251, 43.27)),
        (3000, (61.36, 0.5766, 34.40)),
        (4000, (43.71, 0.4713, 28.13)),
        (6000, (27.99, 0.3394, 20.25)),
    ],
)
def test_member_capacity_of_the_200pfc(bundled, length, expected):
    """Clause 5.6, worked apart from betaphi with the catalogue's properties."""
    found = steps(bundled, **CATALOGUE, L=length)
    assert [found[name] for name in ("Mo", "alpha_s", "phi_Mb")] == approx(expected, rel=0.0005)
    assert found["Mb"] == approx(expected[2] / 0.9, rel=0.0005)
    assert found["properties_agree"]


def test_twist_restraint_factor(bundled):
    """A test case of the BeamDesign library, by skane88."""
    assert steps(bundled, d=230, tw=6.5, restraint="PP")["kt"] == approx(1.08101, abs=5e-6)


def test_effective_length_and_moment_factors(lab):
    """Each beam, and then the Le and alpha_m that clause 5.6 gives it."""
    centred = {"load_height": "shear-centre"}
    cases = [
        ({}, 4000, 1),
        ({"restraint": "FP"}, 4176, 1),
        ({"fixed_ends": 1}, 3400, 1),
        ({"fixed_ends": 2}, 2800, 1),
        ({"fixed_ends": 2, "restraint": "FL"}, 4000, 1),
        ({"loading": "UDL", **centred}, 4000, 1.13),
        ({"loading": "UDL"}, 5600, 1.13),
        ({"loading": "UDL", "Ls": 2000, **centred}, 2000, 1),
        ({"loading": "central-load", "load_height": "top"}, 5600, 1.35),
        ({"loading": "end-moments", "beta_m": 0, "load_height": "top-flange-at-ends"}, 4000, 1.75),
        ({"loading": "end-moments", "beta_m": 1, "L": 9000}, 9000, 2.5),
        ({"m2": 0.5, "m3": 1, "m4": 0.5, **centred}, 4000, 1.388),
        ({"restraint": "FU", "loading": "tip-load", "load_height": "top"}, 8000, 1.25),
        ({"restraint": "FU", "loading": "UDL", "L": 9000, **centred}, 9000, 2.25),
        ({"restraint": "FU", "loading": "uniform-moment"}, 4000, 0.25),
    ]
    rows = [row for row, _, _ in cases] + [{"Le": length, "alpha_m": factor} for _, length, factor in cases]
    found = predict(lab, rows)["predicted"].to_list()
    assert None not in found
    assert found[: len(cases)] == approx(found[len(cases) :], rel=1e-4)


def test_bearing_of_the_200pfc(bundled):
    """Clauses 5.13 and 6.3.3, worked apart from betaphi."""
    end, interior = steps(bundled, N=75), steps(bundled, N=75, Lo=1000, flanges_held=False)
    assert [end["bbf"], end["bb"], interior["bbf"], interior["bb"]] == [105, 193, 135, 311]
    found = [0.9 * end["Rby"] / end["bbf"], end["lambda_n"], end["alpha_c"], 0.9 * end["Rbb"] / end["bb"]]
    assert found == approx([2.16, 82.97, 0.5925, 1.024], rel=0.0005)
    assert end["Rb"] == end["Rbb"] < end["Rby"]
    assert interior["lambda_n"] == approx(2 * 82.97, rel=0.0005)


@pytest.mark.parametrize(
    ("slenderness", "fy", "kf", "alpha_b", "expected"),
    [
        # Example 6.2 of the Steel Designers' Handbook, a 200 x 200 x 5 SHS, as the steel-as library quotes it.
        (3800 / 79.1, 450, 0.785, -0.5, 0.876),
        # Clause 6.3.3, worked apart from betaphi.
        (100, 250, 1, -1, 0.661),
        (100, 250, 1, -0.5, 0.600),
        (100, 250, 1, 0, 0.541),
        (100, 250, 1, 0.5, 0.485),
        (100, 250, 1, 1, 0.435),
    ],
)
def test_column_curve(lab, slenderness, fy, kf, alpha_b, expected):
    """The rule's own steps, for a web of that Le/r, with its two constants changed to the column's."""
    workspace = altered(
        lab,
        BEARING_FILE,
        ('"kf"\nformula = "1.0"', f'"kf"\nformula = "{kf}"'),
        ('"alpha_b"\nformula = "0.5"', f'"alpha_b"\nformula = "{alpha_b}"'),
    )
    found = steps(workspace, d=24 + 6 * slenderness / 2.5, fyw=fy, N=75)
    assert found["alpha_c"] == approx(expected, abs=0.0006)
    if kf < 1:  # The handbook's 1,050 kN is rounded down. Its Ag, r and kf are recalled, not read.
        assert 0.9 * found["Rbb"] / (found["bb"] * 6) * 3810 == approx(1050, rel=0.011)


@pytest.mark.parametrize("span", [500, 4500, 12000])
def test_torsion_agrees_with_finite_differences(bundled, span):
    """E Iw twist'''' - G J twist'' = torque, with no twist and no bimoment at the ends."""
    found = steps(bundled, **CATALOGUE, L=span, wG=5, wQ=8, xl=3)
    torque, size = 18 * (26.1 + 3), 299
    second = (np.eye(size, k=1) - 2 * np.eye(size) + np.eye(size, k=-1)) / (span / (size + 1)) ** 2
    twist = np.linalg.solve(2e5 * 10.6e9 * second @ second - 8e4 * 101e3 * second, np.full(size, torque))
    # The warping ordinate is the area swept from the shear centre: up the web, then back along the flange.
    ordinate = abs((26.1 + 3) * 94 - 94 * 72)
    assert found["twist"] == approx(np.degrees(twist.max()), rel=0.001)
    assert found["sigma_w"] == approx(2e5 * ordinate * abs(second @ twist).max(), rel=0.001)
    assert found["T_star"] == approx(torque * span / 2e6)
    assert found["Wn"] == approx(4043, rel=0.005)  # by sectionproperties 3.10, at the middle of the toe


def test_other_checks_are_blank_without_their_inputs(bundled):
    found = bundled.explain(RULE, values=PFC)
    assert [found.steps[name] for name in ("Rby", "Rbb", "M_star", "delta_Q", "sigma_w")] == [None] * 5
    assert found.predicted
    assert {"phi_Msx", "phi_Msy", "phi_Vv", "phi_Mb"} <= {line.name for line in found.lines if line.used}


def test_beams_that_are_refused_or_flagged(lab):
    cases = [
        ({"L": ""}, "not-applicable", "length_mm"),
        ({"restraint": "FU"}, "not-applicable", "loading"),
        ({"loading": "tip-load"}, "not-applicable", "no alpha_m"),
        ({"loading": "end-moments"}, "not-applicable", "end_moment_ratio"),
        ({"d": 700}, "not-applicable", "slender"),
        ({"d": 60, "bf": 150}, "not-applicable", "major axis"),
        ({"Sx": 258e3}, "outside-limits", IMPOSSIBLE),
        ({"xs": 50.5}, "outside-limits", IMPOSSIBLE),
        ({"xl": 3}, "outside-limits", "torque"),
        ({"Le": 4000, "load_height": "top"}, "outside-limits", "shorter"),
        ({"loading": "UDL", "load_height": "top-flange-at-ends"}, "outside-limits", "within the span"),
        ({"L": 600, "wG": 0, "wQ": 500}, "outside-limits", "shear or bearing"),
        ({"L": 800, "wG": 0, "wQ": 320, "N": 50}, "outside-limits", "shear or bearing"),
        ({"material": "aluminium"}, "outside-limits", "steel"),
    ]
    found = predict(lab, [row for row, _, _ in cases])
    for (row, status, words), result in zip(cases, found.to_dicts(), strict=True):
        assert result["status"] == status, row
        assert words in result["reason"], row


def test_a_given_value_may_not_be_more_favourable_than_the_clause(lab):
    """Each beam, and words of its reason, or None where it is within the limits. The span is 4,000 unless given."""
    at_ends = {"loading": "UDL", "load_height": "top-flange-at-ends"}
    cases = [
        ({"L": 6000, "loading": "UDL", "Le": 1000}, "Le is shorter"),
        ({"L": 6000, "loading": "UDL", "Le": 6000}, "Le is shorter"),  # kl is 1.4 unless the load is lower
        ({"L": 6000, "loading": "UDL", "Le": 8400}, None),
        ({"L": 6000, "loading": "UDL", "Le": 6000, "load_height": "shear-centre"}, None),
        ({"Le": 2800}, "Le is shorter"),
        ({"Le": 2800, "fixed_ends": 2}, None),
        ({"Le": 1000, "Ls": 1000}, None),
        ({"Le": 4000, **at_ends}, "within the span"),
        ({"Le": 5600, **at_ends}, None),
        ({"alpha_m": 2.51}, "over 2.5"),
        ({"alpha_m": 2.5}, None),
        ({"alpha_m": 2.4, "restraint": "FU"}, "more favourable"),
        ({"alpha_m": 1.25, "restraint": "FU", "loading": "uniform-moment"}, "more favourable"),
        ({"alpha_m": 1.1, "loading": "uniform-moment"}, "more favourable"),
        ({"alpha_m": 1.35, "loading": "UDL"}, "more favourable"),
        ({"alpha_m": 1.35, "wG": 1, "wQ": 1}, "more favourable"),
        ({"alpha_m": 1.166, "loading": "UDL"}, None),  # 1.7 / sqrt(0.75² + 1 + 0.75²)
        ({"alpha_m": 1.388, "loading": "central-load"}, None),  # 1.7 / sqrt(0.5² + 1 + 0.5²)
        ({"alpha_m": 1.817, "loading": "central-load", "Ls": 2000}, None),  # 1.7 / sqrt(0.75² + 0.5² + 0.25²)
        ({"alpha_m": 2, "loading": "central-load", "Ls": 2000}, "more favourable"),
        ({"alpha_m": 1.817, "loading": "end-moments", "beta_m": 0}, None),
        ({"alpha_m": 1.9, "loading": "end-moments", "beta_m": 0}, "more favourable"),
        ({"alpha_m": 2.5, "loading": "end-moments", "beta_m": 1}, None),
        ({"m2": 0.2, "m3": 0.5, "m4": 0.2, "loading": "UDL"}, "more favourable"),
        ({"m2": 0.75, "m3": 1, "m4": 0.75, "loading": "UDL"}, None),
        ({"m2": 0.75, "m3": 1, "m4": 0.75, "alpha_m": 1.5}, "the moment ratios give"),
        ({"E": 290000}, "E or G"),
        ({"G": 110000}, "E or G"),
        ({"E": 210000, "G": 81000}, None),
    ]
    found = predict(lab, [row for row, _ in cases])
    for (row, words), result in zip(cases, found.to_dicts(), strict=True):
        assert result["status"] == ("outside-limits" if words else "ok"), row
        assert (words or "") in (result["reason"] or ""), row
        assert "not checked" not in (result["caveat"] or ""), row


def test_a_given_value_that_cannot_be_checked_has_a_note(lab):
    rows = [{"L": "", "Le": 1000}, {"alpha_m": 2}, {"alpha_m": 1.25, "restraint": "FU"}]
    found = predict(lab, [*rows, {"Le": 4000, "alpha_m": 1.13, "loading": "UDL", "load_height": "centroid"}])
    assert found["status"].to_list() == ["ok"] * 4
    notes = [[name for name in ("given Le", "given alpha_m") if name in each] for each in found["caveat"]]
    assert notes == [["given Le"], ["given alpha_m"], ["given alpha_m"], []]


def test_beam_tests_are_audited_against_the_member_capacity(lab):
    """Synthetic tests at 1.1 times the capacities worked above."""
    capacities = {2000: 43.27, 3000: 34.40, 4000: 28.13, 6000: 20.25}
    predict(lab, [{"L": length, "moment_knm": 1.1 * each / 0.9} for length, each in capacities.items()])
    (found,) = lab.workspace.audit(RULE, campaign="beams").to_dicts()
    assert (found["n"], found["mean"]) == (4, approx(1.1, rel=0.002))


def test_catalogue_properties_pass_without_their_root_radius(bundled):
    found = bundled.explain(RULE, values={key: PFC[key] for key in PFC if key != "r1"} | CATALOGUE)
    assert (found.status, found.warnings) == ("ok", ())


def test_every_printed_section_of_the_guide_is_caught(bundled):
    assert bundled.predict(RULE, campaign=GUIDE, where="properties_agree")["specimen"].to_list() == [REWORKED]


def test_the_guides_example_by_the_standard(bundled):
    """With the page's own inputs, worked apart from betaphi."""
    found = bundled.explain(RULE, "200PFC30")
    names = ("M_star", "phi_Msx", "alpha_s", "phi_Mb", "delta_Q")
    assert [found.steps[name] for name in names] == approx([45.6, 69.7, 0.827, 65.1, 9.13], rel=0.001)
    assert IMPOSSIBLE in found.reason
    assert any("Zx = 2.24e+05, Zx_dims = 1.918e+05" in warning for warning in found.warnings)


def test_the_studys_prose_keeps_step_with_the_rule(bundled):
    """Not a validation: these are the figures that pfc-beams.toml quotes."""
    found = bundled.explain(RULE, REWORKED).steps
    assert (round(found["utilisation"], 2), round(found["delta_Q"], 1)) == (1.07, 11.1)
    beam = {"tf": 12.5, "r1": 0, "fyw": 300, "L": 4500, "Ls": 1500, "wG": 5, "wQ": 8, "xl": 3}
    changes = [{}, {"r1": 12}, {"load_height": "top-flange-at-ends"}, {"L": 6000}]
    same, filleted, borne, longer = (steps(bundled, **beam | change) for change in changes)
    assert same["phi_Mb"] == approx(found["phi_Mb"])
    assert [round(each["phi_Mb"], 1) for each in (filleted, borne)] == [43.7, 49.0]
    assert [round(each["sigma_w"] / each["sigma_b"], 2) for each in (same, longer)] == [0.22, 0.12]
    assert steps(bundled, m2=35 / 36, m3=1, m4=35 / 36)["alpha_m"] == approx(1, abs=0.001)  # the middle third


def test_the_guide_reproduces(bundled):
    found = bundled.reproduce(GUIDE)["status"].to_list()
    assert (found.count("match"), found.count("explained"), len(found)) == (21, 52, 73)


def test_an_altered_coefficient_does_not_reproduce(lab):
    workspace = altered(lab, RULE_FILE, ('["hot-rolled",      0.6,', '["hot-rolled",      0.61,'))
    assert "unexplained" in workspace.reproduce(GUIDE)["status"].to_list()
