"""Running a study file."""

from contextlib import suppress
from dataclasses import fields, replace
from functools import partial

import polars as pl

from betaphi import messages
from betaphi.audit.assumptions import Assumptions
from betaphi.audit.measure import Audit, audit_rule, measure
from betaphi.audit.ranking import history, on_common_tests
from betaphi.calibration.cases import parse_fix
from betaphi.calibration.recipe import Recipe
from betaphi.calibration.refit import refit
from betaphi.calibration.rule_file import design_phi, new_rule
from betaphi.curation.check import findings
from betaphi.curation.reproduce import reproduce
from betaphi.errors import BetaphiError, within
from betaphi.rules.explain import explain
from betaphi.rules.model import Rule
from betaphi.selection.groups import FATE, USED, warn_of_caveats
from betaphi.selection.one_specimen import stored_specimen, with_values
from betaphi.selection.session import Session
from betaphi.selection.specimens import Selection, Specimens, select, value_id
from betaphi.studies.assessment import Assessed, Assessor
from betaphi.studies.compare import CompareResult, compare
from betaphi.studies.results import AuditResult, ExampleResult, FitResult, StudyResult
from betaphi.studies.scope import Scope, scope_of
from betaphi.studies.spec import AuditSection, CompareSection, ExampleSection, FitSection, Section


def run_study(session: Session, id: str, check_data: bool = True) -> StudyResult:
    """`check_data` adds the findings on data quality, which rest on the rest of the database too."""
    return _Runner(session, scope_of(session, id)).run(check_data)


class _Runner:
    def __init__(self, session: Session, scope: Scope) -> None:
        self.session, self.scope = session, scope
        self.id, self.spec, self.family = scope.id, scope.spec, scope.family
        self._within = partial(within, scope.place)
        with self._within("presets"):
            changes = self.spec.model_dump(include={each.name for each in fields(Assumptions)})
            self.presets = [
                Assumptions(name, **changes).resolve(session, self.family, self.spec.all_campaigns)
                for name in self.spec.presets
            ]

    def run(self, check_data: bool) -> StudyResult:
        messages.progress(f"Running {self.id}")
        spec, campaigns = self.spec, self.scope.campaigns
        found = {each.id: findings(self.session, each) for each in campaigns if check_data}
        audits = [self._audit(number, section) for number, section in enumerate(spec.audit, 1)]
        fits = [self._fit(number, section) for number, section in enumerate(spec.fit, 1)]
        comparisons = [self._compare(number, section) for number, section in enumerate(spec.compare, 1)]
        examples = [self._example(number, section) for number, section in enumerate(spec.example, 1)]
        data = [
            (each, self.session.store.specimens(each, [*self.family.fields, "excluded"]))
            for each in campaigns
        ]
        reproduced = {each.id: reproduce(self.session, each) for each in campaigns}
        return StudyResult(
            self.id,
            spec,
            self.family,
            self.presets,
            data,
            audits,
            fits,
            comparisons,
            examples,
            reproduced,
            found,
        )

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
        )
        found = select(
            self.session,
            self.family,
            selection,
            [*self._by(section), *self._against(section), self.spec.cluster, *filter(None, more)],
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
        assess, given = (
            Assessor(self.presets[0], self._against(section), self.spec.cluster),
            specimens.inputs(audit.rule),
        )
        return [
            assess(audit.rule, given, each.group, each.observations, each.accuracy) for each in audit.groups
        ]

    def _audit(self, number: int, section: AuditSection) -> AuditResult:
        by = self._by(section)
        with self._within(f"audit {number}"):
            specimens = self._select(section)
            audits = [audit_rule(specimens, self._rule(id), by, self.presets[0]) for id in section.rules]
        for each in audits:
            warn_of_caveats(self.session, each.rule.id, each.rows["caveat"].filter(each.rows[FATE] == USED))
        common: list[Audit] = []
        with suppress(BetaphiError):  # Rules with no test in common are not ranked.
            common = on_common_tests(audits, specimens, by) if len(audits) > 1 else []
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
        spec, preset, against = self.spec, self.presets[0], self._against(section)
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
            found = refit(specimens, self._rule(section.rule), recipe, preset)
            if found.refusals:
                raise found.refusals[0]
            made = check = None
            try:
                made = new_rule(found, f"{self.family.id}/{self.id}")
            except BetaphiError as error:
                if section.check:
                    raise
                self.session.warn(f"Fit {number} of {self.id} gives no rule file. {error}")
            if made and section.check:
                others = replace(
                    specimens.selection, campaigns=tuple(section.check.campaigns), where=section.check.where
                )
                tried = select(self.session, self.family, others, [*section.check.by, *against, spec.cluster])
                audit = audit_rule(tried, made[0], section.check.by, preset)
                check = audit, self._assessed(section, tried, audit)
        assess, assessed = Assessor(preset, against, spec.cluster), []
        for each in found.groups:
            observations = each.rounded.observations.with_columns(
                own_phi=pl.lit(design_phi(found), pl.Float64)
            )
            rule = found.rule.with_coefficients(each.rounded.coefficients)
            assessed.append(
                assess(rule, found.cases.given, each.group, observations, measure(observations, preset))
            )
        return FitResult(section, specimens, against, found, assessed, made, check)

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
