"""What the workbook holds: a study's figures at full precision, as plain tables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from betaphi import __version__
from betaphi.audit.measure import Audit
from betaphi.calibration.results import GroupFit
from betaphi.improvement import words
from betaphi.reports.document import Document
from betaphi.reports.wording import group_name, rule_name
from betaphi.rules.evaluate import evaluate
from betaphi.selection.groups import FATE, LEFT_OUT, POSITION, USED
from betaphi.studies.results import FitResult, StudyResult
from betaphi.studies.spec import Section

NOTICE = "This is research output. It is no substitute for the standards that it examines."
_FILTERED = "n_filtered"


@dataclass(frozen=True)
class Sheet:
    name: str
    about: str
    headers: Sequence[str]
    rows: Iterable[Sequence[Any]]
    size: int


def opening(study: StudyResult, document: Document) -> list[str]:
    """The finding and the notice, a paragraph a line."""
    made = f"Made by betaphi {__version__} from the study {study.id}."
    more = "The report gives the method, the assumed inputs and the limits of this evidence."
    return [document.subtitle, *document.finding_lines(), f"{NOTICE} {more}", made]


def sheets(study: StudyResult) -> list[Sheet]:
    """Those that have any rows."""
    unit = f" Strengths are in {study.family.unit}; a factor has no unit." if study.family.unit else ""
    found = [
        _of_records(
            "Audit",
            "Test over predicted strength. phi is what the data supports, and beta is at the rule's own_phi.",
            _audits(study),
        ),
        _of_records(
            "Coefficients",
            "to_use is the fitted value, rounded. low and high are its 95% interval.",
            _coefficients(study),
        ),
        _of_records(
            "Refits",
            "How each refit does. cv is cross-validated. The rounded figures are those of the coefficients to use.",
            (
                _place(fit, number, each) | each.figures() | {"preset": fit.refit.preset.id}
                for number, fit in enumerate(study.fits, 1)
                for each in fit.refit.groups
            ),
        ),
        _of_records(
            "Improvements",
            "A rule, its refit, a short correction and boosted trees, on the same folds.",
            (row for each in study.improvements for row in words.records(each.improvement)),
        ),
        _of_frames(
            "Predictions",
            f"A row for each rule and each specimen that a section selects.{unit} "
            "Rows that share a test_id count as one result. A refit uses its rounded coefficients.",
            _predictions(study),
        ),
        _of_frames(
            "Comparisons",
            "One calculation against another. excess is candidate over baseline, less 1.",
            (
                each.rows.select(
                    pl.lit(_title(each.section, "Comparison", number)).alias("section"),
                    *("campaign", "specimen", "candidate", "baseline", "excess"),
                )
                for number, each in enumerate(study.comparisons, 1)
            ),
        ),
        _specimens(study),
        _of_records("Sources", "Where the data, the rules and the statistics are from.", _sources(study)),
    ]
    return [sheet for sheet in found if sheet.size]


def _of_records(name: str, about: str, records: Iterable[dict[str, Any]]) -> Sheet:
    """The records have the same keys."""
    listed = list(records)
    return Sheet(
        name, about, list(listed[0]) if listed else [], (list(each.values()) for each in listed), len(listed)
    )


def _of_frames(name: str, about: str, frames: Iterable[pl.DataFrame]) -> Sheet:
    """The frames have the same columns."""
    listed = list(frames)
    rows = (row for frame in listed for row in frame.iter_rows())
    return Sheet(name, about, listed[0].columns if listed else [], rows, sum(each.height for each in listed))


def _title(section: Section, kind: str, number: int) -> str:
    return f"{kind} {number}: {section.title}" if section.title else f"{kind} {number}"


def _judged(study: StudyResult) -> Iterator[tuple[str, str, Audit]]:
    """Each audit, with the titles of its section and its rule."""
    for number, each in enumerate(study.audits, 1):
        for audit in each.audits:
            yield _title(each.section, "Audit", number), rule_name(audit.rule, each.section), audit
    for number, fit in enumerate(study.fits, 1):
        if fit.check:
            name = f"{rule_name(fit.refit.rule, fit.section)}, refitted"
            yield _title(fit.section, "Check of refit", number), name, fit.check.audit


def _audits(study: StudyResult) -> Iterator[dict[str, Any]]:
    for section, name, audit in _judged(study):
        for each, record in zip(audit.groups, audit.records(), strict=True):
            figures = {key: record[key] for key in list(record)[1 + len(each.group.key) :]}
            yield {"section": section, "rule": name, "group": group_name(each.group)} | figures


def _place(fit: FitResult, number: int, each: GroupFit) -> dict[str, Any]:
    section, rule = _title(fit.section, "Refit", number), rule_name(fit.refit.rule, fit.section)
    return {"section": section, "rule": rule, "group": group_name(each.group)}


def _coefficients(study: StudyResult) -> Iterator[dict[str, Any]]:
    for number, fit in enumerate(study.fits, 1):
        for each in fit.refit.groups:
            for name, estimate in each.estimates.items():
                figures = asdict(estimate)
                yield _place(fit, number, each) | {
                    "coefficient": name,
                    "to_use": each.rounded.coefficients[name],
                    "before": each.before.coefficients[name],
                    "fitted": figures.pop("value"),
                    **figures,
                }


def _predictions(study: StudyResult) -> Iterator[pl.DataFrame]:
    for number, fit in enumerate(study.fits, 1):
        name = f"{rule_name(fit.refit.rule, fit.section)}, refitted"
        yield _predicted(_title(fit.section, "Refit", number), name, _refitted(fit))
    for section, name, audit in _judged(study):
        groups = [
            each.group.rows.select(POSITION, group=pl.lit(group_name(each.group))) for each in audit.groups
        ]
        yield _predicted(section, name, _beside(audit.rows, groups))


def _refitted(fit: FitResult) -> pl.DataFrame:
    """The refit's rows, with a prediction only where the new coefficients were fitted."""
    cases, columns = fit.refit.cases, ["predicted", "caveat"]
    groups = [
        evaluate(
            cases.rule.with_coefficients(each.rounded.coefficients), cases.given[each.group.rows[POSITION]]
        )
        .select(columns)
        .with_columns(each.group.rows[POSITION], group=pl.lit(group_name(each.group)))
        for each in fit.refit.groups
    ]
    rows = _beside(cases.rows.drop(columns), groups)
    return rows.with_columns(ratio=pl.col("observed") / pl.col("predicted"))


