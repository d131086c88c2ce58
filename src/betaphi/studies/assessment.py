"""All that a report says of one rule on one selection."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from betaphi.audit.diagnosis import Diagnosis, diagnose
from betaphi.audit.measure import GroupAudit
from betaphi.audit.methods import Methods, side_by_side
from betaphi.rules.model import Rule
from betaphi.selection.groups import POSITION


@dataclass(frozen=True)
class Assessed(GroupAudit):
    diagnosis: Diagnosis
    methods: Methods


def assess(
    each: GroupAudit, rule: Rule, given: pl.DataFrame, against: Sequence[str], cluster: str
) -> Assessed:
    """`given` holds the rule's inputs for every row of the selected campaigns."""
    observations, accuracy, preset = each.observations, each.accuracy, each.verdict.preset
    diagnosis = diagnose(observations, accuracy, preset, against, cluster)
    methods = side_by_side(rule, observations, given[each.group.rows[POSITION]], accuracy, preset)
    return Assessed(each.group, observations, accuracy, each.verdict, diagnosis, methods)
