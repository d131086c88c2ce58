"""The method of `Workspace` that reads stress-strain curves."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from betaphi import files, messages
from betaphi.tables.reading import reading_of
from betaphi.workspace.base import Base, File


class Coupons(Base):
    def coupon(
        self,
        file: File,
        *,
        columns: Mapping[str, str] | None = None,
        out: File | None = None,
        **reading: str | int | None,
    ) -> dict[str, Any]:
        """The properties of a stress-strain curve. Its plot and true curve go to `out`, or build/coupons."""
        from betaphi.coupons.curve import names_curve, read_coupon
        from betaphi.reports.charts.coupon import coupon_chart
        from betaphi.reports.charts.drawing import chart_svg
        from betaphi.tables.table import read_table

        path, folder = Path(file), self.root / "build" / "coupons" if out is None else Path(out)
        table = read_table(path, reading_of(reading), names_curve)
        found = read_coupon(table, columns or {})
        for warning in (*table.warnings, *found.warnings):
            messages.warn(warning)
        plot, curve = folder / f"{path.stem}.svg", folder / f"{path.stem}-true.csv"
        files.write_whole(plot, chart_svg(coupon_chart(found)))
        files.write_whole(curve, pl.DataFrame(found.true_curve()).write_csv(float_precision=7))
        return {**found.properties(), "plot": files.shown(plot), "true_curve": files.shown(curve)}
