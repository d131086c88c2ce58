import numpy as np
from bearings import RATIOS
from pytest import approx
from support import GRIFFITH

FASTENED = "web-crippling/alsanat-fastened"


def test_the_plan_for_griffith_asks_for_other_corner_radii(bundled):
    found = bundled.plan(FASTENED, 4, campaign=GRIFFITH, where='load_case == "ETF"')
    assert not (found["inside_radius_mm"] / found["thickness_mm"]).is_between(1.5, 2.2).any()
    assert found["narrowing CR"][-1] > 0.7


def test_the_plan_for_a_line_takes_the_ends_and_narrows_as_regression_says(lab):
    lab.campaign(
        "lab",
        [
            {"bearing_length_mm": N, "load_kn": N / 10 * ratio}
            for N, ratio in zip(range(90, 120, 5), RATIOS, strict=True)
        ],
    )
    rule = lab.rule("mine", "Pn = c * N**p", tail="[coefficients]\nnames = ['c', 'p']\nrows = [[1, 1]]")
    offered = lab.write(
        "offer.csv",
        "specimen,case,d,t,ri,N,fy\n"
        + "".join(f"N{N},ETF,200,2,3,{N},350\n" for N in (25, 90, 100, 110, 400)),
    )
    tested = np.log(np.arange(90, 120, 5))
    expected = 1 - np.sqrt(6 * tested.var() / (8 * np.append(tested, np.log([25, 400])).var()))
    for flags in (("--range", "N=25,90,100,110,400"), ("--candidates", offered)):
        found = lab.json("plan", rule, "--campaign", "lab", "--n", 2, *flags)
        assert sorted(row["bearing_length_mm"] for row in found) == [25, 400]
        assert found[-1]["narrowing p"] == approx(expected, rel=1e-4)
