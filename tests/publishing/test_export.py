import json

import duckdb
import polars as pl
from support import GRIFFITH, contents


def test_export_writes_the_same_rows_in_every_form_and_spares_other_files(lab):
    lab.campaign("lab", [{"specimen": "=cmd()"}])
    folder = lab.root / "out"
    assert lab.cli("export", folder).code == 0
    package = json.loads((folder / "datapackage.json").read_bytes())
    with duckdb.connect(folder / "betaphi.duckdb", read_only=True) as database:
        for resource in (each for each in package["resources"] if each["format"] == "csv"):
            text = pl.read_csv(folder / resource["path"], infer_schema=False)
            assert text.columns == [field["name"] for field in resource["schema"]["fields"]]
            assert text.shape == pl.read_parquet(folder / f"{resource['name']}.parquet").shape
            assert database.execute(f"SELECT count(*) FROM {resource['name']}").fetchone() == (text.height,)
    rows = pl.read_parquet(folder / "web_crippling.parquet")
    assert (rows["campaign"] == GRIFFITH).sum() == 40 and "=cmd()" in rows["specimen"]
    assert ",'=cmd()," in (folder / "web_crippling.csv").read_text(encoding="utf-8")
    lab.write("theirs/campaigns.csv", "precious")
    assert lab.cli("export", lab.root / "theirs").code == 1
    assert contents(lab.root / "theirs") == {"campaigns.csv": b"precious"}
