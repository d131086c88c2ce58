"""Fetching texts once, or as codes, changes neither what a filter keeps nor any figure."""

import polars as pl
import pytest
from bearings import rows
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from betaphi.audit.measure import audit_rule
from betaphi.errors import BetaphiError
from betaphi.layout import Layout
from betaphi.rules.evaluate import predict
from betaphi.selection.groups import account
from betaphi.selection.session import open_session
from betaphi.selection.specimens import SELECTED, Selection, select

RULE = "web-crippling/aisi-s100-16"
# In one campaign each text is the same throughout, in one blank throughout, and in one mixed.
SERIES = {"same": ["a"] * 6, "blank": [None] * 6, "mixed": ["a", "a", None, "b", "c", "c"]}
THICKNESS = [1.0, 1.5, 1.5 + 1e-12, 1.6, 0.4, 2.0]
# Each condition, with its meaning for a series and a thickness. None is for want of a value.
TERMS = {
    "series == 'a'": lambda series, t: series and series == "a",
    "series != 'b'": lambda series, t: series and series != "b",
    "given(series)": lambda series, t: series is not None,
    "t > 1.5": lambda series, t: t > 1.55,
    "t == 1.5": lambda series, t: 1.45 < t < 1.55,
    "sqrt(t - 1.2) > 0": lambda series, t: True if t > 1.2 else None,
}


@pytest.fixture
def session(lab):
    for id, labels in SERIES.items():
        made = zip(rows(1, 1.1, 1.2, 1.4, 1.7, 1.3), labels, THICKNESS, strict=True)
        lab.campaign(id, [row | {"series": label, "thickness_mm": t} for row, label, t in made])
    with open_session(Layout(lab.root), quiet=True) as found:
        yield found


@settings(max_examples=30, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    ids=st.lists(st.sampled_from([*SERIES]), min_size=1, unique=True),
    terms=st.lists(st.sampled_from([*TERMS]), min_size=1, max_size=2),
    either=st.booleans(),
    by=st.lists(st.sampled_from(["series", "campaign", "t > 1.5"]), max_size=2, unique=True),
)
def test_a_filter_and_an_audit_mean_the_same_on_codes(session, ids, terms, either, by):
    def meant(series, t):
        each = [TERMS[term](series, t) for term in terms]
        return either if either in each else None if None in each else not either

    expected = [meant(*row) for id in ids for row in zip(SERIES[id], THICKNESS, strict=True)]
    rule, preset = session.library.rule(RULE), session.preset("aisi-lrfd")
    selection = Selection(tuple(ids), (" or " if either else " and ").join(terms))
    if not any(expected):
        with pytest.raises(BetaphiError, match="rows passes"):
            select(session, rule.family, selection, by)
        return
    specimens = select(session, rule.family, selection, by)
    assert specimens.frame[SELECTED].to_list() == expected
    spelt, coded = (audit_rule(specimens, rule, by, preset, labelled) for labelled in (True, False))
    assert coded.records() == spelt.records() and account(coded.rows) == account(spelt.rows)
    assert (
        sum(each.group.rows.height for each in coded.groups)
        == spelt.rows.filter(SELECTED)["predicted"].count()
    )


def test_stored_predictions_come_back_as_they_were_worked_out(session):
    rule = session.library.rule(RULE)
    specimens = select(session, rule.family, Selection(tuple(SERIES)))
    fresh = predict(rule, specimens.inputs(rule))
    assert fresh["reason"].n_unique() > 1
    assert_frame_equal(specimens.with_predictions(rule).select(fresh.columns), fresh)
    query = "FROM predictions WHERE rule = ? AND list_contains(?, campaign)"
    shown = pl.DataFrame(session.store.connection.raw.sql(query, params=[RULE, [*SERIES]]))
    assert_frame_equal(shown.drop("campaign", "rule"), fresh.cast({"status": pl.String}))


def test_the_inputs_at_some_places_are_those_rows_of_all_the_inputs(session):
    rule = session.library.rule(RULE)
    specimens = select(session, rule.family, Selection(tuple(SERIES)))
    for places in ([0, 5, 6, 17], [13, 14]):
        at = pl.Series(places, dtype=pl.UInt32)
        assert_frame_equal(specimens.inputs(rule, ["series"], at), specimens.inputs(rule, ["series"])[at])
