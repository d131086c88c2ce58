"""Running a study file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial

import polars as pl

from betaphi import messages
from betaphi.audit.assumptions import Assumptions, warn_of_remarks
from betaphi.audit.measure import Audit, GroupAudit, audit_rule
from betaphi.audit.ranking import history
from betaphi.calibration.cases import parse_fix
from betaphi.calibration.check import checked, independent
from betaphi.calibration.recipe import Recipe
from betaphi.calibration.refit import refit
from betaphi.calibration.results import Refit
from betaphi.calibration.rule_file import design_phi, new_rule
from betaphi.curation.check import findings, open_warnings
from betaphi.curation.reproduce import reproduce
from betaphi.errors import BetaphiError, within
from betaphi.improvement.factor import factor_text
from betaphi.improvement.improve import improve
from betaphi.overlaps.once import repeats
from betaphi.rules.evaluate import OK, STATUS
from betaphi.rules.explain import explain
from betaphi.rules.model import Rule
from betaphi.selection.groups import FATE, USED, warn_of_caveats
from betaphi.selection.one_specimen import stored_specimen, with_values
from betaphi.selection.presets import OWN
from betaphi.selection.session import Session
from betaphi.selection.specimens import Selection, Specimens, select, value_id
from betaphi.selection.twice import warn_of_doubles
from betaphi.stats.reliability import Preset
from betaphi.studies.assessment import Assessed, assess
from betaphi.studies.compact import compact, figures_on_common_tests
from betaphi.studies.compare import CompareResult, compare
from betaphi.studies.results import (
    AuditResult,
    CheckResult,
    Data,
    ExampleResult,
    FitResult,
    ImproveResult,
    StudyResult,
)
from betaphi.studies.scope import Scope, scope_of
from betaphi.studies.spec import (
    AuditSection,
    Check,
    CompareSection,
    ExampleSection,
    FitSection,
    ImproveSection,
    Section,
)


def run_study(
    session: Session, id: str, check_data: bool = True, doubted: Mapping[str, Sequence[int]] | None = None
) -> StudyResult:
    """`check_data` adds the findings on data quality, which rest on the rest of the database too.

    So do the rows with open warnings, which a release therefore records, and gives as `doubted`.
    """
    scope = scope_of(session, id)
    return _Runner(session, scope, doubted_in(session, scope) if doubted is None else doubted).run(check_data)


def doubted_in(session: Session, scope: Scope) -> dict[str, list[int]]:
    """Only a refit's tested ranges rest on them."""
    return open_warnings(session, scope.campaigns) if scope.spec.fit or scope.spec.improve else {}


