"""The table of several curves' properties, in the form that a campaign takes its coupons from."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from betaphi.coupons.properties import ULTIMATE, YIELD
from betaphi.errors import BetaphiError, UsageError
from betaphi.schema.family import coupon_family
from betaphi.spreadsheet import inert

Record = Mapping[str, Any]

_NUMBERS = ("elastic_modulus_mpa", YIELD, ULTIMATE, "ultimate_strain_percent", "ramberg_osgood_n")
_WIDEST = 1.15  # the ratio of strengths from which a group is doubted to be of one material


def labels_of(paths: Sequence[Path]) -> list[str]:
    """Each file's name, with as much of its folder and ending as tells it from the others."""
    whole = [Path(os.path.normpath(path.absolute())) for path in paths]
    labels = [path.stem for path in whole]
    for longer in (
        [f"{path.parent.name}-{path.stem}" for path in whole],
        [f"{path.parent.name}-{path.name}" for path in whole],
        [f"{path.stem}-{n}" for n, path in enumerate(whole, 1)],
    ):
        counts = Counter(label.casefold() for label in labels)
        labels = [longer[n] if counts[label.casefold()] > 1 else label for n, label in enumerate(labels)]
    return labels


def group_pattern_of(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except (re.error, OverflowError):
        raise UsageError(
            f"'{text}' is no regular expression", place="--group-pattern", mend="Try '^[^-]+'."
        ) from None


def group_of(label: str, pattern: re.Pattern[str], place: str) -> str:
    """The pattern's first group, or all that it matches."""
    found = pattern.search(label)
    if not (group := found and found[1 if pattern.groups else 0]):
        cause = f"'{label}' does not fit the pattern {pattern.pattern}"
        raise BetaphiError(cause, place=place, mend="Change --group-pattern, or rename the file.")
    return group


def table_text(records: Sequence[Record]) -> str:
    """As CSV. A value that no coupon may have is left blank, so that it cannot keep the others out."""
    fields, rows = coupon_family().fields, []
    texts = ["coupon", *(["coupon_group"] if records[0]["coupon_group"] else [])]
    for record in records:
        row, notes = {name: record[name] for name in (*texts, *_NUMBERS)}, [record["note"]]
        for name in _NUMBERS:
            low, high = fields[name].range or (0, 0)
            if row[name] is not None and not low <= row[name] <= high:
                notes.append(
                    f"Its {name} of {row[name]:.6g} is outside {low:g} to {high:g}, and is left out."
                )
                row[name] = None
        rows.append(row | {"note": " ".join(filter(None, notes)) or None})
    frame = pl.DataFrame(rows, {name: coupon_family().dtypes[name] for name in rows[0]})
    return inert(frame.with_columns(pl.col(_NUMBERS).round_sig_figs(6))).write_csv()


def may_write(path: Path) -> bool:
    """Whether nothing is there, or a table that `table_text` made."""
    if not path.is_file():
        return not path.exists()
    with path.open("rb") as stream:
        header = stream.readline(500).decode("utf-8", errors="replace").strip()
    return header.replace("coupon_group,", "") == ",".join(("coupon", *_NUMBERS, "note"))


def mixed_groups(records: Sequence[Record]) -> list[str]:
    """A warning for each group whose mean would be that of unlike materials."""
    found = []
    for group in dict.fromkeys(record["coupon_group"] for record in records):
        for name in (YIELD, ULTIMATE):
            values = [each[name] for each in records if each["coupon_group"] == group and each[name]]
            if values and max(values) > _WIDEST * min(values):
                which = f"the coupons of group {group}" if group else "all these coupons"
                found.append(
                    f"Specimens would take the mean of {which}, whose {name} runs from {min(values):.0f} to "
                    f"{max(values):.0f}. If they are of several materials, tell them apart with --group-pattern."
                )
                break
    return found
