"""All that a report says of one rule on one selection."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from betaphi.audit.diagnosis import Diagnosis, diagnose
from betaphi.audit.methods import Methods, side_by_side
from betaphi.rules.model import Rule
from betaphi.selection.groups import POSITION, Group
from betaphi.stats.accuracy import Accuracy
from betaphi.stats.reliability import Preset


@dataclass(frozen=True)
class Assessed:
    group: Group
    observations: pl.DataFrame
    accuracy: Accuracy
    diagnosis: Diagnosis
    methods: Methods


@dataclass(frozen=True)
class Assessor:
    preset: Preset
    against: Sequence[str]
    cluster: str

    def __call__(
        self, rule: Rule, given: pl.DataFrame, group: Group, observations: pl.DataFrame, accuracy: Accuracy
    ) -> Assessed:
        """`given` holds the rule's inputs for every row of the selected campaigns."""
        diagnosis = diagnose(observations, accuracy, self.preset, self.against, self.cluster)
        methods = side_by_side(rule, observations, given[group.rows[POSITION]], accuracy, self.preset)
        return Assessed(group, observations, accuracy, diagnosis, methods)
