"""The one place where a rule is judged. Every output only words what is decided here."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import polars as pl

from betaphi.audit.footing import footing_of, measure
from betaphi.overlaps.once import n_in_sample
from betaphi.rules.evaluate import OUTSIDE
from betaphi.selection.groups import clusters_of, tally
from betaphi.selection.pairing import REFERENCE_LOAD
from betaphi.stats.accuracy import Accuracy, calibrate
from betaphi.stats.diagnostics import Interval, intervals, tests_to_settle
from betaphi.stats.reliability import Preset

Value = Literal["meets", "falls-short", "not-shown", "outside-scope"]
Lack = Literal["number", "phi", "beta", "correlation", "tests"]


@dataclass(frozen=True)
class Standing:
    """How some results fare against the target, whatever the rule's limits."""

    value: Value
    accuracy: Accuracy
    results: Literal["tests", "fe", "mixed"]
    paired: bool  # each result is a specimen's strength over its reference's
    interval: Interval | None = None  # of beta, 95%
    lacking: tuple[Lack, ...] = ()  # for it to meet the target
    needed: int | None = None  # tests in all that would settle it, where more would
    promising: bool = False  # they would take beta to the target, and not show that it falls short
    clustered: bool = False
    nominal: tuple[str, ...] = ()


@dataclass(frozen=True)
class Verdict:
    value: Value
    preset: Preset
    within: Standing  # of the results within the rule's limits, on which the verdict rests
    overall: Standing  # of all that are counted; the same object if none lies outside
    n_outside: int  # counted, or dropped
    limit: str  # the one that is most often broken
    n_in_sample: int  # that the rule was fitted to


def verdict_on(
    observations: pl.DataFrame,
    preset: Preset,
    cluster: str,
    fitted_on: Collection[str] = (),
    dropped: int = 0,
    accuracy: Accuracy | None = None,
) -> Verdict:
    """`dropped` counts results left out as outside limits. `accuracy` is that of the observations, if at hand."""
    outside = observations["status"] == OUTSIDE
    overall = standing(observations, preset, cluster, accuracy)
    inside = observations.drop("row", "reason", "caveat", strict=False)
    within = standing(inside.filter(~outside), preset, cluster) if outside.any() else overall
    n_outside, broken = int(outside.sum()) + dropped, tally(observations["reason"].filter(outside))
    return Verdict(
        "outside-scope" if n_outside and "number" in within.lacking else within.value,
        preset,
        within,
        overall,
        n_outside,
        broken[0][0] if broken else "",
        n_in_sample(observations, fitted_on),
    )


def standing(
    observations: pl.DataFrame, preset: Preset, cluster: str, accuracy: Accuracy | None = None
) -> Standing:
    found = accuracy or measure(observations, preset)
    tests, paired = int((observations["kind"] == "test").sum()), REFERENCE_LOAD in observations
    results: Literal["tests", "fe", "mixed"] = "tests" if tests == found.n else "mixed" if tests else "fe"
    if found.n < preset.least_n:
        return Standing("not-shown", found, results, paired, lacking=("number",), needed=preset.least_n)
    footing = footing_of(observations, preset)
    lacks: dict[Lack, bool] = {
        "phi": found.beta is None,
        "beta": found.beta is not None and found.beta < preset.beta0,
        "correlation": found.phi is None,
        "tests": tests < preset.least_n and preset.fe_model is None,
    }
    lacking, nominal = tuple(name for name, lacks_it in lacks.items() if lacks_it), tuple(footing.nominal)
    if found.beta is None:
        return Standing("not-shown", found, results, paired, lacking=lacking, nominal=nominal)
    design, clusters = footing.ratio / observations["own_phi"].to_numpy(), clusters_of(observations, cluster)
    calibration, ends = calibrate(design, footing.preset), intervals(design, clusters)
    interval = calibration.beta_interval(1.0, ends.mean, ends.cov)
    value: Value = "falls-short" if interval[1] < preset.beta0 else "not-shown" if lacking else "meets"
    needed = (
        tests_to_settle(calibration, 1.0, interval[1]) if value == "not-shown" and lacks["beta"] else None
    )
    promising = calibration.beta_of_population(1.0) >= preset.beta0
    return Standing(
        value, found, results, paired, interval, lacking, needed, promising, clusters is not None, nominal
    )
