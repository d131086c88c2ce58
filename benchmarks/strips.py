"""Finite strips for many synthetic channels: against a plain loop of signature curves, and solved once each."""

import tempfile
import time
from pathlib import Path

import cufsm_rs
import duckdb
import numpy as np
import polars as pl
from measure import Result, require

from betaphi import Workspace
from betaphi.formulas import on_numpy
from betaphi.layout import Layout
from betaphi.mechanics.sections.buckling import Member, model
from betaphi.mechanics.sections.quantities import outline_of
from betaphi.mechanics.sections.solved import Job, solutions
from betaphi.schema.family import load_family

RULE, E = "compression/aisi-s100-16-dsm-strips", 203_000.0


def channels(count: int, seed: int) -> pl.DataFrame:
    rng = np.random.default_rng(seed)
    d, t = rng.uniform(90, 300, count).round(1), rng.uniform(0.9, 2.6, count).round(2)
    bf = (d * rng.uniform(0.28, 0.6, count)).round(1)
    lip, ri = (bf * rng.uniform(0.22, 0.35, count)).round(1), (t * rng.uniform(1, 2, count)).round(1)
    return pl.DataFrame(
        {"depth_mm": d, "flange_mm": bf, "lip_mm": lip, "thickness_mm": t, "inside_radius_mm": ri}
    )


def against_a_loop() -> list[Result]:
    sizes = channels(1000, 0)
    (shape,) = (each for each in load_family(Layout(Path()), "compression").shapes if each.id == "channel")
    start = time.perf_counter()
    values = on_numpy.from_frame(sizes.with_columns(lip_angle_deg=90.0))
    rows = np.column_stack(np.broadcast_arrays(*(on_numpy.evaluate(node, values) for node in shape.sizes)))
    members = [Member(outline_of(shape.plan, tuple(row)), "compression", 0.3) for row in rows.tolist()]
    found = solutions([Job(member) for member in members])
    ours, start, lengths = time.perf_counter() - start, time.perf_counter(), np.geomspace(20, 4000, 100)
    for row in sizes.rows():
        cufsm_rs.signature(cufsm_rs.lipped_c(*row, E=E), lengths)
    theirs, gaps, missed = time.perf_counter() - start, [], 0
    # That template's mesh is coarser than ours, and so quicker. The minima are compared on our mesh.
    for member, modes in zip(members, found, strict=True):
        line = model(member).mesh
        nodes = [{"x": x, "z": y} for x, y in line.nodes]
        strips = [{"i": n, "j": n + 1, "t": t} for n, t in enumerate(line.t)]
        loaded = cufsm_rs.stress(cufsm_rs.Model.from_dicts(nodes, strips, E=E), P=E)
        for length, load in cufsm_rs.signature(loaded, lengths).minima:
            nearest = min(modes, key=lambda mode: abs(np.log(mode.half_wave / length)))
            gaps.append(abs(nearest.load / load - 1))
            missed += not nearest.is_minimum
    require(np.median(gaps) < 0.005, f"half of the minima differ by over {np.median(gaps):.1%}")
    detail = f"of {len(gaps):,} minima, {sum(gap > 0.005 for gap in gaps)} differ by more, and {missed} were too shallow to find"
    return [
        Result(
            "1,000 channels, share of a loop of signature curves",
            ours / theirs,
            0.25,
            f"{ours:.1f} s against {theirs:.1f} s",
            at_most=True,
        ),
        Result("Greatest difference in a minimum, per cent", 100 * max(gaps), 0.5, detail, at_most=True),
    ]


def solved_once() -> list[Result]:
    rng, rows = np.random.default_rng(2), 100_000
    varied = {
        "length_mm": (300, 3000),
        "yield_stress_mpa": (250, 550),
        "elastic_modulus_mpa": (195e3, 210e3),
        "load_kn": (20, 90),
    }
    frame = channels(500, 1)[np.arange(rows) % 500].with_columns(
        *(pl.Series(name, rng.uniform(*ends, rows).round(2)) for name, ends in varied.items()),
        specimen=pl.format("S{}", pl.int_range(rows)),
    )
    with tempfile.TemporaryDirectory() as folder:
        (home := Path(folder) / "datasets/synthetic").mkdir(parents=True)
        frame.write_parquet(home / "data.parquet")
        (home / "campaign.toml").write_text(
            'family = "compression"\n[data]\nfile = "data.parquet"\n'
            'set = { section = "channel", material = "steel", effective_length_factor = 1 }\n',
            encoding="utf-8",
        )
        workspace, start = Workspace(folder), time.perf_counter()
        (n,) = workspace.audit(RULE, campaign="synthetic")["n"]
        seconds = time.perf_counter() - start
        workspace.audit("compression/aisi-s100-24-dsm", campaign="synthetic")
        with duckdb.connect(Path(folder) / ".betaphi/store.duckdb", read_only=True) as store:
            ((solved,),) = store.execute("SELECT count(*) FROM strip_solutions").fetchall()
    require(n == rows, f"only {n:,} rows were predicted")
    detail = f"the first audit, with loading, took {seconds:.1f} s"
    return [Result("Sections solved for two rules on 100,000 rows of 500", solved, 500, detail, at_most=True)]


def run() -> list[Result]:
    return [*against_a_loop(), *solved_once()]
