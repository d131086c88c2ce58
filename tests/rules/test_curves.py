"""Design curves, on synthetic tests."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from betaphi import BetaphiError
from betaphi.layout import Layout
from betaphi.rules.curves import on_curves
from betaphi.rules.library import Library
from betaphi.selection.one_specimen import blank_specimen, with_values

CURVE = "[[curves]]\ntitle = 'Mine'\nslenderness = 's'\nstrength = 'Pn'\nover = 'fy'\nvary = '{}'"


def test_the_direct_strength_curves_are_drawn_from_the_rules_own_steps(lab):
    rule = Library(Layout(lab.root)).rule("compression/aisi-s100-16-dsm-strips")
    loads = [{"Pcrl": 25, "Pcrd": 400}, {"Pcrl": 400, "Pcrd": 30}]
    given = pl.concat(
        with_values(rule, blank_specimen(rule), {"Py": 120, "Pne": 100} | each) for each in loads
    )
    local, distortional = on_curves(rule, given, pl.Series([55.0, 48.0]))
    assert (local.points.rows(), distortional.points.rows()) == ([(2, 0.55)], [(2, 0.4)])
    found = [np.interp([0.5, 2], *each.line.to_numpy().T) for each in (local, distortional)]
    assert found[0] == approx([1, (1 - 0.15 * 0.25**0.4) * 0.25**0.4], rel=1e-3)
    assert found[1] == approx([1, (1 - 0.25 * 0.25**0.6) * 0.25**0.6], rel=1e-3)


def test_any_rule_may_declare_a_curve_for_its_report(lab):
    lab.campaign("lab", [{"bearing_length_mm": 40 * n, "load_kn": 9 + n} for n in range(1, 5)])
    rule = lab.rule("mine", "s = N / t", "Pn = fy / sqrt(s)", tail=CURVE.format("N"))
    lab.write(
        "pipelines/studies/mine.toml", f"title = 'Mine'\ncampaigns = ['lab']\n[[audit]]\nrules = ['{rule}']"
    )
    assert "on the design curves" in lab.workspace.run("mine")[0].report.read_text(encoding="utf-8")
    lab.rule("mine", "s = N / t", "Pn = fy / sqrt(s)", tail=CURVE.format("E"))
    with pytest.raises(
        BetaphiError, match="curve 1, vary: 'E' is no step or field that the slenderness rests on"
    ):
        lab.workspace.audit(rule)