class _Runner:
    def __init__(self, session: Session, scope: Scope, doubted: Mapping[str, Sequence[int]]) -> None:
        self.session, self.scope, self.doubted = session, scope, doubted
        self.id, self.spec, self.family = scope.id, scope.spec, scope.family
        self._within = partial(within, scope.place)
        with self._within("presets"):
            for name in set(self.spec.presets) - {OWN}:
                session.layout.find("preset", name)

    def _presets(self, rule: Rule) -> list[Preset]:
        changes = self.spec.model_dump(include={each.name for each in fields(Assumptions)})
        with self._within("presets"):
            found = [
                Assumptions(name, **changes).resolve(self.session, rule, self.spec.all_campaigns)
                for name in self.spec.presets
            ]
        warn_of_remarks(self.session, rule, found[0])
        return [
            each for place, each in enumerate(found) if each.id not in (other.id for other in found[:place])
        ]

    def run(self, check_data: bool) -> StudyResult:
        messages.progress(f"Running {self.id}")
        spec, campaigns = self.spec, self.scope.campaigns
        found = {each.id: findings(self.session, each) for each in campaigns if check_data}
        audits = [self._audit(number, section) for number, section in enumerate(spec.audit, 1)]
        fits = [self._fit(number, section) for number, section in enumerate(spec.fit, 1)]
        improvements = [self._improve(number, section) for number, section in enumerate(spec.improve, 1)]
        comparisons = [self._compare(number, section) for number, section in enumerate(spec.compare, 1)]
        examples = [self._example(number, section) for number, section in enumerate(spec.example, 1)]
        data = [Data(each, self.session.store.size(each.id), self.session.store) for each in campaigns]
        reproduced = {each.id: reproduce(self.session, each) for each in campaigns}
        result = StudyResult(
            self.id,
            spec,
            self.family,
            data,
            audits,
            fits,
            improvements,
            comparisons,
            examples,
            reproduced,
            found,
            self._linked_away(),
        )
        return (
            replace(result, n_twice=warn_of_doubles(self.session, result.selections()))
            if check_data
            else result
        )

    def _linked_away(self) -> dict[str, int]:
        rows = pl.concat(
            self.session.store.specimens(each, ["kind", "test_id", "excluded"]).with_columns(
                campaign=pl.lit(each.id)
            )
            for each in self.scope.campaigns
        )
        rows = self.session.overlaps.marked(rows, rows["row"], self.scope.campaigns)
        return dict(rows["kind"].filter(repeats(rows, pl.col("excluded").is_null())).value_counts().rows())

    def _against(self, section: Section) -> list[str]:
        choices = section.against, self.spec.against, self.family.spec.governing
        return list(dict.fromkeys(next(each for each in choices if each is not None)))

    def _by(self, section: Section) -> list[str]:
        return self.spec.by if section.by is None else section.by

    def _select(self, section: Section, *more: str) -> Specimens:
        spec = self.spec
        filters = [text for text in (spec.where, section.where) if text.strip()]
        selection = Selection(
            campaigns=tuple(section.campaigns or spec.campaigns),
            where=" and ".join(f"({text})" for text in filters) if len(filters) > 1 else "".join(filters),
            within_limits=spec.within_limits if section.within_limits is None else section.within_limits,
            pool=spec.pool,
            overrides=section.set,
            pair=section.pair,
            cluster=spec.cluster,
        )
        found = select(
            self.session,
            self.family,
            selection,
            [*self._by(section), *self._against(section), *filter(None, more)],
        )
        for text in self._against(section):
            if not found.frame[value_id(text)].dtype.is_numeric():
                raise BetaphiError(
                    f"'{text}' is not a number", place="against", mend="Group by it with 'by'."
                )
        return found

    def _rule(self, id: str) -> Rule:
        return self.session.rule_of(self.family, id)

    def _assessed(self, section: Section, specimens: Specimens, audit: Audit) -> list[Assessed]:
        given, against = specimens.inputs(audit.rule), self._against(section)
        return [assess(each, audit.rule, given, against, self.spec.cluster) for each in audit.groups]

    def _audit(self, number: int, section: AuditSection) -> AuditResult:
        by = self._by(section)
        with self._within(f"audit {number}"):
            specimens = self._select(section)
            rules = [self._rule(id) for id in section.rules]
        presets = [self._presets(rule)[0] for rule in rules]
        with self._within(f"audit {number}"):
            audits: list[Audit] = []
            for rule, preset in zip(rules, presets, strict=True):
                audits.append(compact(audit_rule(specimens, rule, by, preset), audits))
        for each in audits:
            warn_of_caveats(self.session, each.rule.id, each.rows["caveat"].filter(each.rows[FATE] == USED))
        common: list[Audit] = []
        with suppress(BetaphiError):  # Rules with no test in common are not ranked.
            common = figures_on_common_tests(audits, specimens, by) if len(audits) > 1 else []
        grown = [
            each
            for each in audits
            if any(group.group.rows["campaign"].n_unique() > 1 for group in each.groups)
        ]
        assessed = [self._assessed(section, specimens, each) for each in audits]
        return AuditResult(
            section,
            specimens,
            self._against(section),
            audits,
            assessed,
            common,
            [history(each, specimens, by) for each in grown],
        )

    def _fit(self, number: int, section: FitSection) -> FitResult:
        spec, against = self.spec, self._against(section)
        with self._within(f"fit {number}"):
            rule = self._rule(section.rule)
        presets = self._presets(rule)
        with self._within(f"fit {number}"):
            how = (
                section.objective,
                section.weights,
                section.starts,
                section.bootstrap,
                spec.cluster,
                spec.seed,
            )
            recipe = Recipe(self._by(section), parse_fix(section.fix), against, *how, section.phi_at_most)
            specimens = self._select(section, *recipe.values)
            found = refit(specimens, rule, recipe, presets[0], self.doubted)
            if found.refusals:
                raise found.refusals[0]
            made = check = None
            if section.check:
                found, check = self._check(section, section.check, specimens, found)
            try:
                made = new_rule(found, f"{self.family.id}/{self.id}")
            except BetaphiError as error:
                self.session.warn(f"Fit {number} of {self.id} gives no rule file. {error}")
        assessed = []
        for each in found.groups:
            # Whatever the old rule's limits, the new one's enclose these results.
            status = pl.lit(OK, STATUS)
            rows = each.rounded.observations.with_columns(
                own_phi=pl.lit(design_phi(found), pl.Float64), status=status
            )
            group = replace(each.group, left_out=each.group.left_out | {"n_dropped_by_limits": 0})
            audited = GroupAudit.of(
                group, rows, presets[0], spec.cluster, rows["campaign"].unique().to_list()
            )
            refitted = found.rule.with_coefficients(each.rounded.coefficients)
            assessed.append(
                assess(replace(audited, group=each.group), refitted, found.cases.given, against, spec.cluster)
            )
        return FitResult(section, specimens, against, found, assessed, made, check, presets)

    def _check(
        self, section: FitSection, check: Check, fitted: Specimens, found: Refit
    ) -> tuple[Refit, CheckResult]:
        selection = replace(fitted.selection, campaigns=tuple(check.campaigns), where=check.where)
        offered = select(self.session, self.family, selection, [*check.by, *self._against(section)])
        others = independent(offered, fitted, found)
        found = checked(found, others.specimens)
        rule, _ = new_rule(found, f"{self.family.id}/{self.id}")
        unseen = replace(
            rule,
            parts=tuple(
                replace(part, spec=part.spec.model_copy(update={"fitted_on": []})) for part in rule.parts
            ),
        )
        audit = audit_rule(others.specimens, unseen, check.by, found.preset)
        assessed = self._assessed(section, others.specimens, audit)
        return found, CheckResult(audit, assessed, others.n_fitted, others.n_copies)

    def _improve(self, number: int, section: ImproveSection) -> ImproveResult:
        with self._within(f"improve {number}"):
            rule = self._rule(section.rule)
        preset = self._presets(rule)[0]
        with self._within(f"improve {number}"):
            if section.by:
                raise BetaphiError(
                    "a correction is for one group", place="by", mend="Choose it with 'where'."
                )
            recipe = Recipe(
                fix=parse_fix(section.fix),
                cluster=self.spec.cluster,
                seed=self.spec.seed,
                phi_at_most=section.phi_at_most,
            )
            specimens = self._select(section, *recipe.values)
            found = improve(specimens, rule, section.using, recipe, preset, self.doubted)
        return ImproveResult(
            section, specimens, found, factor_text(found) if found.advised == "correction" else None
        )

    def _compare(self, number: int, section: CompareSection) -> CompareResult:
        with self._within(f"compare {number}"):
            return compare(
                section, self._select(section, "specimen", section.x, section.y), self._by(section)
            )

    def _example(self, number: int, section: ExampleSection) -> ExampleResult:
        with self._within(f"example {number}"):
            rule = self._rule(section.rule)
            selection = Selection(tuple(section.campaigns or self.spec.campaigns), section.where)
            given = with_values(
                rule, stored_specimen(self.session, rule, section.specimen, selection), section.set
            )
        return ExampleResult(section, rule, given, explain(rule, given))
