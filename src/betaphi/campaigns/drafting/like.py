"""Reusing an earlier campaign's mapping, and offering one whose headers match."""

from dataclasses import replace

from betaphi.campaigns.drafting.recipe import formulas, reads_itself
from betaphi.campaigns.drafting.request import Earlier, Request
from betaphi.campaigns.spec import SpecimenFile
from betaphi.errors import UsageError
from betaphi.intake.kept import is_open, stated_unit
from betaphi.intake.kept_units import named_unit
from betaphi.intake.matches import KEEP, quoted
from betaphi.intake.vocabulary import Vocabulary, find_column
from betaphi.schema.family import Family
from betaphi.tables.table import Table

_LEAST_SHARED = 3  # headers, below which a match means nothing


def before_reading(request: Request) -> Request:
    """With what is needed to read the files at all."""
    if request.like is None:
        return request
    old = request.like.data
    sheets = [(request.file, each.sheet) for each in old.join if each.file == old.file]
    if not request.join and (apart := [each.file for each in old.join if each.file != old.file]):
        cause = f"{request.like.id} joins a second file, {apart[0]}"
        raise UsageError(cause, place="--like", mend="Name this campaign's with --join FILE.")
    on = dict.fromkeys(f"{ours}={theirs}" for each in old.join[:1] for ours, theirs in each.on.items())
    sheet = request.reading.sheet or (old.sheet if sheets and not request.join else "")
    return replace(
        request,
        reading=request.reading.model_copy(update={"sheet": sheet}),
        units=old.units | dict(request.units),
        join=request.join or sheets,
        on=request.on or list(on),
        group_duplicates=request.group_duplicates or old.group_duplicates,
    )


def before_matching(request: Request, table: Table, family: Family) -> tuple[Request, set[str], list[str]]:
    """With the earlier columns, formulas and series; the headers that are so mapped; and what is to be said.

    What the user gives now comes first.
    """
    if request.like is None:
        return request, set(), []
    old, id = request.like.data, request.like.id
    if old.columns and not old.columns.keys() & table.cells.keys():
        cause = f"{table.name} has none of the headers of {id}, such as {quoted(list(old.columns)[:3])}"
        raise UsageError(cause, place="--like", mend="Leave it out.")
    headers = {
        find_column(table, text, f"--map '{text}={target}'") for text, target in request.columns.items()
    }
    mapped = {_field(target, family) for target in request.columns.values()} - {""}
    given = {_field(key, family) for key in (*request.values, *request.from_label)} | formulas(
        request, family
    ).keys()
    columns = {
        header: _with_own_unit(target, table, header)
        for header, target in old.columns.items()
        if header in table.cells and header not in headers and _field(target, family) not in mapped
    }
    compute = {
        key: formula
        for key, formula in old.compute.items()
        if (name := _field(key, family)) not in given
        and (name not in mapped or reads_itself(name, formula, family))
    }
    labels = {
        f"{key}:{each.unit}@{each.columns[0]}": each.pattern
        for key, each in old.from_label.items()
        if _field(key, family) not in given | mapped
    }
    series = old.series.columns if old.series else []
    lacking = [header for header in dict.fromkeys([*old.columns, *series]) if header not in table.cells]
    merged = replace(
        request,
        columns=columns | dict(request.columns),
        compute=compute | dict(request.compute),
        from_label=labels | dict(request.from_label),
    )
    if old.series and not request.series and not set(series) & set(lacking):
        merged = replace(merged, series=series, series_pattern=request.series_pattern or old.series.pattern)
    return merged, set(columns), [f"{table.name} lacks {quoted(lacking)}, which {id} has."] * bool(lacking)


def _field(target: str, family: Family) -> str:
    word = target.partition("@")[0].partition(":")[0].strip()
    return family.names[word].id if word in family.names else next(iter(Vocabulary(family).fields(word)), "")


def _with_own_unit(target: str, table: Table, header: str) -> str:
    """The header is the same, but a row or a column of units is this file's own, and may differ."""
    word, _, unit = target.partition(":")
    stated = stated_unit(table, header, {})
    if (stated and stated != named_unit(header) and not is_open(stated)) or (
        "@" in unit and unit.partition("@")[2] not in table.cells
    ):
        return word if "@" not in unit or unit.partition("@")[2] not in table.cells else target
    return target


def with_set_values(
    data: SpecimenFile, like: Earlier | None, family: Family
) -> tuple[SpecimenFile, list[str]]:
    """With the values that the earlier campaign set, for the fields that nothing else gives; and what is to be said."""
    if like is None:
        return data, []
    old = like.data
    given = {_field(target, family) for header, target in data.columns.items() if header not in old.columns}
    given |= (
        data.set.keys()
        | (data.compute.keys() - old.compute.keys())
        | (data.from_label.keys() - old.from_label.keys())
    )
    taken = {name: value for key, value in old.set.items() if (name := _field(key, family)) not in given}
    said = []
    if taken:
        listed = ", ".join(
            f"{name} = {str(value).lower() if isinstance(value, bool) else value}"
            for name, value in taken.items()
        )
        said.append(f"As in {like.id}, these are set: {listed}. Where one does not hold here, give --set.")
    if old.set_series and not data.set_series:
        said.append(f"The values that {like.id} sets by series are not taken over. See --set-series.")
    return data.model_copy(update={"set": taken | data.set}), said


def offer(request: Request, table: Table, data: SpecimenFile) -> tuple[str, bool]:
    """The advice to reuse a campaign whose headers match, and whether that one reads them otherwise."""
    for each in () if request.like else request.earlier:
        old = each.data
        if (
            len(old.columns) >= _LEAST_SHARED
            and data.columns.keys() <= old.columns.keys() <= table.cells.keys()
        ):
            differing = [
                header
                for header, target in old.columns.items()
                if target != data.columns.get(header, KEEP) and header not in request.columns
            ]
            differs = bool(differing or (old.compute and not data.compute))
            how = f", which reads {quoted(differing[:6]) or 'them'} otherwise" if differs else ""
            return (
                f"The headers match those of {each.id}{how}. To reuse its mapping, give --like {each.id}.",
                differs,
            )
    return "", False
