"""However a lab saves its table, the result is that of the clean file, or a refusal that names the flag."""

import pytest
from lab_files import HEAD, NAMES, ROWS, draft, read, text
from pytest import approx

from betaphi.units import conversion


@pytest.mark.parametrize(
    ("header", "unit", "value", "field", "expected"),
    [
        ("t (in)", "t (mm)", 0.1, "thickness_mm", 2.54),
        ("Thickness_in", "t (mm)", 0.1, "thickness_mm", 2.54),
        ("Pt [kips]", "P (kN)", 2, "load_kn", 8.896443),
        ("Load, N", "P (kN)", 2000, "load_kn", 2),
        ("P / lb", "P (kN)", 1000, "load_kn", 4.448222),
        ("P (tonne-force)", "P (kN)", 2, "load_kn", 19.6133),
        ("P (t)", "P (kN)", 2, "load_kn", 19.6133),
        ("Fy (ksi)", "fy (MPa)", 50, "yield_stress_mpa", 344.7379),
        ("fy psi", "fy (MPa)", 50000, "yield_stress_mpa", 344.7379),
        ("σ0.2 (N/mm²)", "fy (MPa)", 300, "yield_stress_mpa", 300),
        ("E (GPa)", "E (MPa)", 203, "elastic_modulus_mpa", 203000),
        ("E (×10³ MPa)", "E (MPa)", 203, "elastic_modulus_mpa", 203000),
    ],
)
def test_units_come_from_the_header(tmp_path, header, unit, value, field, expected):
    place = HEAD.index(unit)
    rows = [[header if row is HEAD else value, *row[:place], *row[place + 1 :]] for row in (HEAD, *ROWS)]
    assert draft(tmp_path, text(rows)).specimens.frame[field][0] == approx(expected)


def test_moments_convert():
    assert [conversion(unit, "kNm") for unit in ("kN·m", "N mm", "kip-in")] == approx([1, 1e-6, 0.1129848])


def test_a_units_column_may_change_row_by_row(tmp_path):
    rows = [
        [*HEAD[:8], "P", "Load unit"],
        *([*row, unit] for row, unit in zip(ROWS, ("kN", "kip", "tf"), strict=True)),
    ]
    assert [row[8] for row in read(tmp_path, text(rows))] == approx([5.125, 21.88 * 4.448222, 7.3 * 9.80665])
    rows = [[*NAMES, "Units"], [*ROWS[0], "SI"], ["B", "ITF", 8, 0.1, 0.2, 3, 50, 29500, 2, "US"]]
    assert read(tmp_path, text(rows))[1][2:] == approx(
        [203.2, 2.54, 5.08, 76.2, 344.7379, 203395.3, 8.896443]
    )
