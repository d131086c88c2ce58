"""The baseline of the fit benchmark: AISI's equation fitted once to each case, with no validation."""

import json
import sys
import tomllib
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd

data_path, aisi_path = sys.argv[1:]
KEYS = ["section", "fastened", "load_case"]
NUMBERS = ["depth_mm", "thickness_mm", "inside_radius_mm", "bearing_length_mm", "yield_stress_mpa", "load_kn"]
data = pd.read_csv(data_path, dtype={"section": "category", "load_case": "category"}, usecols=KEYS + NUMBERS)
spec = tomllib.loads(Path(aisi_path).read_text(encoding="utf-8"))["coefficients"]
table = pd.DataFrame(spec["rows"], columns=spec["keys"] + spec["names"] + spec["constants"])
table = table.query("flanges == 'stiffened'").set_index(KEYS)


def errors(parameters, load, base, radius, bearing, web):
    C, CR, CN, Ch = (parameters[name].value for name in spec["names"])
    predicted = C * base * (1 - CR * radius) * (1 + CN * bearing) * (1 - Ch * web)
    return np.log(load / np.maximum(predicted, 1e-9))


records = []
for key, group in data.groupby(KEYS, observed=True):
    d, t, ri, N, fy, load = (group[name].to_numpy(float) for name in NUMBERS)
    given = load, t**2 * fy / 1000, np.sqrt(ri / t), np.sqrt(N / t), np.sqrt((d - 2 * t - 2 * ri) / t)
    parameters = lmfit.Parameters()
    for name in spec["names"]:
        parameters.add(name, table.loc[key, name], True, *spec["bounds"][name])
    found = lmfit.minimize(errors, parameters, args=given)
    ratio = np.exp(found.residual)
    records.append(
        dict(zip(KEYS, (key[0], bool(key[1]), key[2]), strict=True))
        | {"n": len(group), "mean": ratio.mean(), "cov": ratio.std(ddof=1) / ratio.mean()}
        | found.params.valuesdict()
    )
print(json.dumps(records))
