"""A study's numbers and inputs, in the form that a release stores them."""

import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from betaphi.manifest import Release, content_hash, plain_lines
from betaphi.rules.evaluate import evaluate
from betaphi.selection.groups import FATE, USED, Group
from betaphi.spreadsheet import inert
from betaphi.studies.assessment import Assessed
from betaphi.studies.results import StudyResult

Record = dict[str, Any]
ROWS, PREDICTIONS, RESULTS = "rows.csv", "predictions.csv", "results.json"
KEYS = ("section", "subject", "group", "name")  # what tells one record of results from another
_SETTINGS = (".toml",)


@dataclass(frozen=True)
class Snapshot:
    id: str
    hashes: dict[str, str]  # of the input files
    settings: dict[str, str]  # the text of those that are TOML
    contents: dict[str, bytes]  # rows, predictions and results

    def table(self, name: str) -> pl.DataFrame:
        """Every cell as text."""
        return pl.read_csv(io.BytesIO(plain_lines(self.contents[name])), infer_schema=False)

    @property
    def results(self) -> dict[tuple[str, ...], Record]:
        records = json.loads(self.contents[RESULTS])
        return {
            tuple(each[key] for key in KEYS): {key: value for key, value in each.items() if key not in KEYS}
            for each in records
        }


def _snapshot(id: str, inputs: Mapping[str, bytes], contents: dict[str, bytes]) -> Snapshot:
    texts = {
        name: plain_lines(content).decode("utf-8-sig", "replace")
        for name, content in inputs.items()
        if name.endswith(_SETTINGS)
    }
    return Snapshot(id, {name: content_hash(content) for name, content in inputs.items()}, texts, contents)


def of_release(release: Release) -> Snapshot:
    inputs = {name: release.read(name) for name in release.manifest.inputs}
    return _snapshot(release.id, inputs, {name: release.read(name) for name in (ROWS, PREDICTIONS, RESULTS)})


def of_study(study: StudyResult, inputs: Mapping[str, bytes]) -> Snapshot:
    rows = pl.concat(
        each.rows().select(pl.lit(each.campaign.id).alias("campaign"), pl.all()) for each in study.data
    )
    rows = rows.select(column.name for column in rows if column.count())
    lines = ",\n".join(json.dumps(record, ensure_ascii=False, allow_nan=False) for record in _records(study))
    contents = {
        ROWS: inert(rows).write_csv(),
        PREDICTIONS: inert(_predictions(study)).write_csv(),
        RESULTS: f"[\n{lines}\n]\n",
    }
    return _snapshot(study.id, inputs, {name: text.encode("utf-8") for name, text in contents.items()})


def _predictions(study: StudyResult) -> pl.DataFrame:
    """Each rule's prediction for each row, and whether the row was used or why not."""
    parts = [
        (f"audit {n}", audit.rule.id, audit.rows)
        for n, each in enumerate(study.audits, 1)
        for audit in each.audits
    ]
    for n, each in enumerate(study.fits, 1):
        rows = each.refit.cases.rows
        parts.append((f"fit {n}", each.refit.rule.id, rows))
        parts += [(f"check {n}", each.check.audit.rule.id, each.check.audit.rows)] if each.check else []
        if each.new_rule:
            found = evaluate(each.new_rule[0], each.specimens.inputs(each.new_rule[0]))
            new = rows.with_columns(
                found["predicted"], status=pl.when(pl.col(FATE) == USED).then(found["status"])
            )
            parts.append((f"fit {n}", "refitted", new.filter(pl.col(FATE) == USED)))
    parts += [
        (f"improve {n}", each.improvement.rule.id, each.improvement.rows)
        for n, each in enumerate(study.improvements, 1)
    ]
    figures = pl.col("observed", "predicted").round_sig_figs(10)
    use = pl.col(FATE).cast(pl.String).str.strip_prefix("n_").alias("use")
    frames = [
        rows.select(
            pl.lit(section).alias("section"),
            pl.lit(rule).alias("rule"),
            "campaign",
            "row",
            "specimen",
            figures,
            "status",
            use,
        )
        for section, rule, rows in parts
    ]
    return pl.concat(frames) if frames else pl.DataFrame(schema={"section": pl.String})


def _record(
    section: str, subject: str, group: Group | None, figures: Mapping[str, Any], name: str = ""
) -> Record:
    """Only numbers are kept, since a later betaphi may word things otherwise."""
    numbers = {
        key: float(f"{value:.10g}") if isinstance(value, float) else value
        for key, value in figures.items()
        if not isinstance(value, str)
    }
    numbers = {key: value for key, value in numbers.items() if value is not None}
    return dict(zip(KEYS, (section, subject, group.label if group else "", name), strict=True)) | numbers


def _assessed(section: str, subject: str, each: Assessed) -> Record:
    figures = (
        asdict(each.accuracy)
        | each.conclusion()
        | each.group.left_out
        | each.diagnosis.record()
        | each.methods.record()
    )
    return _record(section, subject, each.group, figures)


def _records(study: StudyResult) -> Iterator[Record]:
    for n, audited in enumerate(study.audits, 1):
        for audit, groups in zip(audited.audits, audited.assessed, strict=True):
            yield from (_assessed(f"audit {n}", audit.rule.id, each) for each in groups)
    for n, fitted in enumerate(study.fits, 1):
        rule = fitted.refit.rule.id
        for each, rounded in zip(fitted.refit.groups, fitted.assessed, strict=True):
            yield _record(f"fit {n}", rule, each.group, each.figures())
            yield _assessed(f"fit {n}", "refitted", rounded)
            for name, estimate in each.estimates.items():
                yield _record(
                    f"fit {n}",
                    rule,
                    each.group,
                    asdict(estimate) | {"rounded": each.rounded.coefficients[name]},
                    name,
                )
        yield from (
            _assessed(f"check {n}", "refitted", each)
            for each in (fitted.check.assessed if fitted.check else ())
        )
    for n, improved in enumerate(study.improvements, 1):
        # The trees' figures are left out, since they may move with the version of scikit-learn.
        for model in ("rule", "refit", "correction"):
            figures = improved.improvement.contenders[model].figures()
            yield _record(
                f"improve {n}", model, None, figures | {"advised": model == improved.improvement.advised}
            )
    for n, compared in enumerate(study.comparisons, 1):
        excess = compared.rows["excess"].to_numpy()
        figures = {
            "n": len(excess),
            "least": float(excess.min()),
            "average": float(excess.mean()),
            "greatest": float(excess.max()),
        }
        yield _record(f"compare {n}", compared.section.candidate.name, None, figures)
    for n, example in enumerate(study.examples, 1):
        yield _record(
            f"example {n}",
            example.rule.id,
            None,
            {f"step {key}": value for key, value in example.explanation.steps.items()},
        )
    for campaign, cells in study.reproduced.items():
        if cells:
            counts = {
                status: sum(each.status == status for each in cells)
                for status in ("match", "explained", "unexplained")
            }
            yield _record("reproduce", campaign, None, counts)
