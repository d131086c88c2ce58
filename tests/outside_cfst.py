"""Two public compilations of tests on concrete-filled tubes, added unedited under a family of our own."""

from support import OUTSIDE

FAMILY = """format = 1
title = "Rectangular concrete-filled steel tubes"
observed = "load_kn"
governing = ["B / t", "L / B"]

[fields]
width_mm = { symbol = "B", unit = "mm", required = true, range = [20, 2000] }
depth_mm = { symbol = "H", unit = "mm", default = "B", range = [20, 2000] }
thickness_mm = { symbol = "t", unit = "mm", required = true, range = [0.3, 60] }
length_mm = { symbol = "L", unit = "mm", required = true, range = [40, 20000] }
yield_stress_mpa = { symbol = "fy", unit = "MPa", required = true, range = [100, 1500] }
concrete_mpa = { symbol = "fc", unit = "MPa", required = true, range = [5, 250] }
eccentricity_mm = { symbol = "et", unit = "mm", default = 0, range = [-2000, 2000] }
load_kn = { symbol = "P", unit = "kN", required = true, range = [1, 100000], aliases = ["Pexp", "Nexp"] }
"""
RULE = """format = 1
title = "The squash load of steel and concrete"
[source]
type = "own"
verified = true
[coefficients]
names = ["Cc"]
rows = [[0.85]]
[[steps]]
name = "Ac"
formula = "(B - 2 * t) * (H - 2 * t)"
unit = "mm2"
[[steps]]
name = "Pn"
formula = "(fy * (B * H - Ac) + Cc * fc * Ac) / 1000"
unit = "kN"
[phi]
value = 0.75
"""
RCFT, ANN = OUTSIDE / "RCFT_C+PBC.csv", OUTSIDE / "ANN_JBD_SQUARECFST_DATABASE.xlsx"
UNITS = {"kgscm": "kgf/cm^2", "tscm": "tf/cm^2", "ratio_H": "H", "ratio_B": "B"}


def add_cfst(lab):
    """Adds the campaigns `rcft` and `ann`, the family `cfst` and the rule `cfst/squash`; gives both results."""
    lab.write("schemas/cfst.toml", FAMILY)
    lab.write("pipelines/rules/cfst/squash.toml", RULE)
    add = lab.workspace.add
    return (
        add(
            RCFT,
            "cfst",
            "rcft",
            units=UNITS,
            series=["Author", "Year"],
            source="Denavit, Composite-Column-Database",
        ),
        add(ANN, "cfst", "ann", source="filip94grf, Square-CFST-columns-ANN-prediction-models-BRA-LM"),
    )
