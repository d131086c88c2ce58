import shutil

import duckdb
import pytest
from faults import small_lab, tree
from support import ROOT

from betaphi import UsageError
from betaphi.layout import Layout
from betaphi.selection.session import open_session
from betaphi.store.query import run_query


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    lab = small_lab(tmp_path_factory.mktemp("small"))
    for name in ("secret.txt", "secret.csv"):
        lab.write(name, "secret\n1\n")
    with open_session(Layout(lab.root, bundled=None)) as session:
        session.sync_all()
    return lab


def ratio(lab, rule):
    return lab.workspace.predict(rule, campaign="lab")["ratio"][0]


def test_an_unchanged_campaign_is_not_loaded_again(lab, caplog):
    lab.campaign("lab", [{}])
    arguments = ("predict", "web-crippling/aisi-s100-16", "--campaign", "lab")
    first = lab.cli(*arguments)
    assert "Loading lab" in caplog.text
    caplog.clear()
    second = lab.cli(*arguments)
    assert "Loading lab" not in caplog.text
    assert first.out == second.out


def test_no_edit_leaves_a_stale_number(lab):
    lab.campaign("lab", [{"load_kn": 12}])
    rule = lab.rule("mine", "Pn = hw / 99")
    assert ratio(lab, rule) == pytest.approx(6)
    lab.edit("datasets/lab/data.csv", ",12", ",14")
    assert ratio(lab, rule) == pytest.approx(7)
    lab.rule("mine", "Pn = hw / 198")
    assert ratio(lab, rule) == pytest.approx(14)
    lab.write(
        "datasets/lab/errata.toml",
        "[[errata]]\nrow=2\nfield='load_kn'\nold=14\nnew=15\naction='correct'\nreason='x'",
    )
    assert ratio(lab, rule) == pytest.approx(15)
    schema = (ROOT / "schemas/web-crippling.toml").read_text(encoding="utf-8")
    lab.write("schemas/web-crippling.toml", schema.replace('formula = "d - t"', 'formula = "3 * (d - t)"'))
    assert ratio(lab, rule) == pytest.approx(5)


def test_what_is_deleted_leaves_the_store(lab):
    lab.campaign("lab", [{}])
    rule = lab.rule("mine", "Pn = 1")
    query = f"SELECT count(*) FILTER (campaign = 'lab'), count(*) FILTER (rule = '{rule}') FROM predictions"
    assert all(lab.workspace.sql(query).row(0))
    shutil.rmtree(lab.root / "datasets")
    shutil.rmtree(lab.root / "pipelines")
    assert lab.workspace.sql(query).row(0) == (0, 0)


def test_any_duckdb_client_can_read_the_specimens_and_predictions(lab):
    lab.campaign("lab", [{"load_kn": 12}])
    ratio(lab, lab.rule("mine", "Pn = 4"))
    with duckdb.connect(lab.root / ".betaphi/store.duckdb", read_only=True) as client:
        query = "SELECT load_kn, ratio FROM web_crippling JOIN predictions USING (campaign, row)"
        assert client.execute(query).fetchall() == [(12, 3)]


def test_a_corrupt_store_is_rebuilt(lab):
    lab.campaign("lab", [{"load_kn": 12}])
    lab.write(".betaphi/store.duckdb", b"not a database" * 1000)
    assert ratio(lab, lab.rule("mine", "Pn = 4")) == 3


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM web_crippling",
        "SELECT 1; DROP TABLE web_crippling",
        "CREATE TABLE x AS SELECT 1",
        "COPY web_crippling TO '{root}/out.csv'",
        "SELECT * FROM read_text('{root}/secret.txt')",
        "SELECT * FROM glob('{root}/*')",
        "ATTACH '{root}/other.duckdb'",
        "SET enable_external_access = true",
        "SELECT nothing FROM nowhere",
        "SELECT FROM WHERE (",
        "SELECT error('IO Error: not really')",
        "SELECT '\udcff'",
        "",
        "FROM '{root}/secret.csv'",
        "DESCRIBE '{root}/secret.csv'",
        "SUMMARIZE '{root}/secret.csv'",
        "FROM histogram('{root}/secret.csv', secret)",
        "FROM read_blob('{root}/.betaphi/store.duckdb')",
        "FROM enable_profiling(save_location := '{root}/out.json')",
        "SELECT (SELECT count(*) FROM system.main.\"Enable_Logging\"(storage_path := '{root}/out'))",
        "FROM query('FROM enable_logging()')",
        "FROM json_execute_serialized_sql(json_serialize_sql('FROM checkpoint()'))",
        "SELECT json_serialize_plan('FROM enable_logging()')",
        "FROM duckdb_secrets()",
        "FROM duckdb_extensions()",
        "PRAGMA enable_profiling",
        "CALL checkpoint()",
        "EXPORT DATABASE '{root}/out'",
        "EXPLAIN ANALYZE DELETE FROM web_crippling",
        "LOAD json",
    ],
)
def test_sql_can_only_read_the_store(small, query, caplog):
    before = tree(small.root)
    with open_session(Layout(small.root, bundled=None)) as session:
        database, settings = session.store.connection, "SELECT name, value FROM duckdb_settings()"
        as_opened = database.raw.execute(settings).fetchall()
        with pytest.raises(UsageError):
            run_query(database, query.format(root=small.root.as_posix()))
        assert database.raw.execute(settings).fetchall() == as_opened
        assert run_query(database, "SELECT sum(load_kn) FROM web_crippling").item() == 48
    assert tree(small.root) == before and not caplog.text


def test_sql_leaves_the_store_fit_to_be_written(small):
    with open_session(Layout(small.root, bundled=None)) as session:
        assert run_query(session.store.connection, "SELECT sum(range) FROM range(4);").item() == 6
        session.store.forget("lab")
        session.sync_all()
        assert session.store.size("lab") == 3


def test_sql_gives_plain_types_whatever_the_query_makes(bundled):
    found = bundled.sql("SELECT 1.5 AS a, sum(2) AS a, [1, 2] AS c, INTERVAL 1 DAY AS d")
    assert found.row(0) == (1.5, 2, "[1, 2]", "1 day")
    assert "web_crippling" in bundled.sql("DESCRIBE")["name"]
