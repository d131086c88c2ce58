"""A study holds every rule's rows until its report is written, so it holds them in little room."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from betaphi.audit.measure import Audit, GroupAudit
from betaphi.audit.ranking import on_common_tests
from betaphi.selection.specimens import Specimens
from betaphi.store.predictions import coded

_WORTH_SHARING = 1_000  # rows


def compact(audit: Audit, earlier: Sequence[Audit]) -> Audit:
    """The same audit, with its reasons as codes, and no copy of a column that an earlier one has."""
    groups, known = [], [{each.group.label: each.group.rows for each in one.groups} for one in earlier]
    for each in audit.groups:
        alike = [found[each.group.label] for found in known if each.group.label in found]
        rows = _sharing(each.group.rows, alike)
        observations = rows if each.observations is each.group.rows else each.observations
        groups.append(replace(each, group=replace(each.group, rows=rows), observations=observations))
    return replace(audit, rows=_sharing(audit.rows, [each.rows for each in earlier]), groups=groups)


def _sharing(rows: pl.DataFrame, others: Sequence[pl.DataFrame]) -> pl.DataFrame:
    rows = coded(rows)
    if rows.height < _WORTH_SHARING:
        return rows
    for other in (each for each in others if each.height == rows.height and each.schema == rows.schema):
        same = [name for name in rows.columns if rows.select(name).equals(other.select(name))]
        if len(same) == rows.width:
            return other
        if same:
            rows = pl.concat([rows.drop(same), other.select(same)], how="horizontal").select(rows.columns)
    return rows


def figures_on_common_tests(audits: list[Audit], specimens: Specimens, by: Sequence[str]) -> list[Audit]:
    """Without their rows: a ranking has no use for them, and they would be a second copy for every rule."""
    slim = [replace(each, rows=each.rows.drop("specimen")) for each in audits]
    return [
        replace(audit, rows=audit.rows.clear(), groups=[_without_rows(each) for each in audit.groups])
        for audit in on_common_tests(slim, specimens, by)
    ]


def _without_rows(each: GroupAudit) -> GroupAudit:
    none = each.observations.clear()
    return replace(each, group=replace(each.group, rows=none), observations=none)
