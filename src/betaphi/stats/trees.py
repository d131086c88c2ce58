"""Boosted trees, as a yardstick of how much any model could gain. They are never saved or advised."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from betaphi.mechanics import Numbers

_SHUFFLES, _MOST_AVERAGED = 3, 300


@contextmanager
def one_thread() -> Iterator[None]:
    """On a few thousand rows, threads cost more than they save."""
    import sklearn.ensemble  # noqa: F401  (It loads the library whose threads are limited.)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        yield


def grown(x: Numbers, logs: Numbers, seed: int) -> Any:
    from sklearn.ensemble import HistGradientBoostingRegressor

    leaf = int(np.clip(len(logs) // 200, 2, 20))
    trees = HistGradientBoostingRegressor(
        max_iter=60,
        learning_rate=0.2,
        max_leaf_nodes=12,
        min_samples_leaf=leaf,
        early_stopping=False,
        random_state=seed % 2**32,
    )
    return trees.fit(x.T, logs)


def reliance(trees: Any, x: Numbers, logs: Numbers, others: Numbers, rng: np.random.Generator) -> Numbers:
    """For each quantity, how much the sum of squares of these results grows when it is drawn from `others`."""
    spoilt = np.tile(x, (len(x), _SHUFFLES, 1, 1))
    for quantity, values in enumerate(others):
        spoilt[quantity, :, quantity] = rng.choice(values, (_SHUFFLES, len(logs)))
    predicted = trees.predict(np.moveaxis(spoilt, 2, -1).reshape(-1, len(x))).reshape(len(x), _SHUFFLES, -1)
    return np.asarray(
        ((logs - predicted) ** 2).sum(axis=2).mean(axis=1) - ((logs - trees.predict(x.T)) ** 2).sum()
    )


def effect(model: Callable[[Numbers], Numbers], x: Numbers, quantity: int, grid: Numbers) -> Numbers:
    """The geometric mean of a model's factor over the specimens, with one quantity set to each value of a grid."""
    rows = x[:, :: x.shape[1] // _MOST_AVERAGED + 1]
    varied = np.tile(rows, len(grid))
    varied[quantity] = np.repeat(grid, rows.shape[1])
    return np.asarray(np.exp(np.log(model(varied)).reshape(len(grid), -1).mean(axis=1)))
