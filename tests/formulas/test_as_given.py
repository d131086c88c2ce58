"""`as_given` reads a field before its own formula fills the blanks."""

import polars as pl
import pytest
from pytest import approx

from betaphi import BetaphiError
from betaphi.layout import Layout
from betaphi.rules.library import Library
from betaphi.rules.on_numpy import elasticities

PLAIN = {"section": "channel", "d": 102, "bf": 51, "lip": 0, "t": 2, "ri": 0}


def test_it_is_blank_where_the_fields_formula_gives_the_value(lab):
    rule = lab.rule("mine", "Pn = Ag + first(as_given(Ag), 1)", family="compression")
    assert lab.workspace.explain(rule, values=PLAIN).predicted == 400 + 1
    assert lab.workspace.explain(rule, values=PLAIN | {"Ag": 400}).predicted == 400 + 400


def test_a_blank_is_a_missing_input_and_a_value_has_its_slope(lab):
    id = lab.rule("mine", "Pn = as_given(Ag)**2", family="compression")
    assert lab.workspace.explain(id, values=PLAIN).reason == "missing input: area_mm2"
    rule = Library(Layout(lab.root)).rule(id)
    assert elasticities(rule, pl.DataFrame({"area_mm2": [30.0]}), ["area_mm2"])["area_mm2"] == approx([2])


@pytest.mark.parametrize("name", ["A1", "2 * Ag"])
def test_it_takes_only_a_field(lab, name):
    with pytest.raises(BetaphiError, match="is no field"):
        lab.workspace.explain(lab.rule("mine", f"Pn = as_given({name})", family="compression"), values=PLAIN)
