"""Running every check on a campaign, and setting what they find against its errata."""

import re
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, fields, replace

import polars as pl

from betaphi.campaigns.spec import ErrataFile
from betaphi.errors import BetaphiError, nearest, suggest
from betaphi.intake.vocabulary import Vocabulary
from betaphi.quality import given, neighbours, ranges, ratios, repeats
from betaphi.quality.expectations import unexpected_rows
from betaphi.quality.signal import Signal, Subject
from betaphi.quality.suites import acceptance
from betaphi.units import split_header

# The most telling first, because a cell keeps only the first finding on its value.
_SIGNALS: tuple[Callable[[Subject], Iterator[Signal]], ...] = (
    given.given_values,
    neighbours.slips,
    neighbours.grid_outliers,
    ratios.ratio_outliers,
    ranges.usual_ranges,
    ranges.held_ranges,
    ranges.cross_checks,
    repeats.duplicate_labels,
    repeats.shared_loads,
    repeats.copied_rows,
)
_OF_A_VALUE = ("given-value", "slip", "grid-outlier", "ratio-outlier", "usual-range", "database-range")
_OF_A_ROW = (*_OF_A_VALUE, "cross-check", acceptance.CHECK)
CHECKS = (*_OF_A_ROW, "duplicate-label", "shared-load", "copied-row", "unused-column")
_MOST_LISTED = 200  # findings of one check on one field


@dataclass(frozen=True)
class Finding:
    campaign: str
    specimen: str | None
    field: str | None
    severity: str  # error, warning or accepted
    message: str
    check: str
    row: int | None = None
    unlisted: tuple[int, ...] = ()  # the rows of a finding that stands for many


def as_frame(findings: list[Finding]) -> pl.DataFrame:
    schema = {each.name: pl.Int64 if each.name == "row" else pl.String for each in fields(Finding)[:-1]}
    return pl.DataFrame([astuple(each)[:-1] for each in findings], schema, orient="row")


def doubted_rows(findings: list[Finding]) -> list[int]:
    """Those with an open warning on their values."""
    doubts = [each for each in findings if each.severity == "warning" and each.check in _OF_A_ROW]
    return sorted({row for each in doubts for row in (each.row, *each.unlisted) if row is not None})


def inspect(id: str, subject: Subject, errata: ErrataFile, place: str) -> list[Finding]:
    for entry in errata.accept:
        if entry.check not in CHECKS:
            raise BetaphiError(
                f"there is no check '{entry.check}'", place=place, mend=suggest(entry.check, CHECKS)
            )
    signals = [signal for make in _SIGNALS for signal in make(subject)] if subject.rows.height else []
    signals = [signal for signal in signals if signal.values.count()]
    found = list(_unused_columns(id, subject))
    seen: set[tuple[int, tuple[str, str]]] = set()
    for signal, rows in zip(signals, unexpected_rows(signals), strict=True):
        if signal.say_of_most and len(rows) > max(2, signal.values.count() // 2):
            found.append(Finding(id, None, signal.field, "warning", signal.say_of_most, signal.check))
            continue
        topic = signal.field, "value" if signal.check in _OF_A_VALUE else signal.check
        rows = [row for row in rows if (row, topic) not in seen]
        seen.update((row, topic) for row in rows)
        found += _listed(id, subject, signal.check, signal.field, rows, signal.say)
    for failure in acceptance.failures(subject):
        found += _listed(id, subject, acceptance.CHECK, failure.field, failure.rows, failure.say) or [
            Finding(id, None, failure.field, "warning", failure.say(0), acceptance.CHECK)
        ]
    named = subject.rows.select("row", "series").filter(
        pl.col("row").is_in([each.row for each in found if each.row])
    )
    series = dict(named.rows())
    return [_judged(each, errata, series.get(each.row)) for each in found]


def _listed(
    id: str, subject: Subject, check: str, field: str, rows: list[int], say: Callable[[int], str]
) -> list[Finding]:
    labels, numbers = subject.rows["specimen"], subject.rows["row"]
    found = [
        Finding(id, labels[row], field, "warning", say(row), check, numbers[row])
        for row in rows[:_MOST_LISTED]
    ]
    if rest := rows[_MOST_LISTED:]:
        message = f"{len(rest):,} more rows fail this check."
        found.append(
            Finding(id, None, field, "warning", message, check, unlisted=tuple(numbers.gather(rest)))
        )
    return found


def _unused_columns(id: str, subject: Subject) -> Iterator[Finding]:
    """A column that looks like a field which took its default, so that the default is used in its place."""
    vocabulary = Vocabulary(subject.family)
    defaulted = [
        name
        for name, field in subject.family.fields.items()
        if field.default is not None and name not in subject.mapped
    ]
    for header in subject.unmapped:
        close = nearest(split_header(header)[0].replace(" ", "_"), defaulted, cutoff=0.8)
        words = {
            word.removesuffix("s")
            for word in re.findall(r"[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", header).lower())
        }
        hinted = [name for name in defaulted if words & {*subject.family.fields[name].hints}]
        for name in dict.fromkeys(
            name for name in (*vocabulary.fields(header), close, *hinted) if name and name in defaulted
        ):
            message = f'column "{header}" is not mapped, so {name} takes its default. Map it, or set it aside as "-".'
            yield Finding(id, None, name, "warning", message, "unused-column")


def _judged(finding: Finding, errata: ErrataFile, series: str | None) -> Finding:
    reasons = [
        entry.reason
        for entry in errata.accept
        if entry.check == finding.check
        and entry.specimen in ("", finding.specimen)
        and entry.series in ("", series)
        and entry.field in ("", finding.field)
    ]
    reasons += [
        entry.reason
        for entry in errata.errata
        if entry.action == "flag"
        and entry.field == finding.field
        and entry.specimen in ("", finding.specimen)
        and entry.series in ("", series)
        and entry.row in (None, finding.row)
    ]
    return (
        replace(finding, severity="accepted", message=f"{finding.message} Accepted: {reasons[0]}")
        if reasons
        else finding
    )
