"""How accurate and how safe a rule is, group by group."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, cast

import polars as pl

from betaphi.audit.footing import measure
from betaphi.audit.verdict import Verdict, verdict_on
from betaphi.audit.verdict_words import reason
from betaphi.errors import UsageError
from betaphi.rules.evaluate import SEPARATOR
from betaphi.rules.model import Rule
from betaphi.selection.groups import Group, grouping, groups, tally, with_fate
from betaphi.selection.specimens import Parts, Selection, Specimens
from betaphi.stats.accuracy import Accuracy
from betaphi.stats.reliability import Preset

MAX_GROUPS = 20_000
_NEEDED = ("predicted", "status", "reason", "caveat", "own_phi")


@dataclass(frozen=True)
class GroupAudit:
    group: Group
    observations: pl.DataFrame
    accuracy: Accuracy
    verdict: Verdict

    @classmethod
    def of(
        cls,
        group: Group,
        observations: pl.DataFrame,
        preset: Preset,
        cluster: str,
        fitted_on: Collection[str],
    ) -> "GroupAudit":
        found, dropped = measure(observations, preset), group.left_out["n_dropped_by_limits"]
        return cls(
            group, observations, found, verdict_on(observations, preset, cluster, fitted_on, dropped, found)
        )

    def summed_up(self) -> "GroupAudit":
        """With only as much of its rows as its record needs."""
        group = replace(self.group, rows=self.group.rows.select("caveat"))
        return replace(self, group=group, observations=self.observations.select("caveat"))

    @property
    def n_outside_limits(self) -> int:
        return self.accuracy.n - self.verdict.within.accuracy.n

    def conclusion(self) -> dict[str, Any]:
        verdict = self.verdict
        low, high = verdict.overall.interval or (None, None)
        return {
            "beta_low": low,
            "beta_high": high,
            "beta_within_limits": verdict.within.accuracy.beta,
            "verdict": verdict.value,
            "verdict_reason": reason(verdict),
            "n_in_sample": verdict.n_in_sample,
        }


@dataclass(frozen=True)
class Audit:
    rule: Rule
    preset: Preset
    rows: pl.DataFrame  # every row of the selected campaigns, with its fate
    groups: list[GroupAudit]

    def records(self, more: Callable[[GroupAudit], dict[str, Any]] = lambda _: {}) -> list[dict[str, Any]]:
        """`more` gives further figures of a group."""
        found = []
        for each in self.groups:
            figures = asdict(each.accuracy)
            caveats = SEPARATOR.join(message for message, _ in tally(each.group.rows["caveat"]))
            counts = {"n": figures.pop("n"), "n_outside_limits": each.n_outside_limits}
            rest: dict[str, Any] = {
                "preset": self.preset.id,
                "preset_note": " ".join(self.preset.remarks) or None,
            }
            rest |= {"caveat": caveats or None, **each.group.left_out}
            rest["n_merged"] = each.group.rows.height - each.observations.height
            found.append(
                keyed(self.rule, each.group, counts | figures | each.conclusion() | rest | more(each))
            )
        return found


def keyed(rule: Rule, group: Group, figures: dict[str, Any]) -> dict[str, Any]:
    """One row of results. A column of the user's own must not displace a figure of the same name."""
    key = {
        f"by_{name}" if name in (*figures, "rule", "rank") else name: value
        for name, value in group.key.items()
    }
    return {"rule": rule.id} | key | figures


def audit_rule(
    specimens: Specimens, rule: Rule, by: Sequence[str], preset: Preset, labelled: bool = True
) -> Audit:
    """Unless `labelled`, the rows have only what the figures and the verdict need."""
    require_measurable(specimens, rule)
    rule = rule.for_preset(preset.id)
    if labelled:
        rows = specimens.with_predictions(rule)
    else:
        own = specimens.predictions(rule, _NEEDED).rechunk()
        rows = pl.concat([specimens.coded.drop(own.columns, strict=False), own], how="horizontal")
    found = judge(rule, rows, specimens.selection, by, preset, specimens.parts)
    return found if labelled else replace(found, groups=[each.summed_up() for each in found.groups])


def judge(
    rule: Rule,
    predictions: pl.DataFrame,
    selection: Selection,
    by: Sequence[str],
    preset: Preset,
    parts: Parts | None = None,
) -> Audit:
    rows = with_fate(predictions, selection)
    columns = grouping(rows, by, selection)
    if rows.height > MAX_GROUPS and _too_many(rows.select(set(columns.values()))):
        cause = f"grouping by {', '.join(by)} gives over {MAX_GROUPS:,} groups"
        raise UsageError(cause, mend="Group by a condition, such as 'h / t > 60', or use `predict`.")
    audited = [
        GroupAudit.of(group, group.observations(), preset, selection.cluster, rule.fitted_on)
        for group in groups(rows, columns, parts)
    ]
    return Audit(rule, preset, rows, audited)


def _too_many(keys: pl.DataFrame) -> bool:
    """The span of a column's codes bounds the number of its values, and is quicker to find."""
    codes = (each.to_physical() if each.dtype in (pl.Categorical, pl.Boolean) else None for each in keys)
    most = math.prod(keys.height if each is None else int(cast(int, each.max() or 0)) + 2 for each in codes)
    return most > MAX_GROUPS and keys.n_unique() > MAX_GROUPS


def require_measurable(specimens: Specimens, rule: Rule) -> None:
    if rule.is_factor and not specimens.pairing(rule):
        mend = f"Put it on a rule, as in RULE+{rule.id.partition('/')[2]}, or pair the specimens with --reference and --same."
        raise UsageError("a factor alone predicts no strength", place=rule.id, mend=mend)
