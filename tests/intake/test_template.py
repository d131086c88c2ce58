import openpyxl
import pytest


@pytest.mark.parametrize("family", ["web-crippling", "compression", "local-buckling", "flexure"])
def test_a_filled_template_goes_in_with_no_flags(lab, bundled, family):
    path = lab.root / "sheet.xlsx"
    assert lab.cli("template", family, path).code == 0
    assert lab.cli("template", family, path).code == 1
    book = openpyxl.load_workbook(path)
    sheet = book["Tests"]
    assert sheet["A1"].comment and any(each.type == "list" for each in sheet.data_validations.dataValidation)
    headers = [cell.value for cell in sheet[1]]
    rows = bundled.sql(
        f"SELECT * FROM {family.replace('-', '_')} ORDER BY campaign DESC, row LIMIT 3"
    ).select(headers)
    rows = rows.with_columns(
        rows[name].fill_null(50.0) for name in ("load_kn", "moment_knm") if name in headers
    )
    for number, row in enumerate(rows.rows(), 3):
        for column, value in enumerate(row, 1):
            sheet.cell(number, column, ["no", "yes"][value] if isinstance(value, bool) else value)
    book.save(path)
    assert lab.cli("add", path, "--family", family, "--campaign", "lab").code == 0
    found = lab.workspace.sql(f"SELECT * FROM {family.replace('-', '_')} WHERE campaign = 'lab' ORDER BY row")
    assert found.select(headers).rows() == [pytest.approx(row) for row in rows.rows()]
