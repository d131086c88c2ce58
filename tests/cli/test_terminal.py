"""What a reader sees: results that fit, each warning once, and a bar that leaves nothing behind."""

import contextlib
import logging
import os
import shutil
import subprocess
import sys

import polars as pl
import pytest
from support import GRIFFITH, ROOT

from betaphi import messages
from betaphi.cli import output
from betaphi.cli.options import Format

RULE = "web-crippling/asnzs1664-1997"
AUDIT = ("audit", RULE, "web-crippling/aisi-s100-16", "--campaign", GRIFFITH, "--by", "load_case")
RECALLED = "phi = 0.90 is recalled"
WORK = """
import time
from betaphi import cli, messages

def work(folder, arguments):
    messages.warn("mind this")
    messages.progress("Reading")
    for _ in messages.counted(range(4), 4, "Solving"):
        time.sleep(0.11)
    print("the result")

cli._dispatch = work
cli.main([])
"""


@pytest.mark.parametrize(
    "arguments",
    [
        (*AUDIT, "--by", "series", "--reliability", "--rank"),
        ("predict", "web-crippling/aisi-s100-16"),
        *(("list", what) for what in ("rules", "campaigns", "studies", "presets")),
        ("--help",),
    ],
    ids=lambda arguments: " ".join(arguments[:2]),
)
def test_results_fit_100_columns(lab, arguments):
    result = lab.cli(*arguments)
    assert result.code == 0 and max(map(len, result.out.splitlines())) <= 100


def test_a_wide_table_keeps_every_number_and_tells_its_rows_apart(capsys):
    figures = {f"figure_{at}": [10**9 + at, 2 * 10**9 + at] for at in range(20)}
    output.show(pl.DataFrame({"t": [1.0000001, 1.0000002]} | figures), Format.table)
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 100
    assert {str(value) for pair in figures.values() for value in pair} <= set(out.split())
    assert out.count("1.0000001") == out.count("1.0000002") == out.count("\n\n") + 1 > 1


def test_standing_caveats_fold_and_the_rest_are_said_once(lab, caplog):
    quiet = lab.cli(*AUDIT)
    assert RECALLED not in quiet.out + quiet.err and "1 standing caveat (see --verbose)" in quiet.err
    assert quiet.err.count("a limit was not checked") == quiet.err.count("not by its own preset") == 1
    assert "falls-short*" in quiet.out and "outside-scope*" not in quiet.out
    assert any(RECALLED in each.message and each.levelno == logging.WARNING for each in caplog.records)
    assert RECALLED in lab.json(*AUDIT)[0]["caveat"]
    for line in (("--verbose", *AUDIT), (*AUDIT, "--verbose")):
        opened = lab.cli(*line)
        assert opened.out == quiet.out and opened.err.count(RECALLED) == 1 and "standing" not in opened.err


def test_a_users_own_caveat_is_never_folded(lab):
    name = f"pipelines/rules/{RULE}.toml"
    lab.write(name, (ROOT / name).read_text(encoding="utf-8") + "\n# Mine now.\n")
    assert RECALLED in lab.cli(*AUDIT).err


def test_a_copy_of_bundled_data_counts_as_checked_until_it_changes(lab):
    folder = shutil.copytree(ROOT / "datasets" / GRIFFITH, lab.root / "datasets" / GRIFFITH)
    assert "has not been checked" not in lab.cli(*AUDIT).err
    with (folder / "campaign.toml").open("a", encoding="utf-8") as file:
        file.write("\n# Mine now.\n")
    assert "has not been checked" in lab.cli(*AUDIT).err


def test_run_prints_the_finding_in_brief(lab):
    result = lab.cli("run", "soldier-beams")
    said = " ".join(result.out.split())
    assert "AISI S100-16 (as built-up-i) and AISI S100-16 (as channel)" in said
    assert "take the strength over an interior hole from tests" in said and "report.html" in said
    assert len((result.out + result.err).splitlines()) <= 15 and "standing caveats" in result.err


def test_run_tells_two_audits_of_one_rule_apart(lab):
    (run,) = lab.workspace.run("soldier-beams")
    titles = run.audit.filter(rule="web-crippling/aisi-s100-16", Position="first hole")
    assert titles.select("audit_number", "audit_title").rows() == [
        (2, "AISI S100 with built-up coefficients"),
        (3, "AISI S100 with single-channel coefficients"),
    ]


def test_progress_reaches_a_logger_with_its_fraction(caplog):
    with caplog.at_level(logging.DEBUG, "betaphi"):
        assert list(messages.counted("ab", 2, "Solving")) == ["a", "b"]
    first, *_, last = caplog.records
    assert (first.task, first.done, last.done) == ("Solving", 0, 1)


def test_a_pipe_gets_no_progress():
    done = subprocess.run([sys.executable, "-c", WORK], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("the result\n", "warning: mind this\n")


def test_a_terminal_gets_a_bar_that_leaves_nothing_behind():
    reader, writer = pytest.importorskip("pty").openpty()
    with subprocess.Popen([sys.executable, "-c", WORK], stdout=writer, stderr=writer):
        os.close(writer)
        sent = b""
        with contextlib.suppress(OSError):  # Linux ends a terminal's output with an error.
            while chunk := os.read(reader, 4096):
                sent += chunk
    os.close(reader)
    screen = []
    for line in sent.decode().split("\n"):
        seen = ""
        for part in line.split("\r"):
            seen = part + seen[len(part) :]
        screen.append(seen.rstrip())
    assert b"Reading ..." in sent and b"Solving:  50%|" in sent
    assert screen == ["the result", "warning: mind this", ""]
