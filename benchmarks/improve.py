"""`improve` against Operon's symbolic regression, on the same quantities and the same unseen series."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import Result
from pyoperon.sklearn import SymbolicRegressor

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import improvement_data
from support import OUTSIDE, Lab

from betaphi.improvement import models, words
from betaphi.stats.accuracy import cov


def against_operon(name: str, lab: Lab, rule: str, options: dict[str, object]) -> list[Result]:
    seen, records = [], words.records
    words.records = lambda found: seen.append(found) or records(found)
    lab.workspace.improve(rule, **options)  # Neither side is timed loading its libraries.
    start = time.perf_counter()
    lab.workspace.improve(rule, **options)
    ours, found, words.records = time.perf_counter() - start, seen[-1], records
    rows = found.observations
    x = rows.select(f"quantity:{n}" for n in range(len(found.quantities))).to_numpy()
    ratio, folds = rows["ratio"].to_numpy(), [*models.folds(rows, "series", 0).values()][-1]

    def operon(out: np.ndarray) -> np.ndarray:
        """With its own defaults, but for a length that could be printed."""
        regressor = SymbolicRegressor(max_length=20, n_threads=2, random_state=0)
        regressor.fit(np.asfortranarray(x[~out]), np.log(ratio[~out]))
        return np.exp(np.clip(np.nan_to_num(regressor.predict(np.asfortranarray(x[out]))), -1, 1))

    start = time.perf_counter()
    theirs, seconds = cov(ratio / models.held_out(folds, operon)), time.perf_counter() - start
    own = found.contenders["correction"].unseen.cov
    return [
        Result(
            f"{name}: unseen COV over Operon's",
            own / theirs,
            1.05,
            f"{own:.3f} against {theirs:.3f}",
            at_most=True,
        ),
        Result(
            f"{name}: time over Operon's",
            ours / seconds,
            1 / 3,
            f"{ours:.1f} s against {seconds:.1f} s",
            at_most=True,
        ),
    ]


def run() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        lab = Lab(Path(folder))
        found = against_operon(
            "Auckland FE", lab, "compression/hole-power-law", {"campaign": "auckland-btb-fe"}
        )
        for name, add in (("Beshara", improvement_data.beshara), ("1,037 columns", improvement_data.columns)):
            found += against_operon(name, lab, *add(lab)) if OUTSIDE.is_dir() else []
    return found
