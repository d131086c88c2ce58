"""One specimen to explain: found by its label, or described by the user."""

from collections.abc import Mapping

import polars as pl

from betaphi.errors import UsageError, suggest
from betaphi.formulas.tree import Value
from betaphi.intake.cells import parse_value
from betaphi.rules.model import Rule
from betaphi.schema.family import extra_id
from betaphi.schema.spec import Field
from betaphi.selection.overrides import overridden
from betaphi.selection.session import Session
from betaphi.selection.specimens import SELECTED, Selection, select, value_id


def stored_specimen(session: Session, rule: Rule, label: str, selection: Selection) -> pl.DataFrame:
    specimens = select(session, rule.family, selection, ["specimen"])
    labels = specimens.frame[value_id("specimen")].filter(specimens.frame[SELECTED])
    hits = ((specimens.frame[value_id("specimen")] == label) & specimens.frame[SELECTED]).arg_true()
    if hits.is_empty():
        raise UsageError(
            f"there is no specimen '{label}'", mend=suggest(label, labels.drop_nulls().head(5000))
        )
    frames = (
        session.store.inputs(campaign, rule, ["campaign", *rule.family.fields])
        for campaign in specimens.campaigns
    )
    found = pl.concat(frames)[hits]
    if found.height > 1:
        places = ", ".join(
            f"{campaign} row {row}" for campaign, row in found.select("campaign", "row").head(10).rows()
        )
        raise UsageError(
            f"'{label}' labels {places}", mend="Choose one with --campaign, or --where 'row == NUMBER'."
        )
    return found


def blank_specimen(rule: Rule) -> pl.DataFrame:
    columns = rule.family.dtypes | {"excluded": pl.String()}
    extras = {extra_id(header): pl.Float64() for part in rule.parts for header in part.spec.headers.values()}
    return rule.family.completed(pl.DataFrame(schema=columns | extras).clear(1))


def with_values(rule: Rule, specimen: pl.DataFrame, values: Mapping[str, Value]) -> pl.DataFrame:
    """`values` are by field, by symbol, or by the name that the rule gives a campaign's own column."""
    headers = {name: header for part in rule.parts for name, header in part.spec.headers.items()}
    extras = [
        pl.lit(parse_value(value, name, Field(), f"set {name}", UsageError)).alias(extra_id(headers[name]))
        for name, value in values.items()
        if name in headers
    ]
    fields = {name: value for name, value in values.items() if name not in headers}
    return overridden(rule.family, specimen.with_columns(extras), fields)
