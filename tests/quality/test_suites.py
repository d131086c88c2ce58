"""Suites of great-expectations: those that `check` writes, and those that users keep."""

import json
import subprocess
import sys

import polars as pl
import pytest
from support import ROOT, SPECIMEN

from betaphi.layout import Layout
from betaphi.quality.signal import Subject
from betaphi.quality.suites.acceptance import failures
from betaphi.quality.suites.admission import _TYPES, SuiteError
from betaphi.schema.family import load_family


def entry(type, **kwargs):
    return {"type": f"expect_{type}", "kwargs": kwargs}


def suite(*entries, **more):
    return json.dumps({"name": "criteria", "expectations": entries, **more})


THICK = entry("column_values_to_be_between", column="thickness_mm", min_value=1.5)
ROWS = [{"Rig": "north"}, {"thickness_mm": 1.4, "load_kn": 4.6, "Rig": "south"}, {"load_kn": 9.2, "Rig": ""}]


@pytest.fixture
def run(lab):
    """The field and rows of each failure, with no store."""
    family = load_family(Layout(ROOT), "web-crippling")
    labels = ["A-1", "A-2", "a" * 40 + "!"]
    rows = [
        SPECIMEN | row | {"specimen": label, "fastened": True}
        for row, label in zip(ROWS, labels, strict=True)
    ]
    frame = pl.DataFrame(rows).drop("Rig").cast({name: family.dtypes[name] for name in SPECIMEN})
    frame = family.completed(frame).with_columns(row=pl.Series([2, 3, 4]))

    def failed(text):
        subject = Subject(family, frame, [], set(), {}, [], suites=[lab.write("s.gx.json", text)])
        return [(each.field, each.rows) for each in failures(subject)]

    return failed


def test_every_admitted_type_runs_and_fails_where_it_should(run):
    t, label, pair = (
        {"column": "thickness_mm"},
        {"column": "specimen"},
        {"column_A": "depth_mm", "column_B": "lip_mm"},
    )
    both = {"column_list": ["depth_mm", "thickness_mm"]}
    twice = {"column_list": ["depth_mm", "elastic_modulus_mpa"]}
    # Thicknesses are 2, 1.4 and 2; depths 200; lips 15.
    cases = {
        "column_to_exist": (t, None),
        "column_values_to_be_between": (t | {"max_value": 1.5}, [0, 2]),
        "column_values_to_be_increasing": (t, [1]),
        "column_values_to_be_decreasing": (t, [2]),
        "column_values_to_not_be_outliers": (t | {"method": "std", "multiplier": 1}, [1]),
        "column_value_z_scores_to_be_less_than": (t | {"threshold": 1, "double_sided": True}, [1]),
        "column_value_lengths_to_be_between": (label | {"max_value": 5}, [2]),
        "column_value_lengths_to_equal": (label | {"value": 3}, [2]),
        "column_values_to_match_strftime_format": (label | {"strftime_format": "A-%d"}, [2]),
        "column_values_to_match_regex": (label | {"regex": r"^[A-Z](-\d+)*$"}, [2]),
        "column_values_to_not_match_regex": (label | {"regex": "a*" * 30 + "$b|2"}, [1]),
        "column_values_to_match_regex_list": (label | {"regex_list": ["A", "1"], "match_on": "all"}, [1, 2]),
        "column_values_to_not_match_regex_list": (label | {"regex_list": ["!", "1"]}, [0, 2]),
        "column_most_common_value_to_be_in_set": (t | {"value_set": [1.4]}, []),
        "column_quantile_values_to_be_between": (
            t | {"quantile_ranges": {"quantiles": [0.5], "value_ranges": [[None, 1.5]]}},
            [],
        ),
        "column_pair_values_a_to_be_greater_than_b": (pair, None),
        "column_pair_values_to_be_equal": (pair, [0, 1, 2]),
        "column_pair_values_to_be_in_set": (pair | {"value_pairs_set": [[200, 15]]}, None),
        "compound_columns_to_be_unique": (both, [0, 2]),
        "select_column_values_to_be_unique_within_record": (twice, None),
        "multicolumn_values_to_be_equal": (both, [0, 1, 2]),
        "multicolumn_sum_to_equal": (both | {"sum_total": 202}, [1]),
        "table_row_count_to_be_between": ({"min_value": 4}, []),
        "table_row_count_to_equal": ({"value": 3}, None),
        "column_values_to_be_null": (t, [0, 1, 2]),
        "column_values_to_not_be_null": ({"column": "series"}, [0, 1, 2]),
        "column_values_to_be_unique": (t, [0, 2]),
        "column_values_to_be_in_set": ({"column": "load_case", "value_set": ["ITF"]}, [0, 1, 2]),
        "column_values_to_not_be_in_set": ({"column": "fastened", "value_set": [True]}, [0, 1, 2]),
        "column_distinct_values_to_be_in_set": (t | {"value_set": [2]}, []),
        "column_distinct_values_to_contain_set": (t | {"value_set": [2]}, None),
        "column_distinct_values_to_equal_set": (t | {"value_set": [2]}, []),
        "column_unique_value_count_to_be_between": (t | {"min_value": 3}, []),
        "column_proportion_of_unique_values_to_be_between": (t | {"min_value": 0.9}, []),
        "column_proportion_of_non_null_values_to_be_between": (t | {"min_value": 0.9}, None),
        **{
            f"column_{figure}_to_be_between": (t | {"max_value": 1.9}, [] if value > 1.9 else None)
            for figure, value in {
                "min": 1.4,
                "max": 2,
                "mean": 1.8,
                "median": 2,
                "stdev": 0.35,
                "sum": 5.4,
            }.items()
        },
    }
    assert cases.keys() == _TYPES.keys()
    found = run(suite(*(entry(type, **kwargs) for type, (kwargs, _) in cases.items())))
    assert [rows for _, rows in found] == [rows for _, rows in cases.values() if rows is not None]


