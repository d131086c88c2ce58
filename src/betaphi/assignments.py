"""Reading NAME=VALUE, as a user types it after a flag or into the workbench."""

from typing import Any

from betaphi.errors import UsageError


def pairs(
    flag: str, entries: list[str] | None, form: str = "name=value", last: bool = False
) -> dict[str, str]:
    """`last` splits at the last equals sign, for names that may hold one."""
    found: dict[str, str] = {}
    for entry in entries or ():
        name, equals, value = (
            part.strip() for part in (entry.rpartition("=") if last else entry.partition("="))
        )
        if not (name and equals and value):
            raise UsageError(
                "it is not of the right form", place=f"{flag} {entry}", mend=f"Write {flag} {form}."
            )
        if name in found:
            raise UsageError(f"{name} is given twice", place=f"{flag} {entry}", mend="Keep one.")
        found[name] = value
    return found


def nested(flag: str, entries: list[str] | None, form: str, last: bool) -> dict[str, dict[str, str]]:
    """`last` splits at the last colon, for an outer name that may hold one."""
    found: dict[str, dict[str, str]] = {}
    for key, value in pairs(flag, entries, form, last=True).items():
        outer, _, inner = (part.strip() for part in (key.rpartition(":") if last else key.partition(":")))
        if not (outer and inner):
            raise UsageError(
                "it is not of the right form", place=f"{flag} {key}={value}", mend=f"Write {flag} {form}."
            )
        found.setdefault(outer, {})[inner] = value
    return found


def shaping(
    unit: list[str] | None,
    compute: list[str] | None,
    from_label: list[str] | None,
    set_series: list[str] | None,
    read_as: list[str] | None,
) -> dict[str, Any]:
    """The keywords of `add` that these of its flags stand for."""
    return {
        "units": pairs("--unit", unit, "SPELLING=UNIT"),
        "compute": pairs("--compute", compute, "FIELD=FORMULA"),
        "from_label": {
            key.strip(): pattern.strip()
            for key, _, pattern in (each.partition("=") for each in from_label or ())
        },
        "series_values": nested("--set-series", set_series, "SERIES:FIELD=VALUE", last=True),
        "read_as": nested("--read-as", read_as, "COLUMN:TEXT=OTHER", last=False),
    }
