"""A damaged store, a disk that cannot be written, and a broken campaign."""

import errno
import json
import os
import shutil
import sys
from pathlib import Path

import duckdb
import filelock
import pytest
from faults import (
    ADD,
    PREDICT,
    RULE,
    STORE,
    enter_small_lab,
    finish,
    ratios,
    start,
    tree,
)

from betaphi import BetaphiError, layout
from betaphi.curation import add
from betaphi.layout import Layout
from betaphi.publishing.output import write_output
from betaphi.selection.session import open_session
from betaphi.store import connection, predictions, tables

needs_file_limits = pytest.mark.skipif(sys.platform == "win32", reason="needs RLIMIT_FSIZE")
HEADERS, BLOCK = 3 * 4096, 256 * 1024  # of a DuckDB file


@pytest.fixture
def lab(tmp_path, monkeypatch):
    return enter_small_lab(tmp_path, monkeypatch)


def refuse(number):
    def refused(*_, **__):
        raise OSError(number, os.strerror(number))

    return refused


def spoil(path, places):
    content = bytearray(path.read_bytes())
    for place in places:
        content[place : place + 8] = b"spoiled!"
    path.write_bytes(content)


@pytest.mark.parametrize(
    "fault", ["deleted", "emptied", "cut short", "older", "newer DuckDB", "table dropped"]
)
def test_a_store_that_cannot_be_used_is_rebuilt(lab, fault, caplog):
    ratios(lab)
    path = lab.root / STORE
    if fault == "deleted":
        shutil.rmtree(path.parent)
    elif fault in ("emptied", "cut short"):
        os.truncate(path, 0 if fault == "emptied" else HEADERS + 5000)
    elif fault == "newer DuckDB":
        spoil(path, [12])  # the version of its format
    else:
        with duckdb.connect(path) as client:
            older = "DROP TABLE engine; UPDATE prediction_rows SET ratio = 0"
            client.execute(older if fault == "older" else "DROP TABLE prediction_rows")
    caplog.clear()
    first = lab.cli(*PREDICT)
    assert "Loading lab" in caplog.text
    caplog.clear()
    second = lab.cli(*PREDICT)
    assert [row["ratio"] for row in first.json] == [3, 4, 5] and second.out == first.out
    assert "Loading" not in caplog.text and "memory" not in first.err


@pytest.mark.parametrize("command", [PREDICT, ("sql", "FROM predictions ORDER BY row", "--format", "json")])
def test_a_store_that_is_corrupt_past_its_header_is_rebuilt(lab, command):
    ratios(lab)
    path = lab.root / STORE
    with duckdb.connect(path, read_only=True) as client:
        query = "SELECT max(block_id) FROM pragma_storage_info('prediction_rows')"
        (block,) = client.execute(query).fetchone()
    spoil(path, [HEADERS + block * BLOCK + 100])
    first, second = lab.cli(*command), lab.cli(*command)
    assert [row["ratio"] for row in first.json] == [3, 4, 5] and second.out == first.out
    assert "is damaged, so it is rebuilt" in first.err and "rebuilt" not in second.err
    assert "memory" not in first.err


def test_damage_that_is_met_while_rows_stream_is_known_for_what_it_is(tmp_path):
    with duckdb.connect(path := tmp_path / "long.duckdb") as client:
        client.execute("CREATE TABLE numbers AS SELECT hash(range) FROM range(400000)")
    spoil(path, [HEADERS + 9 * BLOCK + 100])
    with duckdb.connect(path) as client, pytest.raises(duckdb.Error, match="Corrupt"):
        tables.fetch(client.sql("FROM numbers"))


