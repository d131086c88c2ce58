"""What changed between two workings of a study."""

import difflib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from betaphi.messages import count, series
from betaphi.releases.agreement import TOLERANCES, differs
from betaphi.releases.snapshot import PREDICTIONS, ROWS, Record, Snapshot
from betaphi.selection.groups import USED

_FIGURES = ("n", "mean", "cov", "phi", "beta")
_ADVISED = "advised_phi"
_MOST_LISTED = 200  # tests of one kind of change
_MOST_LINES = 12
Results = dict[tuple[str, ...], Record]


@dataclass(frozen=True)
class Change:
    part: str  # tests, files, coefficients or statistics
    subject: str
    name: str
    change: str
    before: float | None = None
    after: float | None = None
    note: str | None = None


@dataclass(frozen=True)
class Difference:
    before: str
    after: str
    changes: list[Change]
    tests: dict[str, int]  # how many there are of each kind of change
    corrections: list[str] = field(default_factory=list)  # to betaphi, that change the earlier one's figures

    @property
    def is_empty(self) -> bool:
        return not self.corrections and all(each.change == "unchanged" for each in self.changes)

    def summary(self) -> str:
        if self.is_empty:
            return f"Nothing has changed from {self.before} to {self.after}."
        said = [f"{count(number, 'test')} {change}" for change, number in self.tests.items() if number] or [
            "the same tests"
        ]
        said += (
            [f"{count(number, 'file')} changed"]
            if (number := sum(each.part == "files" for each in self.changes))
            else []
        )
        coefficients = [each for each in self.changes if each.part == "coefficients"]
        if coefficients:
            far = sum(each.change == "beyond its interval" for each in coefficients)
            said.append(
                f"{count(far, 'coefficient')} moved beyond the earlier 95% interval"
                if far
                else "no coefficient moved beyond its earlier 95% interval"
            )
        advised = [each for each in self.changes if each.name == _ADVISED and each.change == "changed"]
        if advised:
            moves = dict.fromkeys(f"from {each.before:.2f} to {each.after:.2f}" for each in advised)
            said.append(f"the advised phi moved {series([*moves])}")
        if self.corrections:
            said.append(f"betaphi's sums were corrected ({series(self.corrections)})")
        return f"From {self.before} to {self.after}: {'; '.join(said)}."


def difference(before: Snapshot, after: Snapshot) -> Difference:
    tests = _tests(before.table(ROWS), after.table(ROWS))
    if before.contents[PREDICTIONS] != after.contents[PREDICTIONS]:
        tests |= _selected(before.table(PREDICTIONS), after.table(PREDICTIONS), pl.concat(tests.values()))
    changes = [
        Change("tests", campaign, specimen, change, note=note)
        for change, rows in tests.items()
        for campaign, specimen, _, note in rows.head(_MOST_LISTED).rows()
    ]
    changes += [
        Change("tests", "", f"and {rows.height - _MOST_LISTED:,} more", change)
        for change, rows in tests.items()
        if rows.height > _MOST_LISTED
    ]
    changes += [*_files(before, after), *_results(before.results, after.results)]
    return Difference(before.id, after.id, changes, {change: rows.height for change, rows in tests.items()})


