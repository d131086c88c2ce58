import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import typeset

from betaphi import BetaphiError
from betaphi.formulas import on_numpy, on_polars
from betaphi.formulas.derivatives import with_slopes
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Ref
from betaphi.reports.charts.drawing import equation_svgs

NAMES = {name: Ref(name, "number", name) for name in ("a", "b", "thickness", "odd name")}
NAMES |= {"s": Ref("s", "text", "s", {"x": "x", "y": "y", "why": "y"}), "f": Ref("f", "boolean", "f")}
FRAME = pl.DataFrame(
    {
        "a": [1.7, -2.3, 0.0, None, 3.1, 1.0, None, 0.37],
        "b": [0.6, 4.1, 0.0, 1.0, None, -1.3, 0.0, 0.37],
        "s": ["x", "y", None, "x", "y", "x", None, "y"],
        "f": [True, False, None, True, None, False, True, False],
    }
)


def both(text, frame=FRAME):
    node = parse(text, NAMES, "here")
    by_polars = on_polars.with_values(frame.lazy(), {"out": node}, ["out"]).collect()["out"]
    by_numpy = on_numpy.evaluate(node, on_numpy.from_frame(frame))
    return on_numpy.from_series(by_polars), np.broadcast_to(by_numpy, frame.height)


def grow(numbers):
    def pattern(forms, *parts):
        return st.builds(str.format, st.sampled_from(forms), *parts)

    simple = pattern(
        ["{} < {}", "{} <= {}", "{} > {}", "{} >= {}", "{} == {}", "{} != {}", "{} in [1, {}]"],
        numbers,
        numbers,
    )
    simple |= st.sampled_from(["f", "s == 'x'", "s not in ['y']", "given(a)", "given(s)", "true"])
    conditions = simple | pattern(["({} and {})", "({} or {})", "(not {} or {})"], simple, simple)
    return (
        pattern(["({} + {})", "({} - {})", "({} * {})", "({} / {})", "({} ** {})"], numbers, numbers)
        | pattern(["min({}, {})", "max({}, {})", "first({}, {})", "clamp({}, 0.5, {})"], numbers, numbers)
        | pattern(
            ["sqrt({})", "ln({})", "log10({})", "abs({})", "(-{})", "sin({})", "cos({})", "exp({})"], numbers
        )
        | pattern(["({} if {} else {})"], numbers, conditions, numbers)
        | pattern(["({} if {} else None)", "(None if {1} else {0})"], numbers, conditions)
    )


FORMULAS = st.recursive(st.sampled_from(["a", "b", "0", "1", "2", "0.5", "3.25", "pi"]), grow, max_leaves=10)


@given(FORMULAS)
def test_polars_and_numpy_agree(text):
    np.testing.assert_allclose(*both(text), rtol=1e-9, atol=1e-12)


@given(FORMULAS)
def test_derivatives_equal_differences(text):
    node, given = parse(text, NAMES, "here"), on_numpy.from_frame(FRAME[[0, 1]])
    values, slopes = with_slopes(given, {"a": {"a": np.ones(())}}, {"out": node}, ["out"])
    above, below = (on_numpy.evaluate(node, given | {"a": given["a"] + step}) for step in (1e-6, -1e-6))
    with np.errstate(all="ignore"):
        rise, fall, slope = np.broadcast_arrays(
            (above - values["out"]) / 1e-6, (values["out"] - below) / 1e-6, slopes["out"].get("a", 0)
        )
        smooth = (
            np.isclose(rise, fall, rtol=1e-3, atol=1e-6) & np.isfinite(slope) & (np.abs(values["out"]) < 1e4)
        )
        np.testing.assert_allclose(slope[smooth], ((rise + fall) / 2)[smooth], rtol=1e-3, atol=1e-5)


@given(st.lists(FORMULAS, min_size=1, max_size=5))
def test_every_formula_typesets(texts):
    pictures, _ = equation_svgs([typeset(parse(text, NAMES, "here")) for text in texts])
    assert len(pictures) == len(texts)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a**2 + 6 / 3 / 2", -8),
        ("2**a**2", 512),
        ("sin(30) + cos(60) + tan(45)", 2),
        ("clamp(a, 0, 2) + floor(2.7)", 4),
        ("1 if 2 < a <= 3 else 0", 1),
        ("1 if 0.1 + 0.2 <= 0.3 else 0", 1),
        ("1 if s == 'WHY' else 0", 1),
        ("`odd name` * 2", 10),
        ("first(b, 7)", 7),
        ("1 if a > 5 and b > 0 else 2", 2),
        *(
            (text, math.nan)
            for text in ("max(1, b)", "min(1, sqrt(-a))", "1 if sqrt(-a) > 0 else 2", "b**0", "1**b")
        ),
    ],
)
def test_values_and_the_spread_of_missing_ones(text, expected):
    frame = pl.DataFrame(
        {"a": [3.0], "b": pl.Series([None], dtype=pl.Float64), "s": ["y"], "odd name": [5.0]}
    )
    for found in both(text, frame):
        np.testing.assert_allclose(found, [expected])


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("a - (b - a)", "a - lr((b - a))"),
        ("(a + b) * a", "lr((a + b)) thin a"),
        ("a * -b", "a thin lr((- b))"),
        ("a - -b * a", "a - lr((- b thin a))"),
        ("(-a)**2", "lr((- a))^(2)"),
        ("(a**2)**b", "lr((a^(2)))^(b)"),
        ("2 * 3", "2 dot 3"),
    ],
)
def test_typesetting_keeps_the_brackets_that_matter(text, written):
    assert typeset(parse(text, NAMES, "here")) == written


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("thikness * 2", "Did you mean 'thickness'"),
        ("sqr(a)", "Did you mean 'sqrt'"),
        ("a ^ 2", r"Write t\*\*2"),
        ("a = 2", "write =="),
        ("a(b + 1)", "To multiply"),
        ("log(a)", "either base"),
        ("s == x", "Put text in quotes"),
        ("s == 'z'", "not a value of s"),
        ("s > 2", "is text, where a number is needed"),
        ("a + f", "true or false, where a number"),
        ("a # + b", "would hide"),
        ("min(a)", "has 1 arguments"),
        ("1e999", "too large"),
        ("", "cannot read"),
        ("a + " * 3000 + "a", "characters long"),
        ("-" * 200 + "a", "levels deep"),
        ("(" * 2000 + "a" + ")" * 2000, "levels deep"),
        ("__import__('os')", "unknown function"),
        *(
            (text, "not part of")
            for text in ("a.real", "[a][0]", "(lambda: 1)()", "f'{a}'", "(b := 1)", "min(a, b=1)")
        ),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_its_place(text, message):
    with pytest.raises(BetaphiError, match=f"^here: .*{message}"):
        parse(text, NAMES, "here")


def test_deep_nesting_does_not_multiply_the_work():
    by_polars, by_numpy = both("min(" * 90 + "a" + ", b)" * 90)
    np.testing.assert_array_equal(by_polars, by_numpy)
    assert by_polars[0] == 0.6
