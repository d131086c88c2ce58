"""Rules side by side on the tests that they have in common, and one rule as the database grew."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from betaphi.audit.measure import Audit, judge
from betaphi.errors import BetaphiError
from betaphi.selection.groups import FATE, REPEATED, USED
from betaphi.selection.specimens import SELECTED, Specimens


def _again(audit: Audit, keep: pl.Series, specimens: Specimens, by: Sequence[str]) -> Audit:
    rows = audit.rows.drop(FATE).with_columns(pl.col(SELECTED) & keep)
    return judge(audit.rule, rows, specimens.selection, by, audit.preset, specimens.parts)


def on_common_tests(audits: list[Audit], specimens: Specimens, by: Sequence[str]) -> list[Audit]:
    """Of one family's audits, each on just the rows that all of them could use."""
    common = pl.select(
        pl.all_horizontal(pl.lit(each.rows[FATE].is_in([USED, REPEATED])) for each in audits)
    ).to_series()
    if not common.any():
        raise BetaphiError("these rules have no test in common", mend="Name fewer, or choose one campaign.")
    return [_again(each, common, specimens, by) for each in audits]


def ranks(audits: list[Audit]) -> dict[tuple[int, int], int]:
    """By the number of an audit and of its group: its place in that group, least scatter first."""
    rivals: dict[str, list[tuple[float, int, int]]] = {}
    for number, audit in enumerate(audits):
        for place, each in enumerate(audit.groups):
            if each.accuracy.cov is not None:
                rivals.setdefault(f"{audit.rule.family.id} {each.group.label}", []).append(
                    (each.accuracy.cov, number, place)
                )
    return {
        (number, place): 1 + sum(other < cov - 1e-12 for other, _, _ in group)
        for group in rivals.values()
        for cov, number, place in group
    }


def history(audit: Audit, specimens: Specimens, by: Sequence[str]) -> Audit:
    """The audit as it stood after each campaign joined, in the groups that it has now."""
    order = sorted(
        specimens.campaigns,
        key=lambda each: (each.spec.added.timestamp() if each.spec.added else float("inf"), each.id),
    )
    split = bool(audit.groups) and "kind" in audit.groups[0].group.key and "kind" not in by
    joined, groups = [], []
    for campaign in order:
        joined.append(campaign.id)
        for each in _again(audit, audit.rows["campaign"].is_in(joined), specimens, by).groups:
            if (each.group.rows["campaign"] == campaign.id).any():
                key = (
                    {"after": campaign.id}
                    | each.group.key
                    | ({"kind": each.group.rows["kind"][0]} if split else {})
                )
                groups.append(replace(each, group=replace(each.group, key=key)))
    return replace(audit, groups=groups)
