"""All that a report says of one rule on one selection."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from betaphi.audit.diagnosis import Diagnosis, diagnose
from betaphi.audit.measure import GroupAudit
from betaphi.audit.methods import Methods, side_by_side
from betaphi.rules.curves import OnCurve, on_curves
from betaphi.rules.model import Rule
from betaphi.selection.groups import POSITION


@dataclass(frozen=True)
class Assessed(GroupAudit):
    diagnosis: Diagnosis
    methods: Methods
    curves: list[OnCurve]


def assess(
    each: GroupAudit, rule: Rule, given: pl.DataFrame, against: Sequence[str], cluster: str
) -> Assessed:
    """`given` holds the rule's inputs for every row of the selected campaigns."""
    observations, accuracy, preset = each.observations, each.accuracy, each.verdict.preset
    diagnosis = diagnose(observations, accuracy, preset, against, cluster)
    given = given[each.group.rows[POSITION]]
    methods, curves = (
        side_by_side(rule, observations, given, accuracy, preset),
        on_curves(rule, given, each.group.rows["observed"]),
    )
    return Assessed(each.group, observations, accuracy, each.verdict, diagnosis, methods, curves)