@pytest.mark.parametrize("fault", ["start", "middle", "cut short"])
def test_a_corrupt_log_gives_no_wrong_number(lab, fault):
    ratios(lab)
    lab.edit("datasets/lab/data.csv", ",12", ",8")
    with open_session(Layout(lab.root)) as session:
        session.sync_all()
        left = {name: (lab.root / name).read_bytes() for name in (STORE, f"{STORE}.wal")}
    log = [lab.write(name, content) for name, content in left.items()][1]
    if fault == "cut short":
        os.truncate(log, log.stat().st_size - 40)
    else:
        spoil(log, [0 if fault == "start" else log.stat().st_size // 2])
    assert ratios(lab) == [2, 4, 5]


def fail_on_predictions(patch, error, times, meanwhile=lambda: None):
    """The second campaign's predictions cannot be written, when the first is already in the store."""
    errors = [error] * times

    def insert(raw, table, frame):
        if table == "prediction_rows" and frame["campaign"][0] == "other" and errors:
            meanwhile()
            raise errors.pop()
        tables.insert(raw, table, frame)

    patch.setattr(predictions, "insert", insert)


@pytest.mark.parametrize(
    ("text", "times", "said"),
    [
        ("Input/output error", 1, "rebuilt"),
        ("Input/output error", 2, "in memory"),
        ("No space left on device", 1, "in memory"),
    ],
)
def test_a_store_that_fails_in_mid_command_loses_no_row(lab, monkeypatch, text, times, said):
    lab.campaign("other", [{"load_kn": 40}])
    fail_on_predictions(monkeypatch, duckdb.IOException(text), times)
    result = lab.cli("sql", "SELECT ratio FROM predictions ORDER BY 1", "--format", "json")
    assert [row["ratio"] for row in result.json] == [3, 4, 5, 10] and said in result.err


def test_a_store_that_cannot_be_refilled_as_it_was_ends_the_command(lab, monkeypatch):
    lab.campaign("other", [{}])
    fail_on_predictions(monkeypatch, duckdb.IOException("x"), 1, lambda: lab.campaign("lab", [{}]))
    with pytest.raises(BetaphiError, match="lab: its files changed"):
        lab.workspace.sql("FROM predictions")


def test_a_store_filled_by_another_version_is_not_believed(lab, monkeypatch):
    package = shutil.copytree(layout.PACKAGE, lab.root / "code", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(layout, "PACKAGE", package)
    monkeypatch.setattr(connection, "ENGINE", connection._engine_digest())
    ratios(lab)
    with duckdb.connect(STORE) as client:
        client.execute("UPDATE prediction_rows SET ratio = 0")
    lab.edit("code/__init__.py", '__version__ = "', '__version__ = "9')
    monkeypatch.setattr(connection, "ENGINE", connection._engine_digest())
    assert ratios(lab) == [3, 4, 5]


@needs_file_limits
def test_a_disk_that_fills_under_the_store_still_gives_the_answer(lab):
    ratios(lab)
    lab.campaign("lab", [{"load_kn": 8}] * 3000)
    code, out, err = finish(start(lab, "disk:50000", *PREDICT))
    assert code == 0 and "cannot be written (File too large), so this command works in memory" in err
    assert [row["ratio"] for row in json.loads(out)] == ratios(lab) == [2] * 3000


@needs_file_limits
def test_a_full_disk_stops_add_with_a_clear_error_and_loses_nothing(lab):
    before = tree(lab.root)
    code, _, err = finish(start(lab, "disk:100", *ADD))
    assert code == 1 and "error: datasets/lab: cannot be written (File too large). Free some space" in err
    assert tree(lab.root) == before and ratios(lab) == [3, 4, 5]


@pytest.mark.parametrize("command", [ADD, ("publish", "ours"), ("export", "out/here")])
def test_a_command_that_fails_to_write_leaves_no_folder_behind(lab, monkeypatch, command):
    if command == ADD:
        shutil.rmtree(lab.root / "datasets")
    before, real = tree(lab.root), Path.replace
    full = refuse(errno.ENOSPC)
    monkeypatch.setattr(
        Path, "replace", lambda a, b: (full if lab.root in b.resolve().parents else real)(a, b)
    )
    result = lab.cli(*command)
    assert result.code == 1 and "cannot be written (No space left on device)" in result.err
    assert tree(lab.root) == before


def test_a_replacement_that_cannot_be_placed_puts_the_old_campaign_back(lab, monkeypatch):
    before, real = tree(lab.root), Path.rename
    monkeypatch.setattr(
        Path, "rename", lambda a, b: (refuse(errno.EIO) if a.suffix == ".draft" else real)(a, b)
    )
    assert lab.cli(*ADD).code == 1 and tree(lab.root) == before


def test_a_full_disk_leaves_the_last_export_whole(tmp_path, monkeypatch):
    write_output(tmp_path, {"a": b"old", "b": b"old"})
    before, real = tree(tmp_path), Path.replace
    monkeypatch.setattr(Path, "replace", lambda a, b: (refuse(errno.ENOSPC) if b.name == "b" else real)(a, b))
    with pytest.raises(BetaphiError, match="No space"):
        write_output(tmp_path, {"a": b"new", "b": b"new"})
    assert tree(tmp_path) == before


def test_a_read_only_folder_can_be_read_and_refuses_changes(lab, monkeypatch):
    lab.write("datasets/.theirs.draft/data.csv", "being written by someone who holds the lock")
    before = tree(lab.root)
    monkeypatch.setattr(filelock.FileLock, "acquire", refuse(errno.EROFS))
    result = lab.cli(*PREDICT)
    assert [row["ratio"] for row in result.json] == [3, 4, 5] and "in memory" in result.err
    for command in (ADD, ("publish", "ours")):
        result = lab.cli(*command)
        assert result.code == 1 and "error: .betaphi: cannot be written (Read-only file system)" in result.err
    assert tree(lab.root) == before


def test_a_failure_after_add_says_that_the_campaign_went_in(lab, monkeypatch):
    monkeypatch.setattr(add, "findings", refuse(errno.EIO))
    result = lab.cli(*ADD)
    assert result.code == 1 and "error: lab was added in datasets/lab, but" in result.err
    assert "Input/output error" in result.err and ratios(lab) == [6, 7]


def test_whatever_else_the_system_refuses_is_a_plain_error(lab, monkeypatch):
    monkeypatch.setattr(Layout, "entries", refuse(errno.EIO))
    with pytest.raises(BetaphiError, match="Input/output error"):
        ratios(lab)
    result = lab.cli("verify")
    assert result.code == 1 and result.err.startswith("error: Input/output error. Check")


@needs_file_limits
def test_a_full_standard_output_is_a_plain_error(lab):
    with (lab.root / "printed").open("w", encoding="utf-8") as printed:
        code, _, err = finish(start(lab, "disk:10", "--help", stdout=printed))
    assert code == 1 and err.startswith("error: standard output: cannot be written") and err.count("\n") == 1


@pytest.mark.parametrize("command", [("audit",), ("init",), ("list", "rules")])
def test_a_file_is_no_workspace(lab, command):
    result = lab.cli("-C", "new.csv", *command)
    assert result.code == 2 and "-C new.csv: it is a file, not a folder" in result.err


@pytest.mark.parametrize(
    ("name", "content"), [("campaign.toml", "["), ("data.csv", b"\0\xff"), ("errata.toml", "x = 1")]
)
def test_a_broken_campaign_is_named_and_the_others_go_on(lab, name, content):
    lab.campaign("other", [{"load_kn": 40}])
    assert lab.json("audit", RULE)[0]["n"] == 4
    lab.write(f"datasets/other/{name}", content)
    audit, counted = lab.cli("audit", RULE, "--format", "json"), lab.workspace.sql("FROM web_crippling")
    assert (audit.json[0]["mean"], counted.height) == (4, 3) and "Campaign other is left out" in audit.err
    assert [bool(row["problem"]) for row in lab.json("list", "campaigns")] == [False, True]
    assert lab.cli("audit", RULE, "--campaign", "other").code == 1
    assert lab.cli(*ADD).code == 0