def _beside(rows: pl.DataFrame, groups: list[pl.DataFrame]) -> pl.DataFrame:
    if not groups:
        return rows.with_columns(group=None)
    return rows.join(pl.concat(groups), on=POSITION, how="left", maintain_order="left")


def _predicted(section: str, rule: str, rows: pl.DataFrame) -> pl.DataFrame:
    fates = {USED: "yes"} | {fate: f"no: {words}" for fate, words in LEFT_OUT.items()}
    fate = pl.col(FATE).cast(pl.String)
    used = (
        pl.when((fate == USED) & pl.col("group").is_null())
        .then(pl.lit("no: its group could not be fitted"))
        .otherwise(fate.replace(fates))
    )
    return rows.filter(fate != _FILTERED).select(
        pl.lit(section).alias("section"),
        pl.lit(rule).alias("rule"),
        *("group", "campaign", "row", "specimen", "kind", "test_id", "observed", "predicted", "ratio"),
        used.alias("used"),
        *("status", "reason", "caveat"),
    )


def _specimens(study: StudyResult) -> Sheet:
    data = {each.campaign.id: each.rows() for each in study.data}
    names = [
        name
        for name in ("row", *study.family.fields, "excluded")
        if any(rows[name].count() for rows in data.values())
    ]
    return _of_frames(
        "Specimens",
        "Every row of the study's campaigns, after errata. A column's name ends in its unit.",
        (rows.select(pl.lit(id).alias("campaign"), *names) for id, rows in data.items()),
    )


def _sources(study: StudyResult) -> Iterator[dict[str, Any]]:
    def facts(kind: str, id: str, stated: dict[str, Any]) -> Iterator[dict[str, Any]]:
        for item, value in stated.items():
            if value not in ("", None, []):
                text = ", ".join(value) if isinstance(value, list) else value
                yield {"kind": kind, "id": id, "item": item, "value": text}

    for campaign in study.campaigns:
        yield from facts(
            "campaign", campaign.id, {"title": campaign.spec.title} | campaign.spec.source.model_dump()
        )
        for each in campaign.spec.assumptions:
            yield from facts("campaign", campaign.id, {f"{each.basis}: {each.field}": each.reason})
    rules = [audit.rule for each in study.audits for audit in each.audits]
    rules += [each.improvement.rule for each in study.improvements]
    rules += [each.refit.rule for each in study.fits] + [each.rule for each in study.examples]
    rules += [rule for each in study.comparisons for _, rule in each.applied]
    for id, part in {part.id: part for rule in rules for part in rule.parts}.items():
        yield from facts("rule", id, {"title": part.title} | part.spec.source.model_dump())
        for check in part.unverified:
            yield from facts("rule", id, {"unverified": check.message})
    for preset in study.presets:
        stated = {"title": preset.title, "source": preset.source, "unverified": preset.unverified}
        yield from facts("preset", preset.id, stated)