def test_mostly_blank_columns_and_derived_quantities(run):
    assert not run(suite(entry("column_values_to_be_between", **THICK["kwargs"], mostly=0.6)))
    blank = {"column": "length_mm", "min_value": 1}
    flat = entry("column_values_to_be_between", column="web_flat_mm", max_value=190.5)  # 200 - 2 (t + 3)
    found = run(
        suite(
            entry("column_values_to_be_between", **blank), entry("column_mean_to_be_between", **blank), flat
        )
    )
    assert found == [("length_mm", []), ("web_flat_mm", [1])]


def between(**kwargs):
    return suite(entry("column_values_to_be_between", **THICK["kwargs"] | kwargs))


def matching(pattern):
    return suite(entry("column_values_to_match_regex", column="specimen", regex=pattern))


REFUSED = {
    "a row condition": [
        between(row_condition="thickness_mm > 1", condition_parser="pandas"),
        between(row_condition={"type": "pass_through", "pass_through_filter": "thickness_mm > 1"}),
        between(row_condition={"type": "nullity", "column": {"name": "series"}, "is_null": True}),
    ],
    "suite parameters": [between(min_value={"$PARAMETER": "1 + 1"}), suite(THICK, suite_parameters={"a": 1})],
    "runs SQL": [
        suite({"type": "unexpected_rows_expectation", "kwargs": {"unexpected_rows_query": "SELECT 1"}}),
        suite(entry("query_results_to_match_comparison", base_query="SELECT 1")),
        suite(entry("column_values_to_match_like_pattern", column="specimen", like_pattern="A%")),
    ],
    "looks up a type": [suite(entry("column_values_to_be_of_type", column="specimen", type_="str"))],
    "JSON schema": [suite(entry("column_values_to_match_json_schema", column="note", json_schema={}))],
    "none of the built-in": [suite(entry("my_own_rule", column="specimen"))],
    "repeats a group": [matching(each) for each in ("^(a+)+$", "(a|aa)*$", r"((\w*)x?){9}$")],
    "back-reference": [matching(each) for each in (r"(a)\1", "(?=a)", "(", r"\w{99999}")],
    "no column 'thicknes_mm'. Did you mean 'thickness_mm'": [
        between(column="thicknes_mm"),
        suite(entry("column_to_exist", column="thicknes_mm")),
        suite(entry("compound_columns_to_be_unique", column_list=["specimen", "thicknes_mm"])),
    ],
    "Write 'thickness_mm'": [between(column="t")],
    "takes no 'max'": [between(max=3)],
    "has no min_value or max_value": [between(min_value=None)],
    "must be a number": [between(min_value="1.5"), between(min_value=float("nan")), between(min_value=[1])],
    "specimen is one of text": [between(column="specimen")],
    "never 'ETFF'": [suite(entry("column_values_to_not_be_in_set", column="load_case", value_set=["ETFF"]))],
    'never holds "2"': [
        suite(entry("column_values_to_not_be_in_set", column="thickness_mm", value_set=["2"]))
    ],
    "cannot be run": [between(mostly=7), between(max_value=1)],
    "unknown key": [suite(THICK | {"max_value": 3})],
    "not valid JSON": ["{", "[" * 10**5, '{"expectations": [], "expectations": []}'],
    "1 to 500": [suite(), "[]"],
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_would_run_code_or_pass_in_silence_is_refused(run, message):
    for text in REFUSED[message]:
        with pytest.raises(SuiteError) as refusal:
            run(text)
        assert message in str(refusal.value) and "s.gx.json" in str(refusal.value)


def failed(lab, *flags):
    found = json.loads(lab.cli("check", "lab", *flags, "--format", "json").out)
    return {
        (each["severity"], each["specimen"], each["row"], each["field"])
        for each in found
        if each["check"] == "acceptance"
    }


def test_a_failure_is_a_finding_like_any_other(lab):
    lab.campaign("lab", ROWS)
    assert lab.cli("check", "lab", "--strict").code == 0
    lab.write("schemas/web-crippling.committee.gx.json", suite(THICK | {"description": "At least 1.5 mm"}))
    result = lab.cli("check", "lab", "--strict")
    assert (
        result.code == 1
        and "1.4 fails expectation 1 of web-crippling.committee.gx.json: At least" in result.text
    )
    own = entry("column_values_to_not_be_null", column="Rig"), entry("table_row_count_to_equal", value=4)
    lab.write("datasets/lab/own.gx.json", suite(*own))
    lab.write(
        "datasets/lab/errata.toml", "[[accept]]\ncheck = 'acceptance'\nspecimen = 'S2'\nreason = 'Agreed.'"
    )
    assert failed(lab, "--accepted") == {
        ("accepted", "S2", 3, "thickness_mm"),
        ("warning", "S3", 4, "Rig"),
        ("warning", None, None, "table"),
    }
    lab.edit("schemas/web-crippling.committee.gx.json", "thickness_mm", "thickness")
    lab.write("schemas/web-cripling.gx.json", suite(THICK))
    assert failed(lab) == {("error", None, None, None)}
    assert "web-cripling.gx.json is not run" in lab.cli("check", "lab").err


def test_suites_outlast_a_replacement_and_go_into_a_release(lab):
    lab.campaign("lab", ROWS)
    lab.write("datasets/lab/own.gx.json", suite(THICK, entry("column_values_to_not_be_null", column="Rig")))
    lab.write("schemas/web-crippling.gx.json", suite(entry("table_row_count_to_equal", value=4)))
    new = lab.write("new.csv", (lab.root / "datasets/lab/data.csv").read_bytes())
    add = ("add", new, "--family=web-crippling", "--campaign=lab", "--replace", "--source=Synthetic")
    assert "1.4 fails expectation 1 of own.gx.json" in lab.cli(*add, "--dry-run").err
    assert lab.cli(*add).err.count("[acceptance]") == 3
    study = (
        'title = "S"\nauthors = ["A"]\ncampaigns = ["lab"]\n[[audit]]\nrules = ["web-crippling/aisi-s100-16"]'
    )
    lab.write("pipelines/studies/s.toml", study)
    folder = lab.workspace.publish("s").folder
    inputs = json.loads((folder / "manifest.json").read_bytes())["inputs"]
    assert {"datasets/lab/own.gx.json", "schemas/web-crippling.gx.json"} <= set(inputs)
    assert "fails expectation 1 of own.gx.json" in (folder / "report.html").read_text(encoding="utf-8")
    assert lab.cli("verify", "s@1").code == 0
    lab.edit("schemas/web-crippling.gx.json", "4", "3")
    assert "web-crippling.gx.json" in lab.cli("diff", "s@1", "s").out


REPORT = """
import sys
assert "betaphi" not in sys.modules
print(json.dumps([
    [each.expectation_config.meta["check"], int(table["row"][index])]
    for each in result.results for index in each.result["unexpected_index_list"]
]))
"""


def test_plain_great_expectations_runs_the_exported_suite_with_the_same_outcome(lab):
    rows = [
        {"lip_mm": 60, "series": "A", "hole_distance_mm": 0},
        {"specimen": "007", "series": "A", "length_mm": 700},
        {"specimen": "7", "series": "A", "yield_stress_mpa": 1500},
        {"specimen": "A1", "series": "A"},
        {"specimen": "A1", "series": "A", "hole_distance_mm": 9000},
        {"specimen": "A1", "series": "B"},
        {"specimen": "A1", "series": ""},
        {"specimen": "X", "series": ""},
        {"specimen": "X", "series": ""},
    ]
    lab.campaign("my-lab", [row | {"load_kn": 9 + n / 10} for n, row in enumerate(rows)])
    lab.campaign("other", [{"hole_distance_mm": 100 + n, "load_kn": 5 + n / 10} for n in range(20)])
    result = lab.cli("check", "my-lab", "--export", lab.root / "build/gx", "--format", "json")
    assert "cannot express: given-value; slip" in result.err
    covered = ("usual-range", "database-range", "duplicate-label")
    ours = sorted([each["check"], each["row"]] for each in result.json if each["check"] in covered)
    assert ours == [
        ["database-range", 6],
        ["duplicate-label", 5],
        ["duplicate-label", 6],
        ["duplicate-label", 9],
        ["duplicate-label", 10],
        ["usual-range", 2],
        ["usual-range", 4],
    ]
    page = (ROOT / "docs/data-quality.md").read_text(encoding="utf-8")
    script = (
        'import os; os.environ["GX_ANALYTICS_ENABLED"] = "false"\n'
        + page.split("```python\n")[1].split("```")[0]
    )
    plain = subprocess.run(
        [sys.executable, "-c", script + REPORT], cwd=lab.root, capture_output=True, text=True, check=False
    )
    assert plain.returncode == 0, plain.stderr
    assert sorted(json.loads(plain.stdout.splitlines()[-1])) == ours
    # It is admitted as acceptance criteria in its turn, but never written there.
    lab.write("datasets/my-lab/own.gx.json", (lab.root / "build/gx/my-lab.gx.json").read_bytes())
    assert sorted(lab.workspace.check("my-lab").filter(check="acceptance")["row"]) == sorted(
        row for _, row in ours
    )
    assert lab.cli("check", "my-lab", "--export", lab.root / "datasets/my-lab").code == 2
