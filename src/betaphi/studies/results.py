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
from betaphi.rules.evaluate import evaluate
from betaphi.rules.explain import Explanation
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.selection.groups import FATE, REPEATED, USED
from betaphi.selection.specimens import SELECTED, Specimens
from betaphi.stats.reliability import Preset
from betaphi.store.store import Store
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

    @property
    def use(self) -> "Use":
        return Use(self.refit.rule, self.specimens, self.refit.cases.rows[FATE] == USED)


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
class Data:
    """A campaign's rows. They stay in the store until they are asked for, as a large study has no room for them."""

    campaign: Campaign
    size: int
    store: Store  # which is open only while the study's session is

    def column(self, name: str) -> pl.Series:
        return self.store.specimens(self.campaign, [name])[name]

    def rows(self, most: int | None = None) -> pl.DataFrame:
        """All, or the first, with every field."""
        first = None if most is None else self.column("row").head(most).to_list()
        return self.store.specimens(self.campaign, [*self.campaign.family.fields, "excluded"], rows=first)


@dataclass(frozen=True)
class Use:
    """A rule, and the specimens that it was used on."""

    rule: Rule
    specimens: Specimens
    used: pl.Series

    def caveats(self) -> pl.Series:
        return self.specimens.predictions(self.rule, ["caveat"])["caveat"].filter(self.used)

    def sample(self, most: int) -> pl.DataFrame:
        """The rule's inputs, for up to `most` specimens that are evenly spread."""
        places = self.used.arg_true()
        return self.specimens.inputs(self.rule, at=places.gather_every(len(places) // most + 1))


@dataclass(frozen=True)
class StudyResult:
    id: str
    spec: StudyFile
    family: Family
    data: list[Data]
    audits: list[AuditResult]
    fits: list[FitResult]
    improvements: list[ImproveResult]
    comparisons: list[CompareResult]
    examples: list[ExampleResult]
    reproduced: dict[str, list[Comparison]]  # by campaign
    findings: dict[str, pl.DataFrame]  # likewise
    linked_away: dict[str, int]  # by kind, the rows of `data` that repeat others of it
    n_twice: int = 0  # results that repeat others, with no link recorded

    @property
    def campaigns(self) -> list[Campaign]:
        return [each.campaign for each in self.data]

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

    def uses(self) -> list[Use]:
        """Of every rule, but for those in worked examples."""
        found = [
            Use(audit.rule, each.specimens, audit.rows[FATE] == USED)
            for each in self.audits
            for audit in each.audits
        ]
        found += [
            Use(each.improvement.rule, each.specimens, each.improvement.rows[FATE] == USED)
            for each in self.improvements
        ]
        found += [each.use for each in self.fits]
        found += [
            Use(rule, own, own.frame[SELECTED]) for each in self.comparisons for own, rule in each.applied
        ]
        return [each for each in found if each.used.any()]

    def applied(self, most: int) -> Iterator[tuple[Rule, pl.DataFrame]]:
        """Each use of a rule, with the inputs of up to `most` of the specimens that it was used on."""
        yield from ((each.rule, each.sample(most)) for each in self.uses())
        yield from ((each.rule, each.given) for each in self.examples if each.given.height)

    def caveats(self) -> Iterator[tuple[Rule, pl.Series]]:
        """Each use of a rule, with the caveat of every specimen that it was used on."""
        yield from ((each.rule, each.caveats()) for each in self.uses())
        for each in (each for each in self.examples if each.given.height):
            yield each.rule, evaluate(each.rule, each.given)["caveat"]
