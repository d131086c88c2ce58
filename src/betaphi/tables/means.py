"""Telling a row of means, or of other statistics, by its numbers, whatever language its label is in."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import polars as pl

from betaphi.tables.numbers import Numbers

# Where replicates differ only in their load, its mean may be chance. One of these words shows that it is not.
_WORDS = re.compile(
    r"(?i)mittel|durchschn|\bmw\b|moyenne|m[eé]di[ao]|gemiddeld|[sś]redni|pr[uů]m[eě]r|medel|keskiarvo|ortalama|átlag"
    r"|средн|μέσ|平均|均值|평균|^[ø⌀]$|x̄"
)
_MOST_TRIED = 500  # runs of oddly labelled rows, at each end of the table
_SHORT, _LONG = (
    12,
    5_000,
)  # rows of a series whose start is sought, and of one amid the table whose start is marked
_TELLING = ("mean", "sum", *(f"{name}{ddof}" for name in ("sd", "cov", "percent") for ddof in (1, 0)))
_BESIDE = ("min", "max", "median", "count")  # A specimen may have these, so they count only next to another.


def find_summaries(
    cells: dict[str, pl.Series], rows: pl.Series, numbers: Callable[[str], Numbers], skipped: list[int]
) -> tuple[list[int], list[int]]:
    """The indices of the rows that sum up others, and the numbers of those that may be means or may be specimens."""
    height = len(rows)
    numeric = [
        header for header, text in cells.items() if _share(text, r"^[-+−]?[0-9.,' ]+(?:[eE%].{0,4})?$") > 0.5
    ]
    if height < 3 or not numeric:
        return [], []
    odd, labelled = _oddly_labelled(cells, numeric)
    values = cache(lambda header: numbers(header).values.to_numpy())
    starts = sorted({0, *rows.search_sorted(pl.Series(skipped, dtype=rows.dtype))})
    sure: list[int] = []
    doubtful: list[int] = []
    for run in _runs(odd.arg_true().to_list()):
        verdicts: dict[int, bool] = {}
        for block, guessed in _blocks(run, starts, sure, height):
            columns, open_ = _Columns(cells, numeric, values, block), [n for n in run if not verdicts.get(n)]
            found = {n: each for n in open_ if (each := columns.verdict(n, _TELLING, guessed)) is not None}
            if any(found.values()):
                found |= {n: True for n in open_ if n in found or columns.verdict(n, _BESIDE) is not None}
            verdicts |= found
        for index, certain in verdicts.items():
            (sure if certain else doubtful).append(index)
        starts = sorted({*starts, run[-1] + 1}) if verdicts else starts
    # With no label to tell it, only a last row of means is sought. Of a few rows, that may well be chance.
    if not odd[-1] and len(above := np.delete(np.arange(height - 1), sure)) > 2:
        verdict = _Columns(cells, numeric, values, above).verdict(height - 1, ("mean",))
        if verdict is not None:
            (sure if verdict and not labelled and len(above) > 3 else doubtful).append(height - 1)
    return sorted(sure), [rows[index] for index in doubtful]


def _share(text: pl.Series, pattern: str) -> float:
    sample = text.head(500).drop_nulls()
    return int(sample.str.contains(pattern).sum()) / max(len(sample), 1)


def _oddly_labelled(cells: dict[str, pl.Series], numeric: list[str]) -> tuple[pl.Series, bool]:
    """The rows whose label is unlike the specimens', and whether the specimens have labels."""
    first = next(iter(cells.values()))
    odd, labelled = first.is_null() & False, False
    for place, (header, text) in enumerate(cells.items()):
        if header in numeric:  # Specimens may be numbered, and a mean's label may stand in any column.
            unlike = text.str.contains(r"^[\p{L}⌀][^0-9]*$") & ~text.str.contains(r"(?i)^n[./]?[ad]")
            unlike = unlike.fill_null(False) if place == 0 else odd
            labelled |= place == 0 and text.head(2).to_list() == ["1", "2"]
        elif text.count() * 2 > len(text):
            labelled = True
            shape = (
                text.str.replace_all(r"[0-9]+", "9")
                .str.replace_all(r"\p{L}{4,}", "_")
                .str.replace_all(r"\p{L}", "a")
            )
            usual = shape.head(500).drop_nulls().mode().sort().head(1).to_list()
            digits = bool(usual) and "9" in usual[0]
            late = pl.int_range(len(text), eager=True) >= len(text) - _SHORT
            wordy = ~shape.str.contains("9") | (shape.str.contains("_") & late)
            unlike = (wordy if digits else late | shape.is_null()).fill_null(True)
            unlike &= ~shape.is_in(usual).fill_null(False)
            unlike |= text.str.contains(_WORDS.pattern).fill_null(False)
        else:
            unlike = text.str.contains(_WORDS.pattern).fill_null(False)
        odd |= unlike if unlike.sum() * 4 <= 3 * len(text) else odd
        if labelled and place >= 2:
            break
    return odd, labelled


