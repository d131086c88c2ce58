"""Against the closed forms of thin-walled theory, on midline sizes with square corners."""

import math

import numpy as np
import pytest
from pytest import approx
from sections import random_sections, section

from betaphi.mechanics.columns import least_buckling_stress
from betaphi.mechanics.sections.outline import Fault, mesh
from betaphi.mechanics.sections.properties import properties

T, H, B = 2.0, 198.0, 74.0  # of a plain section 200 x 75


def of(shape, *names, lip=0, ri=0, hole=0.0, d=200, bf=75):
    found = properties(section(shape, d, bf, lip, T, ri), hole)
    return [found[name] for name in names]


def test_a_plain_channel():
    centroid, behind = B * B / (H + 2 * B), 3 * B * B / (6 * B + H)
    warping = T * B**3 * H * H * (3 * B + 2 * H) / (12 * (6 * B + H))
    Ix, plastic = T * H * H * (H + 6 * B) / 12, T * H * (B + H / 4)
    expected = [T * (H + 2 * B), Ix, T**3 * (H + 2 * B) / 3, warping, -centroid - behind, Ix / 100, plastic]
    assert of("channel", "A", "Ix", "J", "Cw", "xo", "Sx", "Zx") == approx(expected, rel=1e-6)


def test_a_plain_zed_has_its_shear_centre_at_its_centroid_and_tilted_axes():
    Ix, Iy, Ixy = T * H * H * (H + 6 * B) / 12, 2 * T * B**3 / 3, T * B * B * H / 2
    least = np.linalg.eigvalsh([[Ix, -Ixy], [-Ixy, Iy]])[0]
    warping = T * B**3 * H * H * (B + 2 * H) / (12 * (2 * B + H))
    angle = -math.degrees(math.atan(2 * Ixy / (Ix - Iy))) / 2
    assert of("zed", "Ixy", "I2", "alpha", "Cw", "uo", "vo") == approx([Ixy, least, angle, warping, 0, 0])


def test_a_box():
    b = 73.0
    warping = T * b * b * H * H * (H - b) ** 2 / (24 * (H + b))
    torsion = 2 * T * (b * H) ** 2 / (b + H) + 2 * (b + H) * T**3 / 3
    assert of("box", "J", "Cw", "xo", "yo") == approx([torsion, warping, 0, 0])


def test_a_hat_without_brims_is_a_channel_on_its_side():
    b, leg = 73.0, 198.0
    assert of("hat", "xo", "yo") == approx([0, leg * leg / (b + 2 * leg) + 3 * leg * leg / (6 * leg + b)])


def test_two_plain_channels_back_to_back_are_nearly_an_i_section():
    area, Iy, warping, xo = of("built-up-i", "A", "Iy", "Cw", "xo")
    assert (area, Iy, xo) == approx([2 * T * (H + 2 * B), 2 * T * H + 4 * T * (75**3 - 1) / 3, 0])
    # Each web lies 1 mm from the pole, so its ends warp by 99 mm², and the flange runs back from there.
    assert warping == approx(2 * T * 99**2 * (H / 3 + 2 * (73**3 + 1) / 3))


def test_a_round_corner_and_a_hole_take_their_area():
    (square,), (rounded,) = (of("channel", "A", lip=20, ri=ri) for ri in (0, 5))
    assert square - rounded == approx(4 * T * 6 * (2 - math.pi / 2), rel=0.002)
    gross, net = (of("box", "A", "Ix", hole=hole) for hole in (0.0, 60.0))
    assert np.subtract(gross, net) == approx([2 * T * 60, 2 * T * 60**3 / 12])


@pytest.mark.parametrize("shape", ["channel", "zed", "hat"])
def test_random_open_sections_agree_with_cufsms_own_properties(shape):
    import cufsm_rs

    for _, outline in random_sections(shape, 10):
        line = mesh(outline, [1] * 5, [16] * 5)
        nodes, strips = (
            [{"x": x, "z": y} for x, y in line.nodes],
            [{"i": n, "j": n + 1, "t": t} for n, t in enumerate(line.t)],
        )
        theirs, ours = (
            cufsm_rs.Model.from_dicts(nodes, strips, E=1.0).section_properties(),
            properties(outline),
        )
        expected = [theirs.A, theirs.I11, theirs.J, theirs.Cw, theirs.xs - theirs.xcg, theirs.zs - theirs.zcg]
        assert [ours[name] for name in ("A", "I1", "J", "Cw", "xo", "yo")] == approx(
            expected, rel=0.01, abs=1e-5
        )


@pytest.mark.parametrize(
    ("sizes", "fault"),
    [
        ((200, 75, 5, 2, 8), Fault.CORNERS),
        ((100, 75, 51, 2, 0), Fault.CROSSING),
        ((200, 75, 20, 0, 0), Fault.SIZE),
    ],
)
def test_what_cannot_be_built_says_why(sizes, fault):
    assert section("channel", *sizes) is fault


def test_global_buckling_is_the_least_root_for_each_symmetry():
    def least(*values):
        return least_buckling_stress(*(np.array([float(value)]) for value in values))[0]

    share = 1 - 0.6**2
    coupled = (500 + 200 - math.sqrt(700**2 - 4 * share * 500 * 200)) / (2 * share)
    cubic = np.poly([500, 300, 200]) - 0.25 * np.poly([0, 0, 300]) - 0.09 * np.poly([0, 0, 500])
    assert [least(500, 300, 200, 0, 0), least(500, 300, 200, 0.6, 0)] == approx([200, coupled])
    assert least(500, 300, 200, 0.5, 0.3) == approx(np.roots(cubic).min())