def _tests(before: pl.DataFrame, after: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """For each kind of change: campaign, specimen, which of that label it is, and a note."""
    keys = ["campaign", "specimen", "nth"]
    names = [
        name
        for name in dict.fromkeys([*before.columns, *after.columns, "excluded"])
        if name not in (*keys, "row")
    ]
    old, new = (
        frame.with_columns(
            *(pl.lit(None, pl.String).alias(name) for name in names if name not in frame),
            nth=pl.int_range(pl.len()).over(keys[:2]),
        ).select(*keys, *names)
        for frame in (before, after)
    )
    both = old.join(new, on=keys, suffix=":new", nulls_equal=True, maintain_order="right")
    edits = [
        pl.when(differs(both[name], both[f"{name}:new"], 1e-9)).then(
            f"{name} " + pl.col(name).fill_null("blank") + " to " + pl.col(f"{name}:new").fill_null("blank")
        )
        for name in names
        if name not in ("excluded", "note")
    ]
    was_out, is_out = pl.col("excluded").is_not_null(), pl.col("excluded:new").is_not_null()
    found = {
        "added": new.join(old, on=keys, how="anti", nulls_equal=True, maintain_order="left").with_columns(
            said="excluded"
        ),
        "removed": old.join(new, on=keys, how="anti", nulls_equal=True, maintain_order="left").with_columns(
            said=None
        ),
        "corrected": both.with_columns(said=pl.concat_str(edits, separator="; ", ignore_nulls=True)).filter(
            pl.col("said") != ""
        ),
        "excluded": both.filter(~was_out & is_out).with_columns(said="excluded:new"),
        "restored": both.filter(was_out & ~is_out).with_columns(said=None),
    }
    return {change: rows.select(*keys, pl.col("said").cast(pl.String)) for change, rows in found.items()}


def _selected(before: pl.DataFrame, after: pl.DataFrame, listed: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The tests that are not `listed` as changed, but that a rule of both workings has taken up or dropped."""
    keys = ["rule", "campaign", "specimen", "nth"]
    if "use" not in before or "use" not in after:
        return {}
    # A refit has the rows of its rule. Every check has the same name, so their sections tell them apart.
    named = pl.when(pl.col("section").str.starts_with("check")).then("section").otherwise("rule")
    nth = pl.int_range(pl.len()).over("section", *keys[:3])
    before, after = (
        each.filter(pl.col("rule") != "refitted").with_columns(rule=named, nth=nth)
        for each in (before, after)
    )
    old, new = (
        ours.filter(pl.col("use") == USED, pl.col("rule").is_in(theirs["rule"].unique().implode())).select(
            keys
        )
        for ours, theirs in ((before, after), (after, before))
    )
    return {
        change: ours.join(theirs, keys, "anti", nulls_equal=True, maintain_order="left")
        .select(*keys[1:], said=pl.lit(None, pl.String))
        .unique(maintain_order=True)
        .join(listed, keys[1:], "anti", nulls_equal=True, maintain_order="left")
        for change, ours, theirs in (("newly used", new, old), ("no longer used", old, new))
    }


def _files(before: Snapshot, after: Snapshot) -> Iterator[Change]:
    for name in sorted(before.hashes.keys() | after.hashes.keys()):
        if before.hashes.get(name) == after.hashes.get(name):
            continue
        change = (
            "added" if name not in before.hashes else "removed" if name not in after.hashes else "changed"
        )
        lines = []
        if change == "changed" and name in before.settings:
            old, new = (each.settings[name].splitlines() for each in (before, after))
            compared = difflib.unified_diff(old, new, n=0, lineterm="")
            lines = [
                f"{line[0]} {' '.join(line[1:].split())}"
                for line in list(compared)[2:]
                if line[0] in "+-" and line[1:].strip()
            ]
        more = [f"and {count(len(lines) - _MOST_LINES, 'more line')}"] if len(lines) > _MOST_LINES else []
        kind = {"datasets": "data", "schemas": "schema", "reports": "rule"}.get(name.split("/")[0]) or {
            "rules": "rule",
            "parts": "rule",
            "studies": "study",
        }.get(name.split("/")[1], "preset")
        yield Change("files", kind, name, change, note="\n".join(lines[:_MOST_LINES] + more) or None)


def _results(before: Results, after: Results) -> Iterator[Change]:
    before = _renumbered(before, after)
    for key in dict.fromkeys([*after, *before]):
        old, new, subject = before.get(key, {}), after.get(key, {}), ", ".join(filter(None, key[:3]))
        if key[3]:
            yield _coefficient(subject, key[3], old, new)
        else:
            is_fit = key[0].startswith("fit") and key[1] != "refitted"
            for name in (
                name for name in ((_ADVISED,) if is_fit else _FIGURES) if name in old or name in new
            ):
                yield Change(
                    "statistics",
                    subject,
                    name,
                    _moved(old.get(name), new.get(name)),
                    old.get(name),
                    new.get(name),
                )


def _renumbered(before: Results, after: Results) -> Results:
    """Sections are numbered in order, so a new one moves the rest. Each is found again by its rules and groups."""

    def sections(results: Results) -> dict[object, list[str]]:
        held: dict[str, set[tuple[str, ...]]] = {}
        for section, *rest in results:
            held.setdefault(section, set()).add(tuple(rest[:2]))
        found: dict[object, list[str]] = {}
        for section, subjects in held.items():
            found.setdefault((section.partition(" ")[0], frozenset(subjects)), []).append(section)
        return found

    old, new = sections(before), sections(after)
    moves = {
        was: now
        for key, names in old.items()
        if len(names) == len(new.get(key, ()))
        for was, now in zip(names, new[key], strict=True)
    }
    moves |= {name: f"{name} (earlier)" for name in moves.values() if name not in moves}
    return {(moves.get(key[0], key[0]), *key[1:]): record for key, record in before.items()}


def _moved(before: float | None, after: float | None) -> str:
    if before is None or after is None:
        return "added" if before is None else "removed"
    return "unchanged" if abs(after - before) <= 1e-6 + 1e-4 * abs(before) else "changed"


def _is_near(before: float | None, after: float | None) -> bool:
    if before is None or after is None:
        return before == after
    relative, absolute = TOLERANCES["resampled"]
    return math.isclose(before, after, rel_tol=relative, abs_tol=absolute)


def _interval(figures: Record) -> str:
    if "low" not in figures and "high" not in figures:
        return "none"
    return f"{figures.get('low', -math.inf):.3g} to {figures.get('high', math.inf):.3g}"


def _coefficient(subject: str, name: str, old: Record, new: Record) -> Change:
    change, note = _moved(old.get("value"), new.get("value")), None
    if "low" in old or "high" in old:
        note = f"earlier 95% interval {_interval(old)}"
        if change == "changed":
            is_within = old.get("low", -math.inf) <= new["value"] <= old.get("high", math.inf)
            change = "within its interval" if is_within else "beyond its interval"
    if change == "unchanged" and not all(_is_near(old.get(end), new.get(end)) for end in ("low", "high")):
        change, note = "interval changed", f"95% interval {_interval(old)}, now {_interval(new)}"
    return Change("coefficients", subject, name, change, old.get("value"), new.get("value"), note)
