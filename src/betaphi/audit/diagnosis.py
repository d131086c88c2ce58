"""The diagnostics of one group's observations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from betaphi.audit.footing import footing_of
from betaphi.mechanics import Numbers
from betaphi.messages import series
from betaphi.selection.groups import clusters_of
from betaphi.selection.specimens import value_id
from betaphi.stats import diagnostics
from betaphi.stats.accuracy import Accuracy
from betaphi.stats.diagnostics import Influence, Interval, Intervals, Split
from betaphi.stats.reliability import Preset
from betaphi.stats.trend import LEVEL, Trend, trends


def parameters(observations: pl.DataFrame, against: Sequence[str]) -> dict[str, Numbers]:
    return {
        text.replace(" / ", "/"): observations[value_id(text)].cast(pl.Float64).to_numpy() for text in against
    }


@dataclass(frozen=True)
class Diagnosis:
    cluster: str
    clusters: int  # that the intervals respect; 0 where the tests are taken as independent
    intervals: Intervals | None
    phi: Interval | None
    split: Split | None
    trends: dict[str, Trend]
    lognormal_p: float | None
    influential: list[tuple[str, Influence]]  # with its specimen's label

    def record(self) -> dict[str, Any]:
        ends = {
            "mean": self.intervals and self.intervals.mean,
            "cov": self.intervals and self.intervals.cov,
            "phi": self.phi,
        }
        found: dict[str, Any] = {
            f"{name}_{end}": interval[n] if interval else None
            for name, interval in ends.items()
            for n, end in enumerate(("low", "high"))
        }
        split = self.split
        found |= {
            "clusters": self.clusters,
            "sd_between": split and split.between,
            "sd_within": split and split.within,
            "between_share": split and split.share,
            "between_share_of_squares": split and split.share_of_squares,
            "lognormal_p": self.lognormal_p,
        }
        for name, line in self.trends.items():
            found |= {f"trend {name}": line.change, f"trend_p {name}": line.p_value}
        found["influential"] = "; ".join(label for label, _ in self.influential) or None
        return found | {"diagnosis": " ".join(self.sentences()) or None}

    def sentences(self) -> list[str]:
        """What an engineer should know, and do."""
        found = []
        drifts = [
            f"{'rises' if line.change > 0 else 'falls'} {abs(line.change):.0%} over the range of {name}"
            for name, line in self.trends.items()
            if line.significant
        ]
        if drifts:
            found.append(
                f"The ratio {series(drifts)}, so one resistance factor is not equally safe throughout."
            )
        if self.split and self.split.share > 0.5:
            sets = {"series": "series", "campaign": "campaigns"}.get(
                self.cluster, f"values of {self.cluster}"
            )
            found.append(
                f"Most of the scatter ({self.split.share:.0%}) lies between the {self.split.clusters} {sets}, "
                "so a new one would teach more than further tests of these."
            )
        if self.lognormal_p is not None and self.lognormal_p < LEVEL:
            found.append(
                "The ratios are not lognormal, as the reliability methods assume, so take beta as a rough guide."
            )
        for label, each in self.influential[:2]:
            found.append(
                f"{label} (ratio {each.ratio:.2f}) is {'an outlier' if each.outlier else 'influential'}: "
                f"without it the COV is {each.cov_without:.3f}. Check its record."
            )
        return found


def diagnose(
    observations: pl.DataFrame, accuracy: Accuracy, preset: Preset, against: Sequence[str], cluster: str
) -> Diagnosis:
    ratio, clusters = observations["ratio"].to_numpy(), clusters_of(observations, cluster)
    intervals = diagnostics.intervals(ratio, clusters) if len(ratio) >= 3 else None
    phi = None
    if accuracy.phi is not None:
        footing = footing_of(observations, preset)
        ends = diagnostics.intervals(footing.ratio, clusters)
        phi = footing.calibration().phi_interval(ends.mean, ends.cov)
    return Diagnosis(
        cluster,
        0 if clusters is None else int(clusters.max()) + 1,
        intervals,
        phi,
        None if clusters is None else diagnostics.split(ratio, clusters),
        trends(parameters(observations, against), ratio, clusters),
        diagnostics.lognormality(ratio),
        [(observations["specimen"][each.index], each) for each in diagnostics.influential(ratio)]
        if len(ratio)
        else [],
    )
