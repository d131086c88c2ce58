"""Commands that are killed, or that meet.

A process cannot be forked once polars and DuckDB have threads, and starting one takes seconds. So the folder is
copied at every step, which is what a kill there leaves, and a real process is killed at a few.
"""

import json
import logging
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest
from faults import (
    ADD,
    KILLED,
    PREDICT,
    STORE,
    enter_small_lab,
    finish,
    ratios,
    start,
    states,
    tree,
)

from betaphi.layout import Layout
from betaphi.selection.session import open_session

OLD, NEW = [3, 4, 5], [6, 7]


@pytest.fixture
def lab(tmp_path, monkeypatch):
    return enter_small_lab(tmp_path, monkeypatch)


def test_add_killed_at_any_step_leaves_the_old_campaign_or_the_new(lab):
    ratios(lab)
    old, killed = tree(lab.root / "datasets"), states(lab, *ADD)
    new, seen = tree(lab.root / "datasets"), []
    for each in killed:
        seen.append(ratios(each))
        assert (seen[-1], tree(each.root / "datasets")) in [(OLD, old), (NEW, new)], each.root.name
        if seen[-1] == NEW:
            assert (each.root / "build/replaced/lab-1/data.csv").read_bytes() == old["lab/data.csv"]
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (OLD, NEW)


def test_a_first_add_killed_at_any_step_leaves_all_of_it_or_nothing(lab):
    shutil.rmtree(lab.root / "datasets/lab")
    seen = {
        tuple(each.workspace.sql("SELECT load_kn FROM web_crippling")["load_kn"])
        for each in states(lab, *ADD)
    }
    assert seen == {(), (24, 28)}


def test_a_store_update_killed_at_any_step_is_finished_by_the_next_command(lab):
    ratios(lab)
    lab.edit("datasets/lab/data.csv", ",12", ",8")
    lab.edit("schemas/web-crippling.toml", 'formula = "d - t"', 'formula = "d - t + 0"')
    killed = states(lab, *PREDICT)
    assert len(killed) >= 6
    for each in killed:
        with duckdb.connect(each.root / STORE, read_only=True) as client:
            loads = [row[0] for row in client.execute("SELECT load_kn FROM web_crippling").fetchall()]
        assert loads in ([12, 16, 20], [], [8, 16, 20])
        assert ratios(each) == [2, 4, 5]


def test_publish_killed_at_any_step_leaves_a_whole_release_or_no_trace(lab):
    killed, whole, seen = states(lab, "publish", "ours"), tree(lab.root / "reports"), []
    assert lab.workspace.verify()["status"].to_list() == ["verified"]
    drafts = [each for each in killed if list(each.root.glob("reports/ours/.*"))]
    assert len(drafts) > 10
    for each in [*drafts[:-1], killed[-1]]:
        with open_session(Layout(each.root)):
            seen.append(tree(each.root / "reports"))
    assert seen == [{}] * (len(drafts) - 1) + [whole]
    assert "Published ours@1" in drafts[-1].cli("publish", "ours").out
    assert [path.name for path in drafts[-1].root.glob("reports/ours/*")] == ["1"]


@pytest.mark.parametrize(("step", "expected"), [("rename:2", OLD), ("commit:1", NEW)])
def test_a_real_process_killed_in_add_leaves_no_lock_and_no_part(lab, step, expected):
    ratios(lab)
    assert finish(start(lab, step, *ADD))[0] == KILLED
    result = lab.cli(*PREDICT)
    assert [row["ratio"] for row in result.json] == expected
    assert "Waiting" not in result.err and "in memory" not in result.err
    assert [path.name for path in (lab.root / "datasets").iterdir()] == ["lab"]


def test_two_commands_at_once_both_finish_and_the_second_says_that_it_waits(lab):
    with open_session(Layout(lab.root)) as session:
        second = start(lab, "none", *PREDICT)
        said = second.stderr.readline()
        session.sync_all()
    code, out, err = finish(second)
    assert "Waiting for another betaphi command" in said and code == 0, err
    assert [row["ratio"] for row in json.loads(out)] == ratios(lab) == OLD


def test_a_call_from_another_thread_waits_its_turn(lab, caplog):
    waiting = threading.Event()
    caplog.handler.addFilter(watch := lambda record: "Waiting" not in record.getMessage() or waiting.set())
    with ThreadPoolExecutor(3) as pool, caplog.at_level(logging.WARNING):
        with open_session(Layout(lab.root)):
            calls = [pool.submit(ratios, lab) for _ in range(3)]
            assert waiting.wait(60) and not any(call.done() for call in calls)
        assert [call.result() for call in calls] == [OLD] * 3
    caplog.handler.removeFilter(watch)
    assert "in memory" not in caplog.text


def test_a_call_within_a_call_does_not_wait_for_itself(lab):
    with open_session(Layout(lab.root)):
        assert ratios(lab) == OLD


@pytest.mark.parametrize("how", ["write", "read", "attach"])
def test_a_notebook_that_holds_the_store_gets_a_fresh_answer_and_keeps_its_connection(lab, caplog, how):
    ratios(lab)
    lab.edit("datasets/lab/data.csv", ",12", ",8")
    with duckdb.connect(":memory:" if how == "attach" else STORE, read_only=how == "read") as client:
        if how == "attach":
            client.execute(f"ATTACH '{STORE}' AS store; USE store")
        assert ratios(lab) == [2, 4, 5]
        assert lab.workspace.sql("SELECT min(load_kn) FROM web_crippling").item() == 8
        assert client.execute("SELECT min(load_kn) FROM web_crippling").fetchone() == (12,)
        assert client.execute("SELECT count(*) FROM 'new.csv'").fetchone() == (2,)
    assert "is open in another program or connection" in caplog.text


def test_a_client_in_another_process_gets_the_user_an_answer_and_a_reason(lab):
    ratios(lab)
    hold = f"import duckdb; held = duckdb.connect('{STORE}', read_only=True); print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as client:
        client.stdout.readline()
        added, result = lab.cli(*ADD), lab.cli(*PREDICT)
        client.communicate(b"\n")
    assert added.code == 0 and "is open in another program" in result.err
    assert [row["ratio"] for row in result.json] == ratios(lab) == NEW
