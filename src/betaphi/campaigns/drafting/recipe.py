"""From the flags of `add` to the keys of campaign.toml, which name each column and field exactly."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from betaphi import files, units
from betaphi.campaigns.drafting.request import Request, keep_file
from betaphi.campaigns.spec import Extract, FromLabel, Join, Scalar, SpecimenFile
from betaphi.errors import UsageError, suggest
from betaphi.intake.cells import parse_value
from betaphi.intake.matches import KEEP, Matching
from betaphi.intake.matching import match_columns
from betaphi.intake.vocabulary import Vocabulary, find_column
from betaphi.schema.family import Family
from betaphi.tables.reading import Reading
from betaphi.tables.table import Table, parse_table, read_file

_LEAST_WORD = 3  # letters of a value that can be told in a label; C or Z may be anything


def check_units(spellings: Mapping[str, str], family: Family) -> None:
    for spelling, meaning in spellings.items():
        place = f"--unit '{spelling}={meaning}'"
        if any(spelling.casefold() == field.unit.casefold() for field in family.fields.values()):
            mend = "To read one column in another unit, give --map 'COLUMN=FIELD:UNIT'."
            raise UsageError(
                f"{spelling} is the unit of a field, and keeps its meaning", place=place, mend=mend
            )
        if units.bare_ton(meaning):
            mend = "Write short ton, long ton or tf."
            raise UsageError(units.refusal(meaning, ""), place=place, mend=mend)


def parsed(content: bytes, name: str, reading: Reading, family: Family) -> Table:
    return parse_table(content, name, reading, Vocabulary(family).knows)


def read_tables(
    request: Request, family: Family, contents: dict[str, bytes]
) -> tuple[list[Table], SpecimenFile]:
    """The first table and those to join to it, with all that says how to make one of them."""
    tables, names, vocabulary = list[Table](), list[str](), Vocabulary(family)
    parse = request.parse or parsed
    for path, reading in (
        (request.file, request.reading),
        *((path, Reading(sheet=sheet)) for path, sheet in request.join),
    ):
        content = read_file(path)
        names.append(keep_file(path, content, contents))
        tables.append(parse(content, files.shown(path), reading, family))
    first, *others = tables
    if request.on and not others:
        raise UsageError(
            "there is nothing to join", place="--on", mend="Add --join FILE or --join-sheet SHEET."
        )
    joins = []
    for name, other in zip(names[1:], others, strict=True):
        if name == names[0] and other.reading.sheet == first.reading.sheet:
            mend = "Name the first sheet with --sheet, and the second with --join-sheet."
            raise UsageError("it would be joined to itself", place=other.name, mend=mend)
        joins.append(
            Join(file=name, on=_keys(first, other, request.on, vocabulary), **other.reading.model_dump())
        )
    if names[0] in names[1:]:  # Then the warning that the other sheets were not read would be untrue.
        reading = request.reading.model_copy(update={"sheet": first.reading.sheet})
        tables[0] = parse(contents[names[0]], files.shown(request.file), reading, family)
    every = replace(
        first,
        cells={header: text for each in (*others, first) for header, text in each.cells.items()},
        headings={header: heading for each in (*others, first) for header, heading in each.headings.items()},
    )
    earlier = request.like.data if request.like else SpecimenFile(file="")
    filled = [header for header in earlier.fill_down if header in every.cells]
    filled += [find_column(every, each, "--fill-down") for each in request.fill_down]
    read_as = {header: dict(each) for header, each in earlier.read_as.items() if header in every.cells}
    for column, texts in request.read_as.items():
        header = find_column(every, column, "--read-as")
        held = {
            text
            for each in tables
            if header in each.cells
            for text in pl.concat([each.cells[header], each.text(header)]).drop_nulls().unique()
        }
        for text in texts.keys() - held:
            raise UsageError(
                f"column \"{header}\" has no '{text}'", place="--read-as", mend=suggest(text, held)
            )
        read_as.setdefault(header, {}).update(texts)
    data = SpecimenFile(
        file=names[0],
        **first.reading.model_dump(),
        units=dict(request.units),
        read_as=read_as,
        fill_down=list(dict.fromkeys(filled)),
        join=joins,
    )
    return tables, data


def _keys(first: Table, other: Table, on: Sequence[str], vocabulary: Vocabulary) -> dict[str, str]:
    """With no `on`, the labels; and a column of labels finds the other table's under any header."""

    def labels(table: Table) -> str:
        found = [header for header in table.cells if "specimen" in vocabulary.fields(header)]
        return found[0] if len(found) == 1 else ""

    keys = {}
    for text in on or filter(None, [labels(first)]):
        ours, _, theirs = (text, "", "") if text in first.cells else map(str.strip, text.partition("="))
        ours = find_column(first, ours, "--on")
        try:
            keys[ours] = find_column(other, theirs or ours, "--on")
        except UsageError as error:
            if theirs or ours != labels(first) or not labels(other):
                mend = f"{error.mend} Where the headers differ, write --on '{ours}=ITS HEADER'."
                raise UsageError(error.cause, place="--on", mend=mend) from None
            keys[ours] = labels(other)
    if not keys:
        raise UsageError("no column is known to hold the labels", place="--join", mend="Add --on COLUMN.")
    return keys


