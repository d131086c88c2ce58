import numpy as np
import polars as pl
import pytest
from pytest import approx
from support import OUTSIDE, needs_outside_data


def rounded(E=70000, fy=200, n=12, top=240):
    """A synthetic Ramberg-Osgood curve that necks after `top`."""
    stress = np.linspace(0, top, 500)
    strain = stress / E + 0.002 * (stress / fy) ** n
    return np.append(strain, strain[-1] + 0.01), np.append(stress, 0.9 * top)


def curve(lab, strain, stress, header="Strain,Stress (MPa)", name="coupon.csv"):
    return lab.write(
        name, header + "\n" + "".join(f"{a:.9f},{b:.4f}\n" for a, b in zip(strain, stress, strict=True))
    )


@pytest.mark.parametrize(("E", "fy", "n"), [(70000, 200, 12), (195000, 300, 5), (68000, 230, 35)])
def test_a_rounded_curve_with_slack_and_noise(lab, E, fy, n):
    strain, stress = rounded(E, fy, n, top=1.1 * fy)
    noise = np.random.default_rng(0).normal(0, 2e-6, len(strain))
    found = lab.json("coupon", curve(lab, strain + 0.0004 + noise, stress))
    assert (found["elastic_modulus_mpa"], found["yield_stress_mpa"]) == approx((E, fy), rel=0.01)
    assert found["proof_stress_01_mpa"] == approx(fy * 0.5 ** (1 / n), rel=0.005)
    assert (found["ramberg_osgood_n"], found["yield_plateau"]) == (approx(n, rel=0.03), False)
    assert (found["ultimate_stress_mpa"], found["ultimate_strain_percent"]) == approx(
        (1.1 * fy, 100 * strain[-2]), rel=0.01
    )


def test_a_yield_plateau_and_the_true_curve(lab):
    strain = np.concatenate([np.linspace(0, 0.004, 81), np.linspace(0.005, 0.25, 50)])
    stress = np.interp(strain, [0, 0.0018, 0.002, 0.02, 0.2, 0.25], [0, 360, 350, 350, 500, 400])
    found = lab.workspace.coupon(curve(lab, 100 * strain, stress, "Strain (%),Stress (N/mm2)"))
    assert (found["elastic_modulus_mpa"], found["yield_stress_mpa"]) == approx((200000, 350), rel=0.002)
    assert found["yield_plateau"] and found["ultimate_strain_percent"] == approx(20, abs=0.01)
    assert pl.read_csv(found["true_curve"]).row(-1)[:2] == approx((np.log(1.2), 600), rel=0.001)
    assert "Ramberg-Osgood" in (lab.root / "build/coupons/coupon.svg").read_text(encoding="utf-8")


def test_an_unstated_unit_is_inferred_aloud_or_refused(lab):
    strain, stress = rounded()
    result = lab.cli("coupon", curve(lab, strain, stress / 6.894757, "strain,stress"), "--format", "json")
    assert result.json["yield_stress_mpa"] == approx(200, rel=0.005) and "stress is in ksi" in result.err
    crosshead = curve(lab, *rounded(E=11000), "strain,stress")
    assert "not that of steel or aluminium" in lab.cli("coupon", crosshead).err
    assert lab.cli("coupon", crosshead).code == 1
    assert lab.json("coupon", crosshead, "--map", "stress=stress:MPa")["elastic_modulus_mpa"] == approx(
        11000, rel=0.01
    )


def test_a_curve_that_never_yields_is_refused(lab):
    assert "ends before 0.2%" in lab.cli("coupon", curve(lab, *(each[:-1] for each in rounded(top=150)))).err


def test_a_faulty_record_is_mended_aloud_or_refused(lab):
    strain, stress = rounded()
    spiked = lab.cli(
        "coupon", curve(lab, strain, np.where(np.arange(501) == 100, 999, stress)), "--format", "json"
    )
    assert spiked.json["ultimate_stress_mpa"] == 240 and "spikes" in spiked.err
    assert "strain stops" in lab.cli("coupon", curve(lab, np.minimum(strain, 0.01), stress)).err
    assert (
        "not straight"
        in lab.cli("coupon", curve(lab, strain + 0.0006 * (1 - np.exp(-stress / 20)), stress)).err
    )
    assert "starts again" in lab.cli("coupon", curve(lab, np.tile(strain, 2), np.tile(stress, 2))).err


def test_specimens_take_their_material_from_curves(lab):
    curves = "".join(f"[[curves]]\nfile = '{fy}.csv'\ngroup = 'A'\n" for fy in (200, 210))
    lab.campaign("lab", [{"yield_stress_mpa": "", "elastic_modulus_mpa": ""}], curves)
    for fy in (200, 210):
        curve(lab, *rounded(fy=fy), name=f"datasets/lab/{fy}.csv")
    given = lab.workspace.explain("web-crippling/asnzs1664-1997", "S1", campaign="lab").to_dict()["inputs"]
    assert (given["fy"], given["E"]) == approx((205, 70000), rel=0.002)


@needs_outside_data
def test_real_coupons(lab):
    found = lab.json("coupon", OUTSIDE / "cleaned_CA-RD-01.csv")  # Its authors give 43.4 and 47.0 ksi.
    assert (found["yield_stress_mpa"], found["ultimate_stress_mpa"]) == approx(
        (43.4 * 6.895, 47.0 * 6.895), rel=0.01
    )
    steel = lab.json("coupon", OUTSIDE / "astm1016.tsv")
    assert steel["elastic_modulus_mpa"] == approx(205000, rel=0.05) and steel["yield_plateau"]
