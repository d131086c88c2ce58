"""Reading a suite that someone else wrote. Nothing of it reaches great-expectations but what is listed here."""

import json
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeGuard

import polars as pl

from betaphi import files
from betaphi.errors import BetaphiError, nearest, suggest

_BOUNDS = "min_value max_value strict_min strict_max"
_PAIR, _SEVERAL = "column_A column_B mostly ignore_row_if", "column_list mostly ignore_row_if"
# Each type without its "expect_": what its columns must hold, and its arguments.
_TYPES = {
    "column_to_exist": ("", "column"),
    "column_values_to_be_between": ("number", f"column mostly {_BOUNDS}"),
    "column_values_to_be_increasing": ("number", "column mostly strictly"),
    "column_values_to_be_decreasing": ("number", "column mostly strictly"),
    "column_values_to_not_be_outliers": ("number", "column mostly method multiplier"),
    "column_value_z_scores_to_be_less_than": ("number", "column mostly threshold double_sided"),
    "column_value_lengths_to_be_between": ("text", f"column mostly {_BOUNDS}"),
    "column_value_lengths_to_equal": ("text", "column mostly value"),
    "column_values_to_match_strftime_format": ("text", "column mostly strftime_format"),
    "column_values_to_match_regex": ("text", "column mostly regex"),
    "column_values_to_not_match_regex": ("text", "column mostly regex"),
    "column_values_to_match_regex_list": ("text", "column mostly regex_list match_on"),
    "column_values_to_not_match_regex_list": ("text", "column mostly regex_list"),
    "column_most_common_value_to_be_in_set": ("", "column value_set ties_okay"),
    "column_quantile_values_to_be_between": ("number", "column quantile_ranges allow_relative_error"),
    "column_pair_values_a_to_be_greater_than_b": ("number", f"{_PAIR} or_equal"),
    "column_pair_values_to_be_equal": ("", _PAIR),
    "column_pair_values_to_be_in_set": ("", f"{_PAIR} value_pairs_set"),
    "compound_columns_to_be_unique": ("", _SEVERAL),
    "select_column_values_to_be_unique_within_record": ("", _SEVERAL),
    "multicolumn_values_to_be_equal": ("", _SEVERAL),
    "multicolumn_sum_to_equal": ("number", f"{_SEVERAL} sum_total"),
    "table_row_count_to_be_between": ("", _BOUNDS),
    "table_row_count_to_equal": ("", "value"),
    **{f"column_values_to_{end}": ("", "column mostly") for end in ("be_null", "not_be_null", "be_unique")},
    **{f"column_values_to_{end}_in_set": ("", "column mostly value_set") for end in ("be", "not_be")},
    **{
        f"column_distinct_values_to_{end}_set": ("", "column value_set")
        for end in ("be_in", "contain", "equal")
    },
    **{
        f"column_{figure}_to_be_between": ("number", f"column {_BOUNDS}")
        for figure in ("min", "max", "mean", "median", "stdev", "sum")
    },
    **{
        f"column_{figure}_to_be_between": ("", f"column {_BOUNDS}")
        for figure in ("unique_value_count", "proportion_of_unique_values", "proportion_of_non_null_values")
    },
}
_REFUSED = {
    "query|unexpected_rows|like_pattern|other_table": "it runs SQL",
    "json_schema": "a JSON schema can name addresses to fetch",
    "_type": "it looks up a type by a name from the file, and the family's schema settles the types",
    "table_column": "the family's schema settles the columns",
}
_TEXTS = ("column", "column_A", "column_B", "ignore_row_if", "method", "match_on", "regex", "strftime_format")
_FLAGS = (
    "strict_min",
    "strict_max",
    "strictly",
    "double_sided",
    "ties_okay",
    "or_equal",
    "allow_relative_error",
)
# These say how great-expectations reports, and are not passed on.
_IDLE = ("result_format", "catch_exceptions", "batch_id", "condition_parser", "library_metadata")
_ABOUT = ("meta", "notes", "id", "description", "severity", "rendered_content", "ge_cloud_id")
_MOST_BYTES, _MOST_EXPECTATIONS, _LONGEST_PATTERN = 2_000_000, 500, 500


