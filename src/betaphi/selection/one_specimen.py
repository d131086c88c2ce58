"""One specimen to explain: found by its label, or described by the user."""

from collections.abc import Mapping

import polars as pl

from betaphi.errors import UsageError, suggest
from betaphi.formulas.tree import Value
from betaphi.intake.cells import parse_value
from betaphi.rules.explain import unit_id
from betaphi.rules.model import Rule
from betaphi.schema.family import extra_id
from betaphi.schema.spec import Field
from betaphi.selection.overrides import overridden
from betaphi.selection.session import Session
from betaphi.selection.specimens import SELECTED, Selection, select, value_id


def stored_specimen(session: Session, rule: Rule, label: str, selection: Selection) -> pl.DataFrame:
    """`label` may be SERIES/LABEL, for one that several series use."""
    specimens = select(session, rule.family, selection, ["specimen", "series"])
    rows = specimens.frame.with_row_index().filter(SELECTED)
    rows = rows.select(
        "index", "campaign", label=pl.col(value_id("specimen")), series=pl.col(value_id("series"))
    )
    rows = rows.with_columns(full=pl.format("{}/{}", "series", "label"))
    hits = rows.filter(label=label) if label in rows["label"] else rows.filter(full=label)
    if hits.is_empty():
        known = rows["full" if "/" in label and rows["full"].count() else "label"]
        raise UsageError(
            f"there is no specimen '{label}'", mend=suggest(label, known.drop_nulls().head(5000))
        )
    campaigns = [each for each in specimens.campaigns if each.id in hits["campaign"]]
    found = (
        specimens.frame.select("campaign")
        .with_row_index()
        .filter(pl.col("campaign").is_in(hits["campaign"].implode()))
    )
    frames = (
        session.store.inputs(campaign, rule, ["campaign", *rule.family.fields]) for campaign in campaigns
    )
    found = pl.concat(frames).filter(found["index"].is_in(hits["index"].implode()))
    if found.height > 1:
        places = ", ".join(
            f"{campaign} row {row}" + (f" (series {series})" if series else "")
            for campaign, row, series in found.select("campaign", "row", "series").head(10).rows()
        )
        mend = "Choose one with --campaign, or --where 'row == NUMBER'."
        if hits["full"].count() == hits["full"].n_unique() == hits.height:
            mend = f"Name its series too, as in '{hits['full'][0]}'."
        raise UsageError(f"'{label}' labels {places}", mend=mend)
    wanted = session.store.wanted_by(campaigns[0], rule)
    return found.with_columns(pl.lit(unit).alias(unit_id(id)) for id, (_, unit) in wanted.items())


def blank_specimen(rule: Rule) -> pl.DataFrame:
    columns = rule.family.dtypes | {"excluded": pl.String()}
    extras = {extra_id(header): pl.Float64() for part in rule.parts for header in part.spec.headers.values()}
    return rule.family.completed(pl.DataFrame(schema=columns | extras).clear(1))


def with_values(rule: Rule, specimen: pl.DataFrame, values: Mapping[str, Value]) -> pl.DataFrame:
    """`values` are by field, by symbol, or by the name that the rule gives a campaign's own column."""
    headers = {name: header for part in rule.parts for name, header in part.spec.headers.items()}
    declared = {
        name: each.unit
        for part in rule.parts
        for name, each in part.spec.columns.items()
        if not isinstance(each, str)
    }
    fields_of = {name: Field(unit=declared.get(name, "")) for name in headers}
    extras = [
        pl.lit(parse_value(value, name, fields_of[name], f"set {name}", UsageError)).alias(
            extra_id(headers[name])
        )
        for name, value in values.items()
        if name in headers
    ]
    extras += [pl.lit(unit).alias(unit_id(extra_id(headers[name]))) for name, unit in declared.items()]
    fields = {name: value for name, value in values.items() if name not in headers}
    return overridden(rule.family, specimen.with_columns(extras), fields)
