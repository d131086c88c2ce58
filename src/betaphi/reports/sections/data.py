"""The section that shows the data: where it is from, what was assumed, its errata, and its rows."""

import polars as pl

from betaphi.campaigns.campaign import Campaign
from betaphi.formulas.on_polars import is_uniform
from betaphi.intake.vocabulary import stem
from betaphi.reports.document import (
    Block,
    Bullets,
    Code,
    Heading,
    Paragraph,
    Span,
    Strong,
    Table,
    Text,
    Verdict,
)
from betaphi.reports.wording import DASH, capital, cell, joined, paragraphs, symbol, unit
from betaphi.schema.family import Family
from betaphi.studies.results import Data, StudyResult

MOST_ROWS = 100
_SAMPLE_ROWS = 15  # shown of a campaign that is too large to show whole
_MOST_COLUMNS = 14
_MOST_FINDINGS = 30
_DONE = {"correct": "corrected", "exclude": "excluded", "flag": "kept and flagged"}


def data_section(study: StudyResult) -> list[Block]:
    blocks: list[Block] = [Heading("The data")]
    for each in study.data:
        campaign = each.campaign
        blocks += [
            Heading(campaign.spec.title or campaign.id, 2),
            *provenance(campaign),
            *quality(study.findings[campaign.id]),
            *_rows(each),
        ]
    return blocks


def provenance(campaign: Campaign) -> list[Block]:
    spec, source = campaign.spec, campaign.spec.source
    facts = {
        "Lab": source.lab,
        "Authors": ", ".join(source.authors),
        "Source": source.citation or "None is stated.",
        "DOI": source.doi,
        "Licence": source.licence,
        "Transcription": source.transcription,
    }
    items: list[Text] = [[Strong("Campaign: "), Code(campaign.id)]]
    items += [[Strong(f"{name}: "), text] for name, text in facts.items() if text]
    items += [
        [Strong(f"{each.basis.capitalize()}: "), Code(each.field), f". {each.reason}"]
        for each in spec.assumptions
    ]
    blocks: list[Block] = [*paragraphs(spec.description), Bullets(items, minor=True)]
    if errata := campaign.errata().errata:
        rows: list[list[Text]] = [
            [
                each.specimen or f"row {each.row}",
                Code(each.field),
                str(each.old),
                _DONE[each.action] + ("" if each.new is None else f" to {each.new}"),
                each.reason,
            ]
            for each in errata[:MOST_ROWS]
        ]
        caption = "Errata. The data file stays as it was received."
        caption += f" These are the first {MOST_ROWS} of {len(errata):,}." if len(errata) > MOST_ROWS else ""
        blocks.append(Table(caption, ["Specimen", "Field", "As received", "Action", "Reason"], rows, words=5))
    return blocks


def quality(findings: pl.DataFrame) -> list[Block]:
    if findings.is_empty():
        return [Paragraph("The checks on data quality found nothing suspicious.", minor=True)]
    shown = findings.sort(pl.col("severity") == "accepted", maintain_order=True).head(_MOST_FINDINGS)
    rows: list[list[Text]] = [
        [
            specimen or "Several",
            Code(field),
            Verdict("open", "bad") if severity == "warning" else severity,
            capital(message),
        ]
        for specimen, field, severity, message in shown.select(
            "specimen", "field", "severity", "message"
        ).rows()
    ]
    more = (
        f" These are the first {_MOST_FINDINGS} of {findings.height:,}."
        if findings.height > _MOST_FINDINGS
        else ""
    )
    return [
        Table(
            f"What the checks on data quality found.{more}",
            ["Specimen", "Field", "Status", "Finding"],
            rows,
            words=4,
        )
    ]


def _header(family: Family, name: str) -> list[Span]:
    field = family.fields[name]
    return [
        symbol(field.symbol) if field.symbol else stem(name, field).replace("_", " ").capitalize(),
        f" ({unit(field.unit)})" if field.unit else "",
    ]


def _rows(data: Data) -> list[Block]:
    family, size = data.campaign.family, data.size
    hidden = ("specimen", "note") if data.campaign.spec.measured else ("specimen", "note", "kind")
    columns = (data.column(name) for name in family.fields if name not in hidden)
    given = {each.name: is_uniform(each) for each in columns if each.count()}
    constant = [name for name, uniform in given.items() if uniform and name != family.observed]
    varying = sorted(
        (name for name in given if name not in constant),
        key=lambda name: family.fields[name].kind == "number",
    )
    head = data.rows(None if size <= MOST_ROWS else _SAMPLE_ROWS)
    remarks = head.select(
        pl.concat_str("note", "Excluded. " + pl.col("excluded"), separator=" ", ignore_nulls=True)
    ).to_series()
    marks = {text: number for number, text in enumerate(dict.fromkeys(filter(None, remarks)), 1)}
    labels = [
        f"{label} [{marks[text]}]" if text else label
        for label, text in zip(head["specimen"], remarks, strict=True)
    ]
    blocks: list[Block] = []
    if constant:
        shared = [[*_header(family, name), f" = {cell(head[name][0])}"] for name in constant]
        blocks.append(
            Paragraph([Strong("The same for every specimen: "), *joined(shared, last=", "), "."], minor=True)
        )
    caption = f"The first {_SAMPLE_ROWS} of {size:,} specimens." if size > MOST_ROWS else "The specimens."
    for first in range(0, max(len(varying), 1), _MOST_COLUMNS):
        names = varying[first : first + _MOST_COLUMNS]
        rows = [
            [label or DASH, *(_column_cell(head[name], index) for name in names)]
            for index, label in enumerate(labels)
        ]
        words = 1 + sum(family.fields[name].kind != "number" for name in names)
        notes = [f"[{number}] {text}" for text, number in marks.items()] if first == 0 else []
        headers: list[Text] = ["Specimen", *(_header(family, name) for name in names)]
        blocks.append(
            Table(caption if first == 0 else "The specimens, continued.", headers, rows, words, notes=notes)
        )
    return blocks


def _column_cell(column: pl.Series, index: int) -> str:
    """A value with as many decimals as its column needs, so that the points line up."""
    value = column[index]
    if not isinstance(value, float) or abs(value) >= 1e6:
        return cell(value)
    digits = next(
        (places for places in range(4) if ((column.round(places) - column).abs() < 1e-9).all()), None
    )
    return cell(value, 4) if digits is None else f"{value:.{digits}f}".replace("-", "−")