def _runs(indices: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for index in indices:
        if runs and runs[-1][-1] == index - 1:
            runs[-1].append(index)
        else:
            runs.append([index])
    return [run[-_SHORT:] for run in runs[:_MOST_TRIED] + runs[_MOST_TRIED:][-_MOST_TRIED:]]


def _blocks(
    run: list[int], starts: list[int], sure: list[int], height: int
) -> Iterator[tuple[np.ndarray, bool]]:
    """The sets of rows that a run of rows may sum up: its series, all above it, or all below; and whether each is a guess."""
    end, last = run[0], run[-1] == height - 1
    start = starts[max(bisect_left(starts, end) - 1, 0)]
    ranges = (
        [(start, end)] * (last or end - start <= _LONG)
        + [(0, end)] * last
        + [(run[-1] + 1, height)] * (end == 0)
    )
    marked = set(ranges)
    ranges += [(end - size, end) for size in range(2, min(_SHORT, end - start - 1) + 1)]
    for first, stop in dict.fromkeys(ranges):
        block = np.delete(np.arange(first, stop), [n - first for n in sure if first <= n < stop])
        if len(block) > 1:
            yield block, (first, stop) not in marked


def _statistics(values: np.ndarray) -> dict[str, float]:
    """Empty for fewer than two values."""
    values = np.sort(values[~np.isnan(values)])
    if (size := len(values)) < 2:
        return {}
    with np.errstate(all="ignore"):
        total, middle = values.sum(), (values[size // 2] + values[(size - 1) // 2]) / 2
        mean = total / size
        found = {
            "mean": mean,
            "sum": total,
            "min": values[0],
            "max": values[-1],
            "median": middle,
            "count": size,
        }
        squares = (values - mean) @ (values - mean)
        for ddof in (0, 1):
            deviation = np.sqrt(squares / (size - ddof))
            found |= {
                f"sd{ddof}": deviation,
                f"cov{ddof}": deviation / mean,
                f"percent{ddof}": 100 * deviation / mean,
            }
    return {name: float(value) for name, value in found.items()}


class _Columns:
    """The statistics of a block of rows, against which other rows are tried."""

    def __init__(
        self,
        cells: dict[str, pl.Series],
        numeric: list[str],
        values: Callable[[str], np.ndarray],
        block: np.ndarray,
    ) -> None:
        self.cells, self.numeric, self.values = cells, numeric, values
        self.statistics = cache(lambda header: _statistics(values(header)[block]))

    def verdict(self, index: int, tried: tuple[str, ...], guessed: bool = False) -> bool | None:
        """True if a row surely holds one statistic of each column, False if it may do so, and None if it does not."""
        proofs: dict[str, list[int]] = {name: [] for name in tried}
        for header in reversed(self.numeric):
            if not np.isnan(value := float(self.values(header)[index])):
                found = {name: _proof(value, name, self.statistics(header)) for name in proofs}
                proofs = {name: [*proofs[name], proof] for name, proof in found.items() if proof is not None}
            if not proofs:
                return None
        named = any(_WORDS.search(text[index] or "") for text in self.cells.values())
        for name, each in proofs.items():
            weight: int = sum(each)
            # So many guessed blocks are tried that one may fit a true specimen by chance.
            if weight > (3 if guessed else 1) or (weight and (named or len(each) * 2 <= len(self.numeric))):
                return True
            if each and (name in _BESIDE or (weight and name == "mean")):
                return False
        return None


def _proof(value: float, name: str, statistics: dict[str, float]) -> int | None:
    """None if a value is not that statistic, as rounded. Otherwise from 0 to 2, the less likely that is by chance."""
    if not statistics:
        return None
    spread, true = statistics["max"] - statistics["min"], statistics[name]
    step = 10.0 ** -len(f"{value:.12f}".rstrip("0").partition(".")[2])
    # A mean is rounded, and may have been taken before the values above it were.
    if not abs(value - true) <= min(step, abs(value) / (20 if name == "mean" else 3)) + abs(value) * 1e-9:
        return 0 if not spread and value == statistics["min"] and name != "sum" else None
    return 0 if step * 2 >= spread else 1 + (step * 200 < spread)
