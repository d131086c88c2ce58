"""A rule's prediction for every specimen, with its status and the reason for it."""

from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from betaphi.formulas import on_polars
from betaphi.formulas.sections import fault_of
from betaphi.formulas.tree import OF_SECTION, Node, inputs, operations
from betaphi.rules.model import OWN_PHI, PREDICTED, Check, Rule

OK, OUTSIDE, NOT_APPLICABLE, EXCLUDED = "ok", "outside-limits", "not-applicable", "excluded"
STATUS = pl.Enum([OK, OUTSIDE, NOT_APPLICABLE, EXCLUDED])
SEPARATOR = "; "
MISSING = "missing input: "  # how the reason starts where that is the cause
_BLOCK = 1_000_000  # rows at a time, as every step of a rule is a column until the last is done


def evaluate(rule: Rule, frame: pl.DataFrame) -> pl.DataFrame:
    """A row for each of `frame`, which has the rule's inputs and `excluded`.

    Columns: predicted, status, reason, caveat (unverified readings and limits that could not be checked)
    and own_phi.
    """
    return _judged(rule, frame, _usable(rule), pl.col(PREDICTED))


def strengths(rule: Rule, frame: pl.DataFrame) -> pl.Series:
    """The column `predicted` of `evaluate`, without the work of checking the limits."""
    targets = [PREDICTED, *(check.id for check in rule.scope)]
    found = pl.when(_usable(rule) & pl.col("excluded").is_null()).then(PREDICTED).alias("predicted")
    return _worked(rule, frame, targets, [found]).to_series()


def _usable(rule: Rule) -> pl.Expr:
    return pl.all_horizontal(
        pl.col(PREDICTED).is_finite(),
        *(pl.col(part.result.id) > 0 for part in rule.parts),
        *(pl.col(check.id) for check in rule.scope),
    ).fill_null(False)


def _worked(
    rule: Rule, frame: pl.DataFrame, targets: list[str], kept: Sequence[pl.Expr | str]
) -> pl.DataFrame:
    blocks = (frame.slice(first, _BLOCK).lazy() for first in range(0, frame.height or 1, _BLOCK))
    found = [on_polars.with_values(each, rule.definitions, targets).select(kept).collect() for each in blocks]
    return pl.concat(found, rechunk=True)


def standing(rule: Rule, frame: pl.DataFrame) -> pl.DataFrame:
    """The status, reason, caveat and own_phi that each row would have if the rule gave it a strength."""
    return _judged(rule, frame, pl.lit(True), pl.lit(1.0)).drop("predicted")


def _judged(rule: Rule, frame: pl.DataFrame, usable: pl.Expr, predicted: pl.Expr) -> pl.DataFrame:
    valid = usable & pl.col("excluded").is_null()
    kept: tuple[pl.Expr | str, ...] = (
        pl.when(valid).then(predicted).alias("predicted"),
        pl.when(valid & pl.col(OWN_PHI).is_between(0, 2, closed="right"))
        .then(pl.col(OWN_PHI))
        .alias("own_phi"),
        "excluded",
        *(check.id for check in (*rule.limits, *rule.unverified)),
    )
    found = _worked(rule, frame, rule.targets, kept)
    valid = pl.col("predicted").is_not_null()
    unchecked = [(pl.col(check.id).is_null(), _unchecked(rule, check, frame)) for check in rule.limits]
    found = found.select(
        "predicted",
        "own_phi",
        "excluded",
        reason=_joined(found, [(valid & ~pl.col(check.id), check.message) for check in rule.limits]),
        caveat=_joined(
            found,
            [(valid & pl.col(check.id).fill_null(True), check.message) for check in rule.unverified]
            + [(valid & flag, message) for flag, message in unchecked],
        ),
    )
    status = (
        pl.when(pl.col("excluded").is_not_null())
        .then(pl.lit(EXCLUDED, STATUS))
        .when(~valid)
        .then(pl.lit(NOT_APPLICABLE, STATUS))
        .when(pl.col("reason").is_not_null())
        .then(pl.lit(OUTSIDE, STATUS))
        .otherwise(pl.lit(OK, STATUS))
    )
    found = found.with_columns(status=status)
    reason = found["reason"]
    if len(refused := (found["status"] == NOT_APPLICABLE).arg_true()):
        parts = (refused.slice(first, _BLOCK) for first in range(0, len(refused), _BLOCK))
        reason = reason.scatter(refused, pl.concat([_refusals(rule, frame[part]) for part in parts]))
    if found["excluded"].count():
        reason = found["excluded"].fill_null(reason)
    return found.select("predicted", "status", reason.alias("reason"), "caveat", "own_phi")


