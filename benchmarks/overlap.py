"""`overlap` on 20,000 and 200,000 synthetic rows, of which one in forty is a planted copy."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import polars as pl
from measure import BETAPHI, Result, best_process, require
from synthetic import study

CAMPAIGN = 'family = "web-crippling"\n[data]\nfile = "data.csv"\n'
Halves = tuple[pl.DataFrame, pl.DataFrame]


def scattered(rows: int) -> Halves:
    return study(rows // 2, 0), study(rows // 2, 1)


def dense_grid(rows: int) -> Halves:
    """With no scatter. Alternate levels of the yield stress, 0.3% apart, go to the two halves."""
    n = pl.int_range(rows)
    t, fy = 1 + (n // 40 % 25) / 10, 300.0 + n % 40
    d, N = 100.0 + n // 1000 % 20, 50.0 + n // 20_000
    grid = study(rows).with_columns(
        section=pl.lit("channel"),
        load_case=pl.lit("ETF"),
        fastened=True,
        inside_radius_mm=3.0,
        thickness_mm=t,
        yield_stress_mpa=fy,
        depth_mm=d,
        bearing_length_mm=N,
        load_kn=(t**2 * fy * (1 + 0.12 * (N / t).sqrt()) * (1 - 0.035 * (d / t).sqrt()) / 130).round(4),
    )
    return grid[::2], grid[1::2]


def equal_values(rows: int) -> Halves:
    """Nine rows in ten are one design with one load, in series of ten."""
    halves = []
    for half in scattered(rows):
        n = pl.int_range(pl.len())
        half = half.with_columns(
            pl.when(n % 10 > 0).then(pl.lit(each[0])).otherwise(each.name).alias(each.name)
            for each in study(1, 2).drop("specimen")
        )
        halves.append(half.with_columns(series=pl.format("S{}", n // 10)))
    return halves[0], halves[1]


def write(folder: Path, halves: Halves, converted: bool) -> set[tuple[str, str]]:
    """The second campaign ends with copies of rows of the first. Gives the labels of each copy and its original."""
    first, second = halves
    copies = first[::20].with_columns(original="specimen", specimen="C" + pl.col("specimen"))
    if converted:  # Half are rounded, and half give the outside radius.
        odd = pl.lit(np.arange(copies.height) % 2 == 1)
        copies = copies.with_columns(
            load_kn=pl.when(odd).then(pl.col("load_kn").round_sig_figs(3)).otherwise("load_kn"),
            inside_radius_mm=pl.col("inside_radius_mm") + pl.when(odd).then(0).otherwise("thickness_mm"),
        )
    for id, rows in (("a", first), ("b", pl.concat([second[copies.height :], copies.drop("original")]))):
        (folder / "datasets" / id).mkdir(parents=True)
        (folder / "datasets" / id / "campaign.toml").write_text(CAMPAIGN, encoding="utf-8")
        rows.write_csv(folder / "datasets" / id / "data.csv")
    return set(copies.select("specimen", "original").rows())


def seconds(make: Callable[[int], Halves], rows: int) -> float:
    """With the campaigns in the store, and no search kept there."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, times = Path(scratch), []
        planted, betaphi = write(folder, make(rows), make is scattered), [*BETAPHI, "-C", scratch]
        best_process([*betaphi, "list", "campaigns"], 1)
        shutil.copytree(folder / ".betaphi", folder / "loaded")
        for _ in range(2):
            shutil.copytree(folder / "loaded", folder / ".betaphi", dirs_exist_ok=True)
            run = best_process([*betaphi, "overlap", "a", "b", "--format", "json"], 1)
            times.append(run.seconds)
    found = {(each["specimen"], each["other_specimen"]) for each in json.loads(run.out)}
    require(
        found == planted,
        f"{len(planted - found)} copies were missed, and {len(found - planted)} links are false",
    )
    return min(times)


def run() -> Iterator[Result]:
    for make in (scattered, dense_grid, equal_values):
        small, large = seconds(make, 20_000), seconds(make, 200_000)
        name = f"overlap, {make.__name__.replace('_', ' ')}, growth in time from 20,000 to 200,000 rows"
        yield Result(name, large / small, 12, f"{small:.1f} s to {large:.1f} s", True)
