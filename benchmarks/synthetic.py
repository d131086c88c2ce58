"""A synthetic parametric study of web crippling. It is made for timing, and means nothing."""

import sys

import numpy as np
import polars as pl


def study(rows: int, seed: int = 0) -> pl.DataFrame:
    rng = np.random.default_rng(seed)

    def pick(*values: object) -> pl.Series:
        return pl.Series(values).gather(rng.integers(0, len(values), rows))

    t, d = rng.uniform(1, 4, rows).round(2), rng.uniform(100, 300, rows).round(1)
    ri, N, fy = (
        (t * rng.uniform(1, 3, rows)).round(2),
        rng.uniform(25, 150, rows).round(),
        rng.uniform(250, 450, rows).round(),
    )
    brackets = (
        (1 - 0.1 * np.sqrt(ri / t))
        * (1 + 0.12 * np.sqrt(N / t))
        * (1 - 0.035 * np.sqrt((d - 2 * t - 2 * ri) / t))
    )
    load_case = pick("ETF", "ITF")
    scale = np.where(load_case == "ETF", 7.5, 17) * rng.lognormal(0, 0.08, rows)
    return pl.DataFrame(
        {
            "specimen": pl.select(pl.format("S{}-{}", pl.lit(seed), pl.int_range(rows))).to_series(),
            "kind": "fe",
            "material": "steel",
            "section": pick("channel", "zed"),
            "load_case": load_case,
            "fastened": pick(True, False),
            "depth_mm": d,
            "lip_mm": 15.0,
            "thickness_mm": t,
            "inside_radius_mm": ri,
            "bearing_length_mm": N,
            "yield_stress_mpa": fy,
            "elastic_modulus_mpa": 203000.0,
            "load_kn": (scale * t**2 * fy * brackets / 1000).round(3),
        }
    )


if __name__ == "__main__":
    path, rows, seed = sys.argv[1:]
    made = study(int(rows), int(seed))
    (made.write_parquet if path.endswith(".parquet") else made.write_csv)(path)
