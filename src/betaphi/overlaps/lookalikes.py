"""The pairs of rows that have the same inputs, or all but one, and a strength that is not far off.

Each row is set against only its few nearest in a k-d tree, so the work keeps in step with the rows however dense they are.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations_with_replacement, product

import numpy as np
import polars as pl
from numpy.typing import NDArray

from betaphi.mechanics import Numbers
from betaphi.overlaps.rounding import Rounding, rounding_of
from betaphi.schema.family import Family

Index = NDArray[np.intp]
NEAR = 0.005  # what two roundings, or a rough conversion, may put between two reports of a value
NEAREST = 8  # rows that each is set against
_WINDOW = 0.1  # of strength, within which a pair tells how often strengths agree by chance
_SLACK = 0.1  # spares the tree from visiting every one of many rows that are equally far off
_MOST_PARTS, _BATCH, _LEAST_COMPARED = 4, 100_000, 3


def compared(family: Family) -> list[str]:
    """The fields that say which test a row is: its numbers and its choices."""
    return [name for name, field in family.fields.items() if field.kind != "text" or field.values]


class Pool:
    """The distinct rows of some campaigns' series, as arrays. Each campaign is a side."""

    def __init__(self, family: Family, sides: Sequence[pl.DataFrame]) -> None:
        self.family = family
        names = [
            name
            for name in compared(family)
            if sum(bool(each[name].count()) for each in sides) > (len(sides) > 1)
        ]
        rows = pl.concat(
            each.select("row", "series", "test_id", *names, **{"side:": pl.lit(number, pl.UInt32)})
            for number, each in enumerate(sides)
        )
        rows = rows.with_columns(rows.select(names).hash_rows().alias("values:"))
        keys = ("side:", "series", "values:")
        self.members = rows.select("row", "test_id", *keys).with_row_index("first")
        self.members = self.members.with_columns(pl.col("first").min().over(keys).rank("dense") - 1)
        rows = rows.filter(self.members["first"].is_first_distinct())
        self.members = self.members.select("row", "test_id", index="first")
        self.about = rows.select(
            side="side:",
            source=pl.struct("side:", "series").rank("dense"),
            values="values:",
            case=rows.select(
                "side:", *(name for name in names if family.fields[name].type != "number")
            ).hash_rows(),
            inputs=rows.select("side:", *(name for name in names if name != family.observed)).hash_rows(),
        )
        self.columns: dict[str, Numbers] = {
            name: (rows[name].rank("dense") if rows[name].dtype == pl.String else rows[name])
            .cast(pl.Float64)
            .to_numpy()
            for name in names
        }
        self.measures = [name for name in names if family.fields[name].type == "number"]
        self.varied = [
            name for name in names if np.nanmin(self.columns[name]) < np.nanmax(self.columns[name])
        ]
        self._roundings: dict[str, Rounding] = {}

    @cached_property
    def _side(self) -> NDArray[np.uint32]:
        return self.about["side"].to_numpy()

    def _rounding(self, name: str) -> Rounding:
        if name not in self._roundings:
            # The strength is the evidence, so a round one among finer ones is not given a wide margin.
            series = self.about["source"].to_numpy() if name == self.family.observed else None
            self._roundings[name] = rounding_of(self.columns[name], series)
        return self._roundings[name]

    def lookalikes(self) -> pl.DataFrame:
        """Between the two sides, or between the series of the only one. `a` and `b` index the distinct rows."""
        source, everything = self.about["source"].to_numpy(), np.arange(self.about.height)
        parts = [self._parts(everything[self._side == side]) for side in np.unique(self._side)]
        meetings = product(*parts) if len(parts) > 1 else combinations_with_replacement(parts[0], 2)
        found = [self._compare(everything[:0], everything[:0])]
        for ours, theirs in meetings:
            for a, b, _ in self._near(ours, theirs):
                apart = source[a] != source[b]
                found += (
                    [self._compare(np.minimum(a, b)[apart], np.maximum(a, b)[apart])] if apart.any() else []
                )
        return pl.concat(found).unique(["a", "b"]).sort("a", "b")

    def sides_that_meet(self) -> set[tuple[int, int]]:
        """In one pass over many sides, every pair of them that may have lookalikes."""
        found: set[tuple[int, int]] = set()
        crowded: set[int] = set()  # A row of these may have more neighbours than were seen.
        for ours, theirs in combinations_with_replacement(self._parts(np.arange(self.about.height)), 2):
            for a, b, full in self._near(ours, theirs):
                apart = self._side[a] != self._side[b]
                pairs = self._compare(a[apart], b[apart]).filter(
                    pl.col("gap").abs() <= pl.max_horizontal("margin", NEAR)
                )
                found.update(zip(*(self._side[pairs[end].to_numpy()].tolist() for end in "ab"), strict=True))
                crowded.update(self._side[full].tolist())
        found.update(product(crowded, np.unique(self._side).tolist()))
        return found | {(b, a) for a, b in found}

    def _parts(self, rows: Index) -> list[Index]:
        """By the fields that they leave blank, so that a few blanks do not keep a field out of the whole search."""
        blanks = {name: blank for name in self.varied if (blank := np.isnan(self.columns[name][rows])).any()}
        if not blanks:
            return [rows]
        first = pl.DataFrame(blanks).with_row_index("first:").select(pl.col("first:").min().over([*blanks]))
        _, kind, sizes = np.unique(first.to_series().to_numpy(), return_inverse=True, return_counts=True)
        part = np.minimum(np.argsort(np.argsort(-sizes, kind="stable")), _MOST_PARTS - 1)[kind]
        return [rows[part == number] for number in np.unique(part)]

    def _coordinate(self, name: str, rows: Index) -> Numbers:
        """Two values that may agree lie within 1 of each other."""
        values = self.columns[name][rows]
        size = np.abs(values)
        if name not in self.measures:
            return 3 * values
        with np.errstate(divide="ignore"):
            if name == self.family.observed:
                along = np.log(size) / _WINDOW
            else:  # 5.5% of a small value, and of a large one 1% and half a unit
                along = np.log(np.minimum(size, 11) / 11) / 0.055 + np.log(np.maximum(size + 50, 61)) / 0.01
        return np.asarray(np.sign(values) * (np.maximum(along, -1e5) + 2e5))

    def _near(self, ours: Index, theirs: Index) -> Iterator[tuple[Index, Index, Index]]:
        """In batches: the two ends of each pair, and the rows that have as many neighbours as were looked for."""
        from scipy.spatial import KDTree

        many, few = (ours, theirs) if len(ours) >= len(theirs) else (theirs, ours)
        observed = self.family.observed
        names = [
            name
            for name in dict.fromkeys([observed, *self.varied])
            if not any(np.isnan(self.columns[name][rows]).any() for rows in (many, few))
        ]
        asking, held = ({name: self._coordinate(name, rows) for name in names} for rows in (many, few))
        # Rows that follow each other then take the same way through the tree.
        order = np.lexsort([np.floor(asking[name] / 8) for name in names[:4]])
        for apart in (None, *(name for name in names[1:] if name in self.measures)):
            kept = [name for name in names if name != apart]
            # A tree cannot split equal points, so it is given no more of them than can be asked for.
            points = pl.DataFrame({name: held[name] for name in kept})
            turn = points.hash_rows().to_frame("point").select(pl.int_range(pl.len()).over("point"))
            wanted = turn.to_series().to_numpy() <= NEAREST
            tree, rows = KDTree(points.to_numpy(order="c")[wanted], balanced_tree=False), few[wanted]
            for start in range(0, len(many), _BATCH):
                batch = order[start : start + _BATCH]
                asked = np.column_stack([asking[name][batch] for name in kept])
                _, nearest = tree.query(asked, NEAREST + (ours is theirs), _SLACK, np.inf, 1 + _SLACK)
                found = nearest < len(rows)
                yield many[batch][found.nonzero()[0]], rows[nearest[found]], many[batch][found[:, -1]]

    def _compare(self, a: Index, b: Index) -> pl.DataFrame:
        """Those of the pairs that are lookalikes, with how nearly their inputs and their strengths agree."""
        observed, inputs = (
            self.family.observed,
            [name for name in self.varied if name != self.family.observed],
        )
        differs, tight = np.full(len(a), -1), np.ones(len(a), dtype=bool)
        ratio, equal = np.ones(len(a)), tight.copy()
        for number, name in enumerate(inputs):
            ours, theirs = self.columns[name][a], self.columns[name][b]
            gap, convertible = np.abs(ours - theirs), name in self.measures and bool(len(a))
            margin = self._rounding(name).between(a, b) if convertible else 0.0
            far = gap > np.maximum(margin, NEAR * convertible * np.maximum(np.abs(ours), np.abs(theirs)))
            keep = ~far | ((differs < 0) & (np.sign(ours) * np.sign(theirs) > 0) & convertible)
            tight &= far | ~(gap > margin)
            equal &= far | ~(gap > 0)
            differs[far] = number
            with np.errstate(over="ignore"):
                np.divide(ours, theirs, out=ratio, where=far & keep)
            a, b, differs = a[keep], b[keep], differs[keep]
            tight, equal, ratio = tight[keep], equal[keep], ratio[keep]
        ours, theirs = self.columns[observed][a], self.columns[observed][b]
        size = np.maximum(np.maximum(np.abs(ours), np.abs(theirs)), np.finfo(float).tiny)
        margin = self._rounding(observed).between(a, b) if len(a) else size
        named = pl.Series([None, *inputs], dtype=pl.Enum(inputs)).gather(differs + 1)
        found = pl.DataFrame(
            {"a": a, "b": b, "differs": named, "tight": tight, "equal": equal, "ratio": ratio}
        )
        found = found.with_columns(gap=(ours - theirs) / size, margin=margin / size)
        return found.cast({"a": pl.UInt32, "b": pl.UInt32}).filter(self._enough(a, b, differs >= 0))

    def _enough(self, a: Index, b: Index, one_differs: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether both rows give enough numbers to tell a test by. One that may be a default does not count."""
        fields = self.family.fields
        least = min(
            _LEAST_COMPARED, sum(field.kind == "number" and field.required for field in fields.values())
        )
        given = np.zeros(len(a), dtype=int)
        for name in (
            name for name in self.columns if fields[name].kind == "number" and fields[name].default is None
        ):
            given += ~np.isnan(self.columns[name][a] + self.columns[name][b])
        return np.asarray(given >= np.maximum(least, 2 + one_differs))