class SuiteError(BetaphiError):
    """A suite that cannot be run as it is written."""


@dataclass(frozen=True)
class Expectation:
    type: str
    kwargs: dict[str, Any]
    holds: str  # number or text, where its columns must be one of those
    description: str
    file: Path
    number: int

    @property
    def place(self) -> str:
        return f"{files.shown(self.file)}, expectation {self.number}"

    @property
    def columns(self) -> list[str]:
        named = [self.kwargs[key] for key in ("column", "column_A", "column_B") if key in self.kwargs]
        return [*named, *self.kwargs.get("column_list", ())]

    @property
    def patterns(self) -> list[str]:
        return [self.kwargs["regex"]] if "regex" in self.kwargs else self.kwargs.get("regex_list", [])


def read_suite(path: Path) -> list[Expectation]:
    place, content = files.shown(path), files.read_bytes(path)
    if len(content) > _MOST_BYTES:
        raise SuiteError("it is over 2 MB", place=place, mend="Split it into several suites.")
    try:
        suite = json.loads(content, object_pairs_hook=_once_each)
    except (ValueError, RecursionError) as error:
        raise SuiteError(f"is not valid JSON: {error}", place=place, mend="Check it there.") from None
    entries = suite.get("expectations") if isinstance(suite, dict) else None
    if not (isinstance(entries, list) and 0 < len(entries) <= _MOST_EXPECTATIONS):
        cause = f"a suite lists 1 to {_MOST_EXPECTATIONS} expectations"
        raise SuiteError(
            cause, place=place, mend="`betaphi check CAMPAIGN --export DIR` writes one to start from."
        )
    if suite.get("suite_parameters") or suite.get("evaluation_parameters"):
        raise _parameters(place)
    return [_admitted(entry, path, number) for number, entry in enumerate(entries, 1)]


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError(f"a key is given twice among {', '.join(key for key, _ in pairs[:12])}")
    return found


def _parameters(place: str) -> SuiteError:
    cause = "suite parameters are not admitted, because great-expectations evaluates them"
    return SuiteError(cause, place=place, mend="Write the value itself.")


def _admitted(entry: object, path: Path, number: int) -> Expectation:
    place = f"{files.shown(path)}, expectation {number}"
    name = entry.get("type", entry.get("expectation_type")) if isinstance(entry, dict) else None
    if not (isinstance(entry, dict) and isinstance(name, str) and isinstance(entry.get("kwargs"), dict)):
        raise SuiteError('it needs a "type" and its "kwargs"', place=place, mend="Add them.")
    if not name.startswith("expect_") or name.removeprefix("expect_") not in _TYPES:
        why = next((why for words, why in _REFUSED.items() if re.search(words, name)), "")
        close = None if why else nearest(name, (f"expect_{each}" for each in _TYPES), cutoff=0.85)
        raise SuiteError(
            f"'{name[:80]}' is not admitted: {why or 'it is none of the built-in types that betaphi runs'}",
            place=place,
            mend=f"Did you mean '{close}'?"
            if close
            else "Remove it. docs/data-quality.md lists those that are.",
        )
    holds, keys = _TYPES[name.removeprefix("expect_")]
    stray = {key: value for key, value in entry.items() if key not in ("type", "expectation_type", "kwargs")}
    for key in (key for key in stray if key not in _ABOUT and stray[key] is not None):
        raise SuiteError(f"unknown key '{key}'", place=place, mend='Put its arguments within "kwargs".')
    kwargs = {
        key: value
        for key, value in entry["kwargs"].items()
        if value is not None and key not in _IDLE + _ABOUT
    }
    for key, value in kwargs.items():
        _require_plain(key, value, keys.split(), place)
    description = entry.get("description") or entry["kwargs"].get("description")
    found = Expectation(
        name, kwargs, holds, description if isinstance(description, str) else "", path, number
    )
    for wanted in (
        ("column",),
        ("column_A",),
        ("column_B",),
        ("column_list",),
        ("regex",),
        ("regex_list",),
        ("value_set",),
        ("min_value", "max_value"),
    ):
        if wanted[0] in keys.split() and not any(key in kwargs for key in wanted):
            raise SuiteError(f"it has no {' or '.join(wanted)}", place=place, mend="Add one.")
    for pattern in found.patterns:
        _require_tame(pattern, place)
    return found


