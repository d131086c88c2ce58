import csv
import io
import subprocess
import sys

import pytest
from support import GRIFFITH

RULE = "web-crippling/alsanat-fastened"


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        (["predict", RULE], "campaign specimen rule observed predicted ratio status reason"),
        (["audit", RULE, "--by", "load_case"], "rule load_case n n_outside_limits mean cov min max phi beta"),
        (
            ["fit", RULE, "--campaign", GRIFFITH, "--by", "load_case"],
            "load_case n mean cov cv_cov phi coefficients",
        ),
        (["explain", RULE, "--specimen", "ETF-10030-N25"], "steps predicted status reason"),
        (["reliability", "--n", 10, "--mean", 1, "--cov", 0.1], "phi beta"),
        (["sql", "SELECT 1 AS one"], "one"),
        *((["list", what], "id") for what in ("campaigns", "rules", "studies", "families", "presets")),
    ],
)
def test_each_command_prints_in_every_format(lab, arguments, keys):
    found = lab.json(*arguments)
    assert set(keys.split()) <= set(found if isinstance(found, dict) else found[0])
    for format in ("table", "csv"):
        result = lab.cli(*arguments, "--format", format)
        assert result.code == 0 and len(result.out.splitlines()) >= 2


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["audit", "--campaign", "griffith"], 2, "there is no campaign 'griffith'"),
        (["audit", RULE, "--by", "loadcase"], 2, "Did you mean 'load_case'"),
        (["audit", RULE, "--where", "t = 2"], 2, "write =="),
        (["audit", RULE, "--preset", "lrfd"], 2, "Did you mean 'aisi-lrfd'"),
        (["audit", "web-crippling/fastening"], 2, "a factor alone"),
        (["explain", RULE], 2, "nothing to explain"),
        (["explain", RULE, "--specimen", "ETF-10030-N5"], 2, "Did you mean"),
        (["explain", RULE, "--set", "t"], 2, "name=value"),
        (["explain", RULE, "--set", "t=599"], 2, "outside 0.2 to 50 mm"),
        (["explain", RULE, "--set", "t=2kN"], 2, "cannot be converted"),
        (["explain", RULE, "--set", "h=90"], 2, "is worked out"),
        (["reliability", "--n", 2, "--mean", 1, "--cov", 0.1], 1, "at least 3"),
        (["reliability", "--n", 9, "--mean", 1, "--cov", 10], 2, "0.10 for 10%"),
        (["reliability", "--n", 9, "--mean", "nan", "--cov", 0.1], 2, "--mean"),
        (["run", "alc"], 2, "there is no study"),
        (["list", "rule"], 2, "Did you mean 'rules'"),
        (["predict"], 2, "RULE"),
    ],
)
def test_a_mistake_gets_a_message_and_an_exit_code(lab, arguments, code, message):
    result = lab.cli(*arguments)
    assert (result.code, result.out) == (code, "")
    assert message in result.err


def test_repeated_filters_all_apply(lab):
    found = lab.json(
        "audit",
        RULE,
        "--campaign",
        GRIFFITH,
        "--where",
        "load_case == 'ETF'",
        "--where",
        "N == 25 or N == 50",
    )
    assert found[0]["n"] == 11


def test_init_makes_the_folders_and_keeps_what_is_there(lab):
    lab.write(".gitignore", "mine\n")
    assert lab.cli("init").code == lab.cli("init").code == 0
    assert all(
        (lab.root / name).is_dir()
        for name in ("datasets", "schemas", "pipelines/rules", "pipelines/studies", "reports")
    )
    assert (lab.root / ".gitignore").read_text(encoding="utf-8") == "mine\n"


def test_a_label_is_never_a_live_formula_or_a_terminal_escape(lab):
    lab.campaign("lab", [{"specimen": "=1+1"}, {"specimen": "a\x1b[2Jb"}])
    arguments = ("predict", RULE, "--campaign", "lab")
    assert (
        next(csv.DictReader(io.StringIO(lab.cli(*arguments, "--format", "csv").out)))["specimen"] == "'=1+1"
    )
    assert "\x1b" not in lab.cli(*arguments).out
    assert lab.json(*arguments)[0]["specimen"] == "=1+1"


def test_help_loads_no_heavy_library():
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "betaphi", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "audit" in shown.stdout
    loaded = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert not loaded & {"polars", "duckdb", "numpy", "pydantic"}
