"""From rows to observations, in groups, with an account of every row that was left out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from betaphi import messages
from betaphi.corrections import corrected
from betaphi.formulas.on_polars import is_uniform
from betaphi.overlaps.once import TEST, repeats
from betaphi.rules.evaluate import EXCLUDED, NOT_APPLICABLE, OUTSIDE, SEPARATOR
from betaphi.selection.caveats import standing_caveats
from betaphi.selection.session import Session
from betaphi.selection.specimens import SELECTED, Parts, Selection, value_id
from betaphi.stats.diagnostics import LEAST_CLUSTERS
from betaphi.stats.reliability import Preset
from betaphi.stats.resampling import Labels

FATE, USED, REPEATED = "fate", "used", "n_repeated"
POSITION = "position"  # of a row among the selected campaigns' rows
# Why a row is left out, in the order in which the causes are tried, with the words for each.
LEFT_OUT = {
    "n_filtered": "removed by the filter",
    "n_excluded": "excluded by errata",
    "n_not_applicable": "not applicable",
    "n_unmeasured": "with no measured value",
    "n_dropped_by_limits": "dropped as outside limits",
    REPEATED: "left out as repeats of tests that count once",
}
_DIGITS = 10  # to which numbers must agree to share a group
_FATES = pl.Enum([*LEFT_OUT, USED])


def with_fate(rows: pl.DataFrame, selection: Selection) -> pl.DataFrame:
    status = pl.col("status")
    causes = [
        ~pl.col(SELECTED).fill_null(False),
        status == EXCLUDED,
        status == NOT_APPLICABLE,
        pl.col("observed").is_null(),
        (status == OUTSIDE) & selection.within_limits,
    ]
    causes.append(pl.lit(repeats(rows, ~pl.any_horizontal(causes)) if TEST in rows else False))
    fate = pl.lit(USED, _FATES)
    for name, cause in reversed(list(zip(LEFT_OUT, causes, strict=True))):
        fate = pl.when(cause).then(pl.lit(name, _FATES)).otherwise(fate)
    return rows.with_columns(fate.alias(FATE), pl.int_range(pl.len(), dtype=pl.UInt32).alias(POSITION))


@dataclass(frozen=True)
class Group:
    key: dict[str, Any]
    rows: pl.DataFrame  # those that are used
    left_out: dict[str, int]

    @property
    def label(self) -> str:
        return ", ".join(
            f"{name} = {'blank' if value is None else value}" for name, value in self.key.items()
        )

    def observation_index(self) -> pl.Series | None:
        """For each row, the number of its observation; None where every row is its own."""
        if not self.rows["test_id"].count():
            return None
        numbered = self.rows.select("campaign", "test_id").with_row_index()
        first = (
            pl.when(pl.col("test_id").is_null())
            .then("index")
            .otherwise(pl.col("index").min().over("campaign", "test_id"))
        )
        return numbered.select(first.rank("dense") - 1).to_series()

    def observations(self) -> pl.DataFrame:
        """The rows, with those that share a test_id merged: mean test over mean prediction."""
        index = self.observation_index()
        if index is None:
            return self.rows
        means = [
            pl.col(name).mean()
            if dtype == pl.Float64
            else pl.col(name).max()
            if name == "status"
            else pl.col(name).first()
            for name, dtype in self.rows.schema.items()
        ]
        merged = (
            self.rows.group_by(index.alias("observation"), maintain_order=True).agg(means).drop("observation")
        )
        return merged.with_columns(ratio=pl.col("observed") / pl.col("predicted"))


def grouping(rows: pl.DataFrame, by: Sequence[str], selection: Selection) -> dict[str, str]:
    """Each name to group by, to its column. Tests and FE results are kept apart unless pooled."""
    columns = {name: value_id(name) for name in by}
    if (
        not selection.pool
        and "kind" not in by
        and not is_uniform(rows.select("kind", SELECTED).filter(SELECTED)["kind"])
    ):
        columns["kind"] = "kind"
    return columns


def groups(rows: pl.DataFrame, columns: dict[str, str], known: Parts | None = None) -> Iterator[Group]:
    """The groups in which the filter keeps a row, in the order of their keys. `known` is `Specimens.parts`."""
    for name in (name for name in columns.values() if rows[name].dtype == pl.Float64):
        rounded = rows[name].round_sig_figs(_DIGITS)
        if rounded.n_unique() < rows[name].n_unique() and corrected("equal-groups"):
            rows = rows.with_columns(rounded)
    fates, known = rows[FATE].to_physical().to_numpy(), {} if known is None else known
    keys = tuple(dict.fromkeys(columns.values()))
    if keys not in known:
        places = pl.int_range(pl.len(), dtype=pl.UInt32).alias("places:")
        known[keys] = (
            rows.select(*keys, places).group_by(keys).agg("places:")
            if keys
            else rows.select(places.implode())
        )
    found = known[keys]
    named = found.select(keys).rows(named=True) if keys else [{}]
    parts = [
        ({name: key[column] for name, column in columns.items()}, own)
        for key, own in zip(named, found["places:"], strict=True)
    ]
    for key, own in sorted(parts, key=lambda part: [(value is None, value) for value in part[0].values()]):
        fate = fates.take(own.to_numpy())
        counts = {name: int(np.count_nonzero(fate == code)) for code, name in enumerate(LEFT_OUT)}
        if counts["n_filtered"] < len(own):
            used = own.filter(pl.Series(fate == len(LEFT_OUT)))
            yield Group(key, rows if len(used) == rows.height else rows[used], counts)


def labels(observations: pl.DataFrame, cluster: str) -> Labels | None:
    """The number of each observation's series (or other cluster) within its campaign; None if there is one."""
    keys = observations.select("campaign", value_id(cluster))
    if all(map(is_uniform, keys)):
        return None
    first = (
        keys.with_row_index("first")
        .select(pl.col("first").min().over(keys.columns).rank("dense") - 1)
        .to_series()
    )
    return first.to_numpy().astype(np.intp) if first.max() else None