def reads_itself(name: str, formula: str, family: Family) -> bool:
    words = re.findall(r"[A-Za-z_]\w*", re.sub(r"`[^`]*`|\"[^\"]*\"|'[^']*'", " ", formula))
    return any(word in family.names and family.names[word].id == name for word in words)


def matched(table: Table, family: Family, request: Request) -> tuple[Matching, dict[str, str]]:
    """The matching, and the units that the user gives to columns that are no field."""
    given, kept = dict(request.columns), {}
    for text, target in request.columns.items():
        word, _, unit = (part.strip() for part in target.partition(":"))
        if word == KEEP:
            place = f"--map '{text}={target}'"
            like, by_row, column = unit.partition("@")
            if like not in ("", KEEP) and not units.is_known(like):
                raise UsageError(units.refusal(like, ""), place=place, mend=units.remedy(like, ""))
            given[text] = KEEP
            if unit:
                kept[find_column(table, text, place)] = like + (
                    by_row and f"@{find_column(table, column, place)}"
                )
    # A field that is computed afresh takes no column, whatever the headers suggest.
    fresh = {
        name for name, formula in formulas(request, family).items() if not reads_itself(name, formula, family)
    }
    taken = (
        {find_column(table, text, f"--map '{text}={target}'") for text, target in given.items()}
        if fresh
        else ()
    )
    for header, heading in table.headings.items() if fresh else ():
        if (
            header not in taken
            and (could_be := Vocabulary(family).candidates(heading).keys())
            and could_be <= fresh
        ):
            given[header] = KEEP
    supplied = values(request.values, family)
    sought = request.measured and family.observed not in {*fresh, *supplied}
    return match_columns(table, family, given, [str(supplied.get("kind", "test"))] * sought), kept


def formulas(request: Request, family: Family) -> dict[str, str]:
    return _by_field(request.compute, family, "--compute", "computed")


def _by_field(given: Mapping[str, Any], family: Family, flag: str, verb: str) -> dict[str, Any]:
    found = {}
    for key, value in given.items():
        name = family.field_named(key, f"{flag} {key}")
        if name in found:
            raise UsageError(f"{name} is {verb} twice", place=f"{flag} {key}", mend="Keep one.")
        found[name] = value
    return found


def values(given: Mapping[str, Scalar], family: Family, flag: str = "--set") -> dict[str, Scalar]:
    return {
        name: parse_value(text, name, family.fields[name], f"{flag} {name}", UsageError)
        for name, text in _by_field(given, family, flag, "set").items()
    }


def columns(table: Table, matching: Matching, family: Family, kept: Mapping[str, str]) -> dict[str, str]:
    """The whole mapping is written down, so that a later change of aliases cannot change the campaign."""
    found = {
        each.header: f"{each.field}:{each.unit}" if each.unit else each.field for each in matching.matches
    }
    return found | {
        header: f"{KEEP}:{kept[header]}" if header in kept else KEEP
        for header in table.cells
        if header not in found and (header in family.fields or header in matching.kept)
    }


def series(request: Request, table: Table) -> Extract | None:
    if request.series_pattern and not request.series:
        raise UsageError(
            "it needs a column to work on", place="--series-pattern", mend="Add --series COLUMN."
        )
    headers = list(dict.fromkeys(find_column(table, each, "--series") for each in request.series))
    pattern = {"pattern": request.series_pattern} if request.series_pattern else {}
    return Extract(column=headers if headers[1:] else headers[0], **pattern) if headers else None


def from_labels(request: Request, table: Table, matching: Matching, family: Family) -> dict[str, FromLabel]:
    label = next((each.header for each in matching.matches if each.field == "specimen"), "")
    found = {}
    for key, pattern in request.from_label.items():
        target, _, column = (part.strip() for part in key.partition("@"))
        word, _, unit = (part.strip() for part in target.partition(":"))
        place = f"--from-label {key}"
        name = family.field_named(word, place)
        if name in found:
            raise UsageError(f"{name} is taken twice", place=place, mend="Keep one.")
        if not (column or label):
            raise UsageError(
                "no column holds the labels", place=place, mend=f"Name one, as in '{word}@COLUMN'."
            )
        if not (pattern := pattern or value_pattern(name, family)):
            raise UsageError("it needs a pattern", place=place, mend=f"Write, say, '{key}=-N(\\d+)'.")
        found[name] = FromLabel(
            column=find_column(table, column, place) if column else label, pattern=pattern, unit=unit
        )
    return found


def value_pattern(name: str, family: Family) -> str:
    """What finds any of a field's listed values as a word of a label; "" if it has none that can be told."""
    words = sorted(family.fields[name].spellings, key=lambda word: (-len(word), word))
    plain = [
        re.sub(r"[ _-]+", "[ _-]?", word)
        for word in words
        if re.fullmatch(rf"[a-z][a-z _-]{{{_LEAST_WORD - 1},}}", word)
    ]
    return f"(?i)(?:^|[^a-z])({'|'.join(plain)})(?:[^a-z]|$)" if plain else ""
