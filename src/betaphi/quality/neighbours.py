"""Values that are out of line with the specimens most like their own."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from betaphi.mechanics import Numbers
from betaphi.quality.ranges import SLIPS
from betaphi.quality.signal import Signal, Subject, flagged

Rows = NDArray[np.intp]

_MOST_COMPARED = 1_500  # rows; of more, the extremes and an even sample are compared
_NEAREST, _NEARBY, _MOST_REPEATS = 4, 12, 3
_AGREE, _NEAR_A_SLIP, _ALIKE = np.log(1.7), np.log(1.45), np.log(1.2)
_LEAST_IN_GRID = 40
_FAR_IN_GRID, _LEAST_GAP = 10.0, np.log(1.2)  # in robust standard deviations; as a ratio


def _logs(subject: Subject, names: list[str]) -> Numbers:
    values = subject.rows.select(names).cast(pl.Float64).to_numpy(writable=True)
    values[~(values > 0)] = np.nan
    return np.asarray(np.log(values, out=values))


def _varied(subject: Subject) -> list[str]:
    columns = (subject.rows[name] for name in subject.numbers)
    return [each.name for each in columns if each.has_nulls() or each.min() != each.max()]


def _ranks(logs: Numbers) -> Numbers:
    """Each column on a scale of 0 to 1, on which a slip cannot push a row far from its fellows."""
    frame = pl.DataFrame(np.nan_to_num(logs, nan=-1e9), orient="row")
    return frame.select(pl.all().rank() / frame.height).to_numpy()


def slips(subject: Subject) -> Iterator[Signal]:
    """A value 10, 25.4, 100 or 1000 times that of neighbours which agree among themselves."""
    names = _varied(subject)
    if len(names) < 2 or subject.rows.height <= _NEAREST:
        return
    logs = _logs(subject, names)
    case = np.empty(len(logs))
    for number, rows in enumerate(subject.cases):
        case[rows] = number
    rows = _extremes_and_sample(logs)
    logs, case, ranks = logs[rows], case[rows], _ranks(logs[rows])
    gaps = [np.abs(column[:, None] - column).astype(np.float32) for column in ranks.T]
    distance = sum(gaps) + (case[:, None] != case) + np.diag(np.full(len(rows), np.inf))
    for place, name in enumerate(names):
        column = logs[:, place]
        apart = distance - gaps[place] + np.where(np.isnan(column), 1e6, 0)
        order = np.argsort(apart, axis=1)[:, : min(_NEARBY, len(rows) - 1)]
        middle = np.median(column[order[:, :_NEAREST]], axis=1)
        agree = (np.abs(column[order[:, :_NEAREST]] - middle[:, None]) < _AGREE).sum(axis=1) >= _NEAREST - 1
        # Replicates of a specimen outweigh a larger number of rows that are less like it.
        first, second, third = np.take_along_axis(apart, order[:, :3], axis=1).T
        twin, other = column[order[:, :2]].T
        paired = (np.abs(twin - other) < _ALIKE) & (third > 2 * second)
        alone = agree & (second > 2 * first) & (_misses(column, middle).min(axis=1) < _NEAR_A_SLIP)
        outweighs = (paired | alone) & (np.abs(twin - middle) > _NEAR_A_SLIP)
        outweighs &= _misses(column, twin).min(axis=1) < _ALIKE
        middle, agree = np.where(outweighs, twin, middle), agree | outweighs
        # A value that nearby rows, or many rows, have too is one of the study's levels, and no slip.
        rare = (np.abs(column[order] - column[:, None]) < np.log(2)).sum(axis=1) <= 1
        rare &= (gaps[place] == 0).sum(axis=1) <= _MOST_REPEATS
        misses = _misses(column, middle)
        hits = np.flatnonzero(agree & rare & (misses.min(axis=1) < _NEAR_A_SLIP))
        said = {
            int(
                rows[hit]
            ): f"{subject.shown(name, np.exp(column[hit]))} stands beside like specimens near {np.exp(middle[hit]):.4g}. "
            f"Is it {list(SLIPS.values())[misses[hit].argmin()]}?"
            for hit in hits
        }
        yield flagged("slip", name, subject, said)


def _misses(logs: Numbers, expected: Numbers) -> Numbers:
    """For each row and each kind of slip, how far that slip is from explaining it."""
    return np.asarray(np.abs(np.abs(logs - expected)[:, None] - np.log(list(SLIPS))))


def _extremes_and_sample(logs: Numbers) -> Rows:
    if len(logs) <= _MOST_COMPARED:
        return np.arange(len(logs))
    ends = [
        np.argpartition(np.nan_to_num(sign * column, nan=np.inf), 2)[:2]
        for column in logs.T
        for sign in (1, -1)
    ]
    return np.unique(
        np.concatenate([*ends, np.random.default_rng(0).choice(len(logs), _MOST_COMPARED, replace=False)])
    )


def grid_outliers(subject: Subject) -> Iterator[Signal]:
    """A strength far from the smooth surface through its neighbours, as in a parametric study."""
    observed = subject.family.observed
    inputs = [name for name in _varied(subject) if name != observed]
    if observed not in subject.numbers or not inputs:
        return
    strengths, logs, said = _logs(subject, [observed])[:, 0], _logs(subject, inputs), {}
    floor = np.nan_to_num(np.fmin.reduce(logs, axis=0)) - 0.5  # where 0 or a blank stands
    np.copyto(logs, floor, where=np.isnan(logs))
    for case in subject.cases:
        rows = case[~np.isnan(strengths[case])]
        if len(rows) >= _LEAST_IN_GRID:
            for row, expected in _off_surface(logs[rows], strengths[rows]):
                value = subject.shown(observed, np.exp(strengths[rows[row]]))
                said[int(rows[row])] = (
                    f"{value} is far from the {np.exp(expected):.3g} or so that its neighbours point to."
                )
    yield flagged("grid-outlier", observed, subject, said)


def _off_surface(x: Numbers, y: Numbers) -> list[tuple[int, float]]:
    from scipy.spatial import KDTree

    x = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 0.02)
    sample = judged = np.arange(len(y))
    if len(y) > 2 * _MOST_COMPARED:  # Those furthest from one smooth surface, and a sample to set the scale.
        terms = np.column_stack([np.ones(len(y)), x, x**2])
        misfit = np.abs(y - terms @ np.linalg.lstsq(terms.T @ terms, terms.T @ y)[0])
        sample = np.random.default_rng(0).choice(len(y), _MOST_COMPARED, replace=False)
        judged = np.union1d(sample, np.argpartition(-misfit, _MOST_COMPARED)[:_MOST_COMPARED])
    count = min(max(3 * x.shape[1], 16), len(y) // 2)
    near = KDTree(x, balanced_tree=False, compact_nodes=False).query(x[judged], count + 1)[1]
    offsets = np.concatenate([np.ones((*near.shape, 1)), x[near] - x[judged, None]], axis=2)
    ridge = np.diag([1e-9, *[0.01] * x.shape[1]])
    weights = (near != judged[:, None]).astype(float)
    for _ in range(4):  # Reweighted, so that one bad neighbour does not bend the plane.
        weighted = offsets * weights[..., None]
        plane = np.linalg.solve(weighted.mT @ offsets + ridge, weighted.mT @ y[near][..., None])
        errors = np.abs(y[near] - (offsets @ plane)[..., 0])
        spread = np.maximum(np.median(errors, axis=1, keepdims=True), 0.005)
        weights = (near != judged[:, None]) / (1 + (errors / (3 * spread)) ** 2)
    gap = np.abs(y[judged] - plane[:, 0, 0])
    scale = 1.48 * np.maximum(np.median(gap[np.isin(judged, sample)]), spread[:, 0])
    # A plane is a poor guide at the edge of the data, so a strength within its neighbours' own range is let be.
    others = np.where(near != judged[:, None], y[near], np.nan)
    beyond = (y[judged] < np.nanmin(others, axis=1)) | (y[judged] > np.nanmax(others, axis=1))
    far = (gap > _LEAST_GAP) & (gap > _FAR_IN_GRID * scale) & (beyond | (gap > 2 * _FAR_IN_GRID * scale))
    return [(int(judged[hit]), float(plane[hit, 0, 0])) for hit in np.flatnonzero(far)]
