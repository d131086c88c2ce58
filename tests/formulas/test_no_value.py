import numpy as np
import polars as pl
import pytest
from support import typeset

from betaphi import BetaphiError
from betaphi.formulas import on_numpy, on_polars, trace
from betaphi.formulas.derivatives import with_slopes
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Ref

NAMES = {"a": Ref("a", "number", "a")}
FRAME = pl.DataFrame({"a": [3.0, -1.0, None]})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("None", [None, None, None]),
        ("2 * a if a > 0 else None", [6, None, None]),
        ("None if a > 0 else 2 * a", [None, -2, None]),
        ("'yes' if a > 0 else None", ["yes", None, None]),
        ("None if a > 0 else 'no'", [None, "no", None]),
        ("true if a > 0 else None", [True, None, None]),
        ("min(5, a if a > 0 else None)", [3, None, None]),
        ("first(a if a > 0 else None, 7)", [3, 7, 7]),
        ("given('yes' if a > 0 else None)", [True, False, False]),
        ("a if a > 0 else 0 / 0", [3, None, None]),
    ],
)
def test_none_is_a_blank_of_the_other_branchs_kind(text, expected):
    node = parse(text, NAMES, "here")
    assert on_polars.with_values(FRAME.lazy(), {"out": node}, ["out"]).collect()["out"].to_list() == expected
    found = np.broadcast_to(on_numpy.evaluate(node, on_numpy.from_frame(FRAME)), 3)
    assert np.where(on_numpy.missing(found), None, found).tolist() == expected


def test_it_does_not_spoil_the_slope_of_the_branch_taken():
    node = parse("first(a**2 if a > 0 else None, 5 * a)", NAMES, "here")
    given = on_numpy.from_frame(FRAME[:2])
    _, slopes = with_slopes(given, {"a": {"a": np.ones(())}}, {"out": node}, ["out"])
    assert slopes["out"]["a"].tolist() == [6, 5]


def test_the_step_that_chose_it_is_blamed_and_no_input():
    definitions = {"step": parse("a if a > 0 else None", NAMES, "here")}
    lacking, failed = trace.causes(definitions, ["step"], on_numpy.from_frame(FRAME), 3)
    assert (failed["step"].tolist(), lacking["a"].tolist()) == ([False, True, False], [False, False, True])


def test_it_is_typeset_in_words():
    assert 'display(upright("no value")) quad & "otherwise"' in typeset(
        parse("1 if a > 0 else None", NAMES, "")
    )


@pytest.mark.parametrize("text", ["a == None", "None != a", "a in [1, None]", "a + None", "min(a, None)"])
def test_it_is_not_compared_or_computed_with(text):
    with pytest.raises(BetaphiError, match=r"^here: None is no value.*not given\(x\)"):
        parse(text, NAMES, "here")


def test_a_like_word_is_mended():
    with pytest.raises(BetaphiError, match=r"unknown name 'none'\. For no value, write None"):
        parse("a if a > 0 else none", NAMES, "here")


def test_steps_and_columns_of_a_like_name_keep_their_values(lab):
    lab.campaign("lab", [{"None": 1}, {"None": 2}])
    rule = lab.rule("mine", "none = 3", "blank = 4", "Pn = none * blank if t > 1 else None")
    found = lab.workspace.predict(rule, campaign="lab", where="`None` == 2")
    assert found.select("specimen", "predicted").rows() == [("S2", 12)]