def _unchecked(rule: Rule, check: Check, frame: pl.DataFrame) -> str:
    fields = rule.family.fields
    needs = [
        name for name in inputs(rule.definitions, [check.id]) if name in fields and not fields[name].formula
    ]
    blank = " or ".join(name for name in needs if frame[name].has_nulls()) or "data"
    return f"with no {blank}, a limit was not checked ({check.message})"


def _joined(frame: pl.DataFrame, flags: list[tuple[pl.Expr, str]]) -> pl.Series:
    """For each row, the messages whose flag is true. Rows are many, but their patterns of flags are few."""
    raised = frame.select(flag.fill_null(False).alias(str(place)) for place, (flag, _) in enumerate(flags))
    live = [(column, message) for column, (_, message) in zip(raised, flags, strict=True) if column.any()]
    code = pl.zeros(frame.height, pl.UInt32, eager=True)
    texts: list[list[str]] = [[]]
    for column, message in live:
        if column.all():
            texts = [[*text, message] for text in texts]
            continue
        code = code * 2 + column
        texts = [grown for text in texts for grown in (text, [*text, message])]
        if len(texts) > 256:
            seen = code.unique().sort()
            code, texts = seen.search_sorted(code), [texts[number] for number in seen]
    joined = [SEPARATOR.join(dict.fromkeys(text)) or None for text in texts]
    return pl.Series(joined, dtype=pl.String).gather(code)


def _refusals(rule: Rule, frame: pl.DataFrame) -> pl.Series:
    """Why each of these specimens has no prediction."""
    from betaphi.formulas import on_numpy, trace

    targets = [PREDICTED, *(check.id for check in rule.scope)]
    values = on_polars.with_values(frame.lazy(), rule.definitions, targets).collect()
    out_of_scope = _joined(values, [(~pl.col(check.id), check.message) for check in rule.scope])
    if not out_of_scope.has_nulls():
        return out_of_scope
    given = on_numpy.from_frame(frame.select(inputs(rule.definitions, targets)))
    lacking, failed = trace.causes(rule.definitions, targets, given, frame.height)
    worked_out = {name for name, field in rule.family.fields.items() if field.formula}

    def listed(ids: Iterable[str]) -> pl.Expr:
        flags = [(pl.lit(pl.Series(lacking[id])), id.removeprefix("column:")) for id in ids]
        return pl.lit(_joined(values, flags)).str.replace_all(SEPARATOR, ", ")

    needed, others = (listed(id for id in lacking if (id in worked_out) == kind) for kind in (False, True))
    reasons = [
        pl.lit(out_of_scope),
        MISSING + pl.coalesce(needed + " (needed to work out " + others + ")", needed, others),
    ]
    tables = {
        ref.id: part.table
        for part in rule.parts
        if part.table
        for ref in (part.table.case, *part.table.coefficients)
    }
    for id, rows in failed.items():
        if id in tables:
            shown = [f"{key.label} = " + pl.col(key.id).cast(pl.String) for key in tables[id].keys]
            text = "no coefficients for " + pl.concat_str(shown, separator=", ", ignore_nulls=True)
        else:
            name = rule.labels.get(id, id.rpartition("#")[2])
            text = pl.lit(f"{name} has no value (a root or logarithm of a negative number, or the like)")
            for fault in _section_faults(
                rule.definitions[id], values
            ):  # These say more than a missing input does.
                reasons.insert(1, pl.when(pl.lit(pl.Series(rows))).then(fault))
        reasons.append(pl.when(pl.lit(pl.Series(rows))).then(text))
    return values.select(pl.coalesce(*reasons, pl.lit("the formula gives no positive strength"))).to_series()


def _section_faults(node: Node, values: pl.DataFrame) -> Iterator[pl.Expr]:
    for asked in (op for op in operations(node) if op.name == OF_SECTION):
        from betaphi.mechanics.sections.quantities import FAULTS

        number = on_polars.with_values(values.lazy(), {"fault:": fault_of(asked.args[1])}, ["fault:"])
        words = pl.Series([f"the section cannot be worked out: {fault.value}" for fault in FAULTS])
        yield pl.lit(words.gather(number.collect()["fault:"].cast(pl.UInt32)))


def predict(rule: Rule, frame: pl.DataFrame) -> pl.DataFrame:
    """`evaluate`, beside each specimen's row, label and measured value. A factor alone predicts no load."""
    observed = pl.lit(None, pl.Float64) if rule.is_factor else pl.col(rule.family.observed)
    found = frame.select("row", "specimen", observed=observed).hstack(evaluate(rule, frame))
    return found.insert_column(4, (pl.col("observed") / pl.col("predicted")).alias("ratio"))
