"""Whatever a user writes, the outcome is a result or a BetaphiError.

By default each target tries a few seeded examples. To search afresh for two minutes a target:

    BETAPHI_FUZZ_SECONDS=120 pytest -n0 -s tests/robustness -k test_fuzz

That lists each kind of crash with its shortest input, and any example that was slow. Pin what it finds
in test_fuzz_findings.py.
"""

from contextlib import suppress

import fuzzing
import numpy as np
import polars as pl
import pytest
from fuzzing_files import DATA, FILES, RULE, spoilt
from fuzzing_search import SECONDS, fuzz
from hypothesis import strategies as st
from support import typeset

from betaphi import BetaphiError, units
from betaphi.campaigns.campaign import open_campaign
from betaphi.campaigns.draft import Request, draft_campaign
from betaphi.campaigns.load import load_campaign
from betaphi.campaigns.spec import Source
from betaphi.coupons.curve import names_curve, read_coupon
from betaphi.formulas import on_numpy, on_polars
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Ref
from betaphi.intake.cells import parse_column, parse_value
from betaphi.layout import Layout
from betaphi.reports.compose import compose
from betaphi.rules.evaluate import predict
from betaphi.rules.library import Library
from betaphi.schema.spec import Field
from betaphi.selection.session import open_session
from betaphi.studies.run import run_study
from betaphi.tables.reading import Reading
from betaphi.tables.table import Table, parse_table

STUDY = "pipelines/studies/mine.toml"


@pytest.fixture
def joints(lab):
    for name, text in (FILES | DATA).items():
        lab.write(name, text)
    return lab


def test_formulas():
    names = {
        name: Ref(name, kind, name)
        for name, kind in zip("xysb", ("number", "number", "text", "boolean"), strict=True)
    }
    frame = pl.DataFrame(
        {
            "x": [2.0, 0.0, -1.0, None],
            "y": [0.5, None, 0.0, 3.0],
            "s": ["x", "", None, "y"],
            "b": [True, None, False, True],
        }
    )

    def formula(text):
        node = parse(text, names, "here")
        assert typeset(node)
        ours = on_polars.with_values(frame.lazy(), {"out": node}, ["out"]).collect()["out"]
        theirs = np.broadcast_to(on_numpy.evaluate(node, on_numpy.from_frame(frame)), 4)
        assert ours.is_null().to_list() == on_numpy.missing(theirs).tolist()

    fuzz(formula, fuzzing.FORMULAS, 150)


def test_cells_and_units():
    def cells(value):
        texts, unit, target, decimal = value
        table = Table(
            "here", {"c": pl.Series(texts)}, pl.Series(range(len(texts))), reading=Reading(decimal=decimal)
        )
        for text in texts:
            units.split_header(text)
            units.in_cell(text)
        parse_column(table, "c", "c", Field(type="boolean"))
        field = Field(unit=target, range=[0.1, 100])
        assert parse_column(table, "c", "c", field, unit).values.is_finite().all()
        assert np.isfinite(parse_value(texts[0], "c", field, "here", BetaphiError))

    inputs = st.tuples(
        st.lists(fuzzing.CELLS | fuzzing.LONG_CELLS, min_size=1, max_size=4),
        st.sampled_from(["", "in", "@c"]) | fuzzing.UNITS.filter(lambda unit: unit[0] != "@"),
        st.sampled_from(["mm", "kN", "", "deg"]),
        st.sampled_from(["", ".", ","]),
    )
    fuzz(cells, inputs, 100)


def test_tables(joints):
    family = Library(Layout(joints.root)).family("joint")

    def table(value):
        content, lenient, header_row = value
        reading, values = Reading(header_row=header_row), {"material": "steel"}
        path = joints.write("lab.dat", content)
        request = Request(
            path, reading, {}, values, Source(), exclude_invalid=lenient, group_duplicates=lenient
        )
        assert draft_campaign(request, family).specimens.frame.height

    fuzz(table, st.tuples(fuzzing.TABLES, st.booleans(), st.sampled_from([None] * 6 + [1, 2, 13])), 60)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_coupon_curves():
    def curve(content):
        found = read_coupon(parse_table(content, "here", Reading(), names_curve), {})
        assert np.isfinite(list(found.values.values())).all()
        assert all(np.isfinite(column).all() for column in found.true_curve().values())

    fuzz(curve, fuzzing.curves(), 30)


def changed(lab, change, *actions):
    """Do each action with one file changed. A refusal of one does not spare the others, unless it is the first."""
    name, text = change
    lab.write(name, text)
    try:
        actions[0]()
        for action in actions[1:]:
            with suppress(BetaphiError):
                action()
    finally:
        lab.write(name, FILES[name])


def test_loading_files(joints):
    """With no store and no statistics, this tries many more changes than the next can."""
    layout = Layout(joints.root, bundled=None)

    def load():
        library = Library(layout)
        rule = library.rule(RULE)
        campaign = open_campaign(library.family, layout, layout.find("campaign", "lab"))
        assert campaign.digest()
        assert predict(rule, load_campaign(campaign).specimens).height

    def loading(change):
        changed(joints, change, load)

    load()
    names = [name for name in FILES if "studies" not in name and "reliability" not in name]
    fuzz(loading, spoilt(names), 40)


def test_campaign_schema_rule_and_preset_files(joints):
    workspace, rule = joints.workspace, RULE
    actions = (
        lambda: workspace.predict(rule, campaign="lab"),
        lambda: workspace.audit(rule, campaign="lab", preset="ours", reliability=True),
        lambda: workspace.explain(rule, "J2", campaign="lab"),
        lambda: workspace.fit(rule, campaign="lab", preset="ours", starts=1, bootstrap=0),
        lambda: workspace.reproduce("lab"),
    )
    for action in actions:
        assert action() is not None

    def file(change):
        name = change[0]
        changed(
            joints,
            change,
            *(actions[4:] if "published" in name else actions[1::2] if "ours" in name else actions),
        )

    fuzz(file, spoilt([name for name in FILES if name != STUDY]), 12)


def test_study_files(joints):
    def run():
        with open_session(Layout(joints.root)) as session:
            # The checks of data quality and the report take seconds to import, so only a search has them.
            return compose(run_study(session, "mine")) if SECONDS else run_study(session, "mine", False)

    assert run()

    def study(change):
        changed(joints, change, run)

    fuzz(study, spoilt([STUDY]), 6)
