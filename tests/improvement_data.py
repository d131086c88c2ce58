"""Other people's data sets, as workspaces for `improve`. The tests and the benchmark share them."""

from support import OUTSIDE

BESHARA = {"campaign": "b", "where": 'load_case == "ITF"', "using": ["N / h", "fy", "bf / t"]}


def beshara(lab):
    """Its six sizes are the series."""
    flags = {
        "columns": {"D": "depth_mm", "d": "lip_mm", "B": "flange_mm"},
        "values": {"fastened": True, "material": "steel"},
    }
    file = OUTSIDE / "Beshara_Schuster_2000.csv"
    lab.workspace.add(
        file, "web-crippling", "b", series="specimen_name", series_pattern="^[^-]+-[^-]+", **flags
    )
    return "web-crippling/aisi-s100-16", BESHARA


def columns(lab):
    """The Direct Strength local curve, on the loads that the file gives."""
    file = OUTSIDE / "CFS_Built-up_Columns_ML_Dataset.csv"
    lab.workspace.add(file, "compression", "c", series="Test_ID", series_pattern="^[^_]+")
    steps = (
        "lambda_l = sqrt(Pne / Pcr)",
        "u = (Pcr / Pne)**0.4",
        "Pn = Pne if lambda_l <= 0.776 else (1 - 0.15 * u) * u * Pne",
    )
    rule = lab.rule(
        "local", *steps, family="compression", tail="[columns]\nPcr = 'P(crl,crd)'\n[phi]\nvalue = 0.85"
    )
    return rule, {"campaign": "c", "using": ["`λc`", "KL_r", "bf / t", "fy"]}