def clusters_of(observations: pl.DataFrame, cluster: str) -> Labels | None:
    """The labels that an interval can respect: None where there are too few clusters, or each test is its own."""
    found = labels(observations, cluster)
    return found if found is not None and LEAST_CLUSTERS <= found.max() + 1 < len(found) else None


def tally(texts: pl.Series) -> list[tuple[str, int]]:
    """Each message in a column of reasons or caveats, with its number of rows, commonest first."""
    found: dict[str, int] = {}
    texts = texts.drop_nulls()
    is_one = len(texts) and is_uniform(texts)
    for text, rows in [(texts[0], len(texts))] if is_one else sorted(texts.value_counts(name="rows").rows()):
        for message in text.split(SEPARATOR):
            found[message] = found.get(message, 0) + rows
    return sorted(found.items(), key=lambda item: -item[1])


def account(rows: pl.DataFrame) -> str:
    """What became of every row, in a sentence."""
    counts = {name: number for name in (*LEFT_OUT, USED) if (number := int((rows[FATE] == name).sum()))}
    parts = [f"{counts.get(USED, 0):,} of {messages.count(rows.height, 'row')} used"]
    for name, words in LEFT_OUT.items():
        if name in counts:
            detail = ""
            if name == "n_not_applicable":
                detail = _commonest(rows["reason"].filter(rows[FATE] == name))
            elif name == "n_filtered" and rows[SELECTED].has_nulls():
                detail = f" ({rows[SELECTED].null_count():,} for lack of a value)"
            parts.append(f"{counts[name]:,} {words}{detail}")
    outside = rows["reason"].filter((rows[FATE] == USED) & (rows["status"] == OUTSIDE))
    if len(outside):
        parts.append(f"{len(outside):,} of those used are outside limits{_commonest(outside)}")
    return "; ".join(parts) + "."


def _commonest(reasons: pl.Series) -> str:
    found = tally(reasons)
    listed = [message if len(found) == 1 else f"{rows:,}: {message}" for message, rows in found[:3]]
    return f" ({SEPARATOR.join(listed)}{SEPARATOR + 'and more' if len(found) > 3 else ''})"


def report_rows(session: Session, rule_id: str, rows: pl.DataFrame) -> None:
    """Tell the user what became of the rows, and what the numbers rest on that is not certain."""
    text = account(rows)
    (messages.note if ";" in text else messages.routine)(f"{rule_id}: {text}")  # Or all are simply used.
    warn_of_caveats(session, rule_id, rows["caveat"].filter(rows[FATE] == USED))


def warn_of_bare_fe(session: Session, rows: pl.DataFrame, preset: Preset) -> None:
    if preset.fe_model is None and ((rows["kind"] == "fe") & (rows[FATE] == USED)).any():
        session.warn(
            "For FE results, phi and beta leave out the FE model's own error against tests. See --fe-model."
        )


def warn_of_caveats(session: Session, rule_id: str, caveats: pl.Series) -> None:
    found = tally(caveats)
    standing = standing_caveats(session.layout, session.library.rule(rule_id)) if found else set()
    for message, number in found:
        session.warn(messages.Caveat(rule_id, message, number, message in standing))
