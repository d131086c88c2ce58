"""The baseline of the audit benchmark: three rules on a CSV of channels and zeds, in pandas."""

import json
import sys
import tomllib

import numpy as np
import pandas as pd

data_path, aisi_path, *least_thickness = sys.argv[1:]
CATEGORIES = dict.fromkeys(("material", "section", "load_case"), "category")
data = pd.read_csv(data_path, dtype=CATEGORIES, usecols=lambda name: name not in ("specimen", "kind"))
if least_thickness:
    data = data[data["thickness_mm"] > float(least_thickness[0])].reset_index(drop=True)
names = (
    "depth_mm",
    "thickness_mm",
    "inside_radius_mm",
    "bearing_length_mm",
    "yield_stress_mpa",
    "elastic_modulus_mpa",
)
d, t, ri, N, fy, E = (data[name].to_numpy(float) for name in names)
h, end = d - 2 * t - 2 * ri, (data["load_case"] == "ETF").to_numpy()
steel, fastened = (data["material"] == "steel").to_numpy(), data["fastened"].to_numpy()

with open(aisi_path, "rb") as stream:  # noqa: PTH123
    spec = tomllib.load(stream)["coefficients"]
table = pd.DataFrame(spec["rows"], columns=spec["keys"] + spec["names"] + spec["constants"]).query(
    "flanges == 'stiffened'"
)
keys = ["section", "fastened", "load_case"]
case = data[keys].merge(table.astype({key: data[key].dtype for key in keys}).dropna(), on=keys, how="left")
C, CR, CN, Ch, R_max, phi = (case[name].to_numpy() for name in ("C", "CR", "CN", "Ch", "R_max", "phi_lrfd"))
aisi = (
    C * t**2 * fy * (1 - CR * np.sqrt(ri / t)) * (1 + CN * np.sqrt(N / t)) * (1 - Ch * np.sqrt(h / t)) / 1000
)
shallow = (data["section"] == "channel").to_numpy() & fastened & ~end & (d < 110)
aisi_ok = (
    steel
    & (h / t <= 200 + 1e-9)
    & (N / t <= 210)
    & (N / h <= 2)
    & (ri / t <= R_max + 1e-9)
    & (N >= 19)
    & ~shallow
)

H, k = (d - t) / t, fy / 228
etf = (1.33 - 0.33 * k) * np.clip(1.15 - 0.15 * ri / t, 0.5, 1) * (6.66 - H / 64) * (1 + 0.01 * N / t)
itf = (1.22 - 0.22 * k) * np.minimum(1.06 - 0.06 * ri / t, 1) * (21 - H / 16.3) * (1 + 0.0013 * N / t)
eurocode = np.where(end, etf, itf) * t**2 * fy / 1000
aluminium = (
    np.where(end, 1.2 * (N + 33), N + 140) * t**2 * (0.46 * fy + 0.02 * np.sqrt(E * fy)) / (10 + ri) / 1000
)

records = []
for predicted, within, own in (
    (aisi, aisi_ok, phi),
    (eurocode, steel & (H <= 200 + 1e-9) & (ri / t <= 6), 1.0),
    (aluminium, ~steel, 0.9),
):
    rows = pd.DataFrame({"load": data["load_kn"], "predicted": predicted, "outside": ~within, "own": own})
    for _, group in rows[predicted > 0].groupby(data["load_case"], observed=True):
        ratio, n = group["load"] / group["predicted"], len(group)
        design = ratio / group["own"]
        spread, of_design = (
            np.sqrt(0.0566 + (1 + 1 / n) * (n - 1) / (n - 3) * max(x.std() / x.mean(), 0.065) ** 2)
            for x in (ratio, design)
        )
        figures = {
            "mean": ratio.mean(),
            "cov": ratio.std() / ratio.mean(),
            "min": ratio.min(),
            "max": ratio.max(),
        }
        figures |= {"unsafe_share": (ratio < 1).mean(), "correlation": group["load"].corr(group["predicted"])}
        figures["beta"] = np.log(1.672 * design.mean()) / of_design
        figures["phi"] = (
            1.672 * ratio.mean() * np.exp(-2.5 * spread) if figures["correlation"] >= 0.8 else None
        )
        records.append({"n": n, "n_outside_limits": int(group["outside"].sum())} | figures)
print(json.dumps(records))
