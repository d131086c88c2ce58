"""The method of `Workspace` that reads stress-strain curves."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import polars as pl

from betaphi import files, messages
from betaphi.errors import BetaphiError, UsageError
from betaphi.tables.reading import reading_of
from betaphi.workspace.base import Base, File

if TYPE_CHECKING:
    from betaphi.coupons.properties import Coupon

Record = dict[str, Any]


class Coupons(Base):
    @overload
    def coupon(self, file: File, **options: Any) -> Record: ...

    @overload
    def coupon(self, file: Sequence[File], **options: Any) -> list[Record]: ...

    def coupon(
        self,
        file: File | Sequence[File],
        *,
        columns: Mapping[str, str] | None = None,
        out: File | None = None,
        modulus: float | str | None = None,
        group_pattern: str = "",
        table: File | None = None,
        **reading: str | int | None,
    ) -> Record | list[Record]:
        """The properties of a stress-strain curve, or a list of them for a list of files.

        A property that a curve does not support is None, and `note` says why. In a list, a file that cannot be
        read has its `error`. Plots and true curves go to `out`, or build/coupons, and so does coupons.csv, the
        table for `add`, unless `table` names another file.
        """
        from betaphi.coupons import table as tabulated
        from betaphi.coupons.curve import modulus_of, roles_of
        from betaphi.coupons.exports import read_curve
        from betaphi.coupons.properties import PROPERTIES

        alone = isinstance(file, str | os.PathLike)
        named = [Path(file)] if isinstance(file, str | os.PathLike) else [Path(each) for each in file]
        paths = list({os.path.realpath(path): path for path in named}.values())
        folder = self.root / "build" / "coupons" if out is None else Path(out)
        how, given = reading_of(reading), modulus_of(modulus, "--modulus", UsageError)
        pattern = tabulated.group_pattern_of(group_pattern) if group_pattern else None
        roles_of(columns or {})  # A slip in a flag is told once, and not for each file.
        if table is not None and not tabulated.may_write(Path(table)):
            cause = "it exists, and is no table that `coupon` wrote"
            raise BetaphiError(cause, place=str(table), mend="Choose another name.")
        blank = dict.fromkeys((*PROPERTIES, "modulus_given", "plot", "true_curve", "table", "note", "error"))
        records = []
        for path, label in zip(paths, tabulated.labels_of(paths), strict=True):
            place = files.shown(path)
            record: Record = {"file": place, "coupon": label, "coupon_group": None} | blank
            try:
                record["coupon_group"] = pattern and tabulated.group_of(label, pattern, place)
                record |= _written(read_curve(path, how, columns or {}, given), folder, label, place, alone)
            except BetaphiError as error:
                if alone:
                    raise
                record["error"] = str(error)
            records.append(record)
        if read := [record for record in records if not record["error"]]:
            target = folder / "coupons.csv" if table is None else Path(table)
            if tabulated.may_write(target):
                files.write_whole(target, tabulated.table_text(read))
                for record in read:
                    record["table"] = files.shown(target)
            else:
                messages.warn(f"{files.shown(target)} is another table, and is left as it is. See --table.")
            for warning in tabulated.mixed_groups(read):
                messages.warn(warning)
        return records[0] if alone else records


def _written(coupon: "Coupon", folder: Path, label: str, place: str, alone: bool) -> Record:
    from betaphi.reports.charts.coupon import coupon_chart
    from betaphi.reports.charts.drawing import chart_svg

    for text in (*coupon.reasons(), *coupon.doubts, *coupon.warnings):
        messages.warn(text if alone else f"{place}: {text}")
    plot, curve = folder / f"{label}.svg", folder / f"{label}-true.csv"
    files.write_whole(plot, chart_svg(coupon_chart(coupon)))
    files.write_whole(curve, pl.DataFrame(coupon.true_curve()).write_csv(float_precision=7))
    return coupon.properties() | {
        "modulus_given": coupon.modulus_given,
        "plot": files.shown(plot),
        "true_curve": files.shown(curve),
        "note": coupon.note() or None,
    }