def _require_plain(key: str, value: object, keys: list[str], place: str) -> None:
    if key == "row_condition":
        raise SuiteError(
            "a row condition is not admitted, because great-expectations evaluates it as code",
            place=place,
            mend="Write the criterion as a derived quantity or a check in the family's schema.",
        )
    if key not in keys:
        raise SuiteError(f"it takes no '{key}'", place=place, mend=suggest(key, keys))
    if isinstance(value, dict) and "$PARAMETER" in value:
        raise _parameters(place)
    if key in _TEXTS or key in _FLAGS:
        wanted, fits = (
            ("text", isinstance(value, str)) if key in _TEXTS else ("true or false", type(value) is bool)
        )
    elif key in ("column_list", "regex_list"):
        wanted, fits = "a list of texts", _is_list(value, 1) and all(type(each) is str for each in value)
    elif key == "quantile_ranges":
        wanted = "quantiles and their value_ranges"
        fits = isinstance(value, dict) and _is_list(value.get("quantiles"), 1) and len(value) == 2
        fits = fits and isinstance(value, dict) and _is_list(value.get("value_ranges"), 2)
    elif key in ("value_set", "value_pairs_set"):
        wanted, fits = "a list of plain values", _is_list(value, 1 if key == "value_set" else 2)
    else:
        wanted, fits = "a number", type(value) in (int, float) and _is_list([value], 1)
    if not fits:
        raise SuiteError(f"{key} must be {wanted}", place=place, mend="Correct it.")


def _is_list(value: object, depth: int) -> TypeGuard[list[Any]]:
    """Not empty, and of plain values or, at depth 2, of lists of them."""
    if not (isinstance(value, list) and value):
        return False
    if depth > 1:
        return all(_is_list(each, depth - 1) for each in value)
    return all(
        each is None or isinstance(each, str) or (isinstance(each, int | float) and abs(each) < 1e300)
        for each in value
    )


def _require_tame(pattern: str, place: str) -> None:
    """Polars does the matching, in linear time. Python, and so great-expectations, must read it alike."""
    cause = ""
    if len(pattern) > _LONGEST_PATTERN:
        cause = f"it is over {_LONGEST_PATTERN} characters long"
    elif _backtracks(pattern):
        cause = "it repeats a group that itself repeats or branches, which can take without end"
    else:
        try:
            with warnings.catch_warnings(action="error"):
                re.compile(pattern)
            pl.Series(["a"]).str.contains(pattern)
        except (re.error, Warning, OverflowError, RecursionError, pl.exceptions.PolarsError):
            cause = "it is malformed, or too large, or has a back-reference or a look-around"
    if cause:
        raise SuiteError(
            f"the pattern '{pattern[:80]}' is not admitted: {cause}", place=place, mend="Simplify it."
        )


def _backtracks(pattern: str) -> bool:
    """As in (a+)+ or (a|aa)*. A group that opens with its own separator, as in (-\\d+)*, is safe."""
    plain = re.sub(r"\[\^?\]?(?:\\.|[^\]\\])*\]|\\[^.]", "x", pattern).replace("\\.", "-").replace("(?:", "(")
    while group := re.search(r"\(([^()]*)\)([*+{]?)", plain):
        repeats = re.search(r"[*+{|]", group[1])
        if group[2] and repeats and not re.match(r"[-_/ ,;:][^*+?{|][^|.]*$", group[1]):
            return True
        plain = plain[: group.start()] + ("x+" if repeats else "x") + group[2] + plain[group.end() :]
    return False
