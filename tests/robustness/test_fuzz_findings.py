"""The smallest case of each fault that fuzzing has found. The long inputs took minutes or hours to get through."""

import pytest
from fuzzing_files import DATA, FILES

from betaphi import BetaphiError, manifest, units
from betaphi.coupons.curve import read_coupon
from betaphi.formulas.parse import parse
from betaphi.intake.cells import parse_column, parse_value
from betaphi.intake.matching import match_columns
from betaphi.layout import Layout
from betaphi.rules.library import Library
from betaphi.schema.spec import Field
from betaphi.selection.session import open_session
from betaphi.studies.run import run_study
from betaphi.tables.reading import Reading
from betaphi.tables.table import parse_table


def run_with(lab, file, old, new):
    for name, text in (FILES | DATA).items():
        lab.write(name, text)
    lab.edit(next(name for name in (*FILES, *DATA) if name.endswith(file)), old, new)
    with open_session(Layout(lab.root, bundled=None)) as session:
        return run_study(session, "mine", check_data=False)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("errata.toml", "row = 3", f"row = {10**30}", "row is too large"),
        ("campaign.toml", "header_row = 1", f"header_row = {10**30}", "header_row is too large"),
        ("campaign.toml", '"utf-8"', r'"\u0000"', "there is no encoding"),
        ("joint.toml", "double = []", 'double = ["Single"]', "'single' could mean single or double"),
        ("joint.toml", '["db / t"]', '["t", "t"]', "'t' is listed twice"),
        ("bearing.toml", "[-1, 1]", "[-1e308, 1e308]", "a bound of a is too large"),
        ("mine.toml", "starts = 1", f"starts = {10**400}", "starts is too large"),
        ("mine.toml", 'x = "t"', 'x = "grip"', "compare 1, x: 'grip' is not a number"),
        ("mine.toml", "threshold = 0.1", "threshold = inf", "finite number"),
        ("t.csv", "0.75", "1" * 100_000 + "x", "is not a number"),
    ],
    ids=lambda value: value[:20],
)
def test_a_spoilt_file_is_refused(lab, file, old, new, message):
    with pytest.raises(BetaphiError, match=message):
        run_with(lab, file, old, new)


def test_a_study_plots_against_each_quantity_once(lab):
    assert run_with(lab, "mine.toml", '["t"]', '["t", "t"]').audits[0].against == ["t"]


@pytest.mark.parametrize("space", ["\f", "\v", "\u2003"])
def test_a_row_of_any_kind_of_space_is_blank(space):
    table = parse_table(f"{space},{space}\nt,P\n1,2".encode(), "here", Reading())
    assert {header: column.to_list() for header, column in table.cells.items()} == {"t": ["1"], "P": ["2"]}


@pytest.mark.parametrize(
    ("text", "message"), [("0 / 1e-320", "too small"), (r"'\ud800'", "half a character")]
)
def test_a_constant_that_polars_cannot_hold_is_refused(text, message):
    with pytest.raises(BetaphiError, match=message):
        parse(text, {}, "here")


def test_half_a_character_is_refused():
    with pytest.raises(BetaphiError, match="not valid utf-7"):
        parse_table(b"a,+2AA-\n1,2", "here", Reading(encoding="utf-7"))


def test_a_conversion_that_overflows_is_refused():
    assert units.conversion("ue-9 " * 7 + "mm", "mm") is None
    with pytest.raises(BetaphiError, match="no value"):
        parse_value("1e308 in", "t", Field(unit="mm"), "here", BetaphiError)
    column = parse_column(parse_table(b"t,P\n1e308,2", "here", Reading()), "t", "t", Field(unit="mm"), "in")
    assert column.values.to_list() == [None] and "too large" in column.problems[0].cause


@pytest.mark.parametrize(
    ("first", "message"), [("-1e308,0", "row 2, .* is no strain"), ("-2,0", "below -100%")]
)
def test_a_curve_with_an_impossible_reading_is_refused(first, message):
    points = "".join(f"{s / 70_000 + 0.002 * (s / 200) ** 12},{s}\n" for s in range(2, 240, 2))
    with pytest.raises(BetaphiError, match=message):
        read_coupon(
            parse_table(f"Strain (mm/mm),Stress (MPa)\n{first}\n{points}".encode(), "here", Reading()), {}
        )


def test_a_curve_with_no_tension_is_refused():
    with pytest.raises(BetaphiError, match="not one of tension"):
        read_coupon(parse_table(b"strain,stress\n" + b"0.1,-1\n" * 11, "here", Reading()), {})


def test_long_runs_of_one_character_are_read_in_one_pass(lab):
    assert units.split_header("a " * 500_000 + "mm")[1] == "mm"
    assert manifest.plain_lines(b"\r" * 10**6 + b"a\r\r\n") == b"\r" * 10**6 + b"a\n"
    family = Library(Layout(lab.root)).family("web-crippling")
    table = parse_table(b"t,a" + b"_" * 100_000 + b",a" + b" #1" * 40_000 + b"x\n1,2,3", "here", Reading())
    assert [each.field for each in match_columns(table, family, {}).matches] == ["thickness_mm"]


def test_a_power_in_the_digits_of_another_script_is_that_power():
    assert units.conversion("cm\u0663", "mm3") == pytest.approx(1000)


@pytest.mark.parametrize("quantity", ["N / 1e308", "N * 1e300"])
def test_a_quantity_too_small_or_large_to_square_is_not_searched(lab, quantity):
    options = "--campaign", "griffith-alc-fastened", "--using", quantity
    result = lab.cli("improve", "web-crippling/asnzs1664-1997", *options)
    assert result.code == 0 and f"extreme size: {quantity}" in " ".join(result.out.split())
