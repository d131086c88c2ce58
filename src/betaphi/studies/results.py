"""What running a study gives."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from betaphi.audit.measure import Audit
from betaphi.calibration.results import Refit
from betaphi.campaigns.campaign import Campaign
from betaphi.curation.reproduce import Comparison
from betaphi.improvement.results import Improvement
from betaphi.overlaps.once import n_results
from betaphi.rules.explain import Explanation
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.selection.groups import FATE, REPEATED, USED
from betaphi.selection.specimens import SELECTED, Specimens
from betaphi.stats.reliability import Preset
from betaphi.studies.assessment import Assessed
from betaphi.studies.compare import CompareResult
from betaphi.studies.spec import AuditSection, ExampleSection, FitSection, ImproveSection, StudyFile


@dataclass(frozen=True)
class AuditResult:
    section: AuditSection
    specimens: Specimens
    against: list[str]
    audits: list[Audit]
    assessed: list[list[Assessed]]  # for each audit, its groups
    common: list[Audit]  # on the tests that the rules share, if there are any; figures only, with no rows
    histories: list[Audit]  # as each campaign joined, if a group has several


@dataclass(frozen=True)
class CheckResult:
    audit: Audit
    assessed: list[Assessed]
    n_fitted: int  # rows left out because the refit was fitted to them
    n_copies: int  # and because they repeat such a row


@dataclass(frozen=True)
class FitResult:
    section: FitSection
    specimens: Specimens
    against: list[str]
    refit: Refit
    assessed: list[Assessed]  # with the rounded coefficients, at the phi to publish
    new_rule: tuple[Rule, str] | None  # and the text of its file; None if the groups do not make one rule
    check: CheckResult | None
    presets: list[Preset]  # the study's, for this rule; the first governs


@dataclass(frozen=True)
class ImproveResult:
    section: ImproveSection
    specimens: Specimens
    improvement: Improvement
    factor: str | None  # the text of its file, if the correction is advised


@dataclass(frozen=True)
class ExampleResult:
    section: ExampleSection
    rule: Rule
    given: pl.DataFrame
    explanation: Explanation


@dataclass(frozen=True)
class StudyResult:
    id: str
    spec: StudyFile
    family: Family
    data: list[tuple[Campaign, pl.DataFrame]]
    audits: list[AuditResult]
    fits: list[FitResult]
    improvements: list[ImproveResult]
    comparisons: list[CompareResult]
    examples: list[ExampleResult]
    reproduced: dict[str, list[Comparison]]  # by campaign
    findings: dict[str, pl.DataFrame]  # likewise
    linked_away: dict[str, int]  # by kind, the rows of `data` that repeat others of it
    n_twice: int = 0  # results that repeat others, with no link recorded

    def selections(self) -> list[pl.DataFrame]:
        """The rows of each audit, fit and check, with their fates."""
        audits = [audit for each in self.audits for audit in each.audits]
        audits += [each.check.audit for each in self.fits if each.check]
        return [
            *(each.rows for each in audits),
            *(each.refit.cases.rows for each in self.fits),
            *(each.improvement.rows for each in self.improvements),
        ]

    @property
    def n_repeated(self) -> int:
        """Results that are left out somewhere, because another report of the same test counts."""
        return n_results(rows.filter(pl.col(FATE) == REPEATED) for rows in self.selections())

    @property
    def presets(self) -> list[Preset]:
        """Each that a rule is judged by."""
        used = [audit.preset for each in self.audits for audit in each.audits]
        used += [each.improvement.preset for each in self.improvements]
        used += [preset for each in self.fits for preset in each.presets]
        return list({preset.id: preset for preset in used}.values())

    def applied(self) -> Iterator[tuple[Rule, pl.DataFrame]]:
        """Each use of a rule, with the inputs of the specimens that it was used on, fetched one use at a time."""
        judged = [
            (each.specimens, audit.rule, audit.rows[FATE] == USED)
            for each in self.audits
            for audit in each.audits
        ]
        judged += [
            (each.specimens, each.improvement.rule, each.improvement.rows[FATE] == USED)
            for each in self.improvements
        ]
        judged += [
            (each.specimens, each.refit.rule, each.refit.cases.rows[FATE] == USED) for each in self.fits
        ]
        judged += [
            (own, rule, own.frame[SELECTED]) for each in self.comparisons for own, rule in each.applied
        ]
        for specimens, rule, used in judged:
            if used.any():
                yield rule, specimens.inputs(rule).filter(used)
        yield from ((each.rule, each.given) for each in self.examples if each.given.height)
