"""A refit as a rule file: rounded coefficients, the tested ranges as limits, and the phi that the data supports."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl
import tomli_w

from betaphi import files, messages
from betaphi.calibration.advice_words import reason
from betaphi.calibration.results import GroupFit, Refit
from betaphi.errors import BetaphiError, UsageError
from betaphi.formulas import on_polars
from betaphi.formulas.parse import parse
from betaphi.layout import Layout
from betaphi.messages import count, series
from betaphi.rules.compile import compile_file
from betaphi.rules.model import Part, Rule
from betaphi.rules.spec import RuleFile
from betaphi.schema.family import Family
from betaphi.selection.groups import POSITION

TESTED_RANGE = "tested range"  # the id of a limit that only encloses the tests, and so is replaced by a refit
NOT_ADVISED = "this fit was not advised when it was made"
_WAIVED = "the refit waives a limit of the original rule, which the fitted results broke"


def design_phi(refit: Refit) -> float | None:
    """The one resistance factor that serves every group."""
    phis = [each.phi for each in refit.groups]
    return min(filter(None, phis)) if all(phis) else None


def new_rule(refit: Refit, id: str) -> tuple[Rule, str]:
    """The refitted rule under `id`, and the text of its file, in which any included part is written out."""
    rule = refit.rule
    if any(part.pinned for part in rule.parts):
        raise BetaphiError(
            "it keeps formulas of its release that the schema has since changed, so its refit makes no rule",
            place=rule.id,
            mend="Refit the rule that its study names.",
        )
    given = refit.cases.given[pl.concat(each.group.rows[POSITION] for each in refit.groups)]
    checks = [check.id for part in rule.parts for check in part.limits]
    passed = on_polars.with_values(given.lazy(), rule.definitions, checks).collect()
    broken = {id for id in checks if passed[id].not_().any()}
    data, *factors = (_part(refit, part, broken) for part in rule.parts)
    campaigns = sorted({name for each in refit.groups for name in each.group.rows["campaign"].unique()})
    tests = count(sum(each.after.accuracy.n for each in refit.groups), "result")
    data |= {
        "title": f"{rule.title}, refitted",
        "description": f"{rule.id}, refitted to {tests} of {series(campaigns)}.",
    }
    held = rule.fitted_on if len(refit.cases.free) < len(rule.coefficients) else []
    data |= {"preset": refit.preset.id, "fitted_on": sorted({*campaigns, *held})}
    if phi := design_phi(refit):
        data["phi"] = {"value": phi}
    if factors:
        data["factors"] = {
            part.id.rpartition("/")[2]: each for part, each in zip(rule.parts[1:], factors, strict=True)
        }
    text = as_toml({"format": files.FORMAT} | data)
    parts = compile_file(
        id, files.parse_toml(text.encode("utf-8"), RuleFile, id), rule.family, id, files.digest(text)
    )
    return Rule(id, rule.family, tuple(parts), altered=True), text


def place_for(layout: Layout, family: Family, name: str) -> tuple[str, Path]:
    """The id and the file of a new rule."""
    id = f"{family.id}/{name.removeprefix(f'{family.id}/')}"
    if not re.fullmatch(r"[^/]+/[a-z0-9][a-z0-9-]{0,79}", id):
        raise UsageError(
            f"'{name}' cannot name a rule", place="--save", mend="Use small letters, digits and hyphens."
        )
    if id in layout.entries("rule"):
        raise BetaphiError(f"the rule {id} exists", place="--save", mend="Choose another name.")
    return id, layout.root / "pipelines" / "rules" / f"{id}.toml"


def save_rule(layout: Layout, refit: Refit, name: str) -> None:
    id, path = place_for(layout, refit.rule.family, name)
    files.write_whole(path, new_rule(refit, id)[1])
    if any(each.advice.value != "use-refit" for each in refit.groups):
        messages.warn(f"{id} holds a refit that is not advised, and will say so whenever it is used.")
    messages.note(f"Saved the rounded coefficients as the rule {id}, in {files.shown(path)}.")


def _part(refit: Refit, part: Part, broken: set[str]) -> dict[str, Any]:
    data = part.spec.model_dump(
        exclude_defaults=True, exclude={"aliases", "phi", "factors", "format", "preset", "fitted_on"}
    )
    source = part.spec.source
    cited = ", ".join(filter(None, [source.reference, source.edition, source.clause]))
    basis = "The coefficients are betaphi's refit, and not those of the source."
    data["source"] = {
        "type": "own",
        "reference": f"The form of {part.title}" + (f" ({cited})" if cited else ""),
        "verified": source.verified,
        "basis": basis,
    }
    # A limit that the tests themselves break no longer holds. The tested ranges take its place, and a note.
    limits = [
        each
        for each, check in zip(data.get("limits", ()), part.limits, strict=True)
        if check.id not in broken and check.effect != TESTED_RANGE
    ]
    first = next(each for each in refit.rule.parts if each.table and each.table.coefficients)
    data["limits"] = limits + (_tested(refit, part) if part is first else [])
    data["unverified"] = [
        each for each in data.get("unverified", ()) if not each["note"].startswith(NOT_ADVISED)
    ]
    in_force = broken & {check.id for check in refit.rule.limits}
    data["unverified"] += [
        {"note": f"{_WAIVED} ({check.message})", "when": f"first(not ({check.text}), false)"}
        for check in part.limits
        if check.id in in_force and check.effect != TESTED_RANGE
    ]
    data["unverified"] += _not_advised(refit, part) if part is first else []
    if part.table and part.table.coefficients:
        rows: dict[int, list[Any]] = {}
        for each in refit.groups:
            case, keys = each.group.rows[part.table.case.id][0], len(part.table.keys)
            row = list(data["coefficients"]["rows"][case])
            row[keys : keys + len(part.table.coefficients)] = (
                each.rounded.coefficients[refit.rule.labels[ref.id]] for ref in part.table.coefficients
            )
            if rows.setdefault(case, row) != row:
                mend = "Group only by the keys of the rule's coefficient table, and select one kind, or give --pool."
                raise BetaphiError(
                    "two groups give coefficients for one case, so they make no rule",
                    place=refit.rule.id,
                    mend=mend,
                )
        data["coefficients"]["rows"] = [rows[case] for case in sorted(rows)]
    return {key: value for key, value in data.items() if value != []}


def _not_advised(refit: Refit, part: Part) -> list[dict[str, str]]:
    """Whoever uses the rule later is told what its author was."""
    return [
        {
            "note": f"{NOT_ADVISED}: {reason(each.advice).rstrip('.')}",
            "when": (len(refit.groups) > 1 and _case(part, each)) or "true",
        }
        for each in refit.groups
        if each.advice.value != "use-refit"
    ]


def _tested(refit: Refit, part: Part) -> list[dict[str, str]]:
    family, limits = refit.rule.family, []
    assert part.table is not None
    own = {
        *part.spec.columns,
        *(ref.label for ref in (*part.table.coefficients, *part.table.constants, *dict(part.steps))),
    }

    def safe(text: str) -> str:
        """With a field's full name for any symbol that the rule hides."""
        return re.sub(
            r"\b[A-Za-z_]\w*",
            lambda found: family.names[found[0]].id if found[0] in own & family.names.keys() else found[0],
            text,
        )

    for each in refit.groups:
        case = _case(part, each) if len(refit.groups) > 1 else ""
        for text, (low, high) in each.ranges.items():
            if not _is_of_fields(text, family):  # A campaign's own column is no input of a design.
                continue
            check = f"{low:.12g} <= {safe(text)} <= {high:.12g}"
            message = f"{text.replace(' / ', '/')} is outside the tested {low:g} to {high:g}"
            limits.append(
                {
                    "id": TESTED_RANGE,
                    "check": f"{check} if {case} else true" if case else check,
                    "message": message,
                }
            )
    for name in ("material", "section"):
        if name in refit.cases.given:
            column = refit.cases.given[name]
            tested = sorted(
                {
                    value
                    for each in refit.groups
                    for value in column.gather(each.group.rows[POSITION]).drop_nulls().unique()
                }
            )
            if tested:
                limits.append(
                    {
                        "id": TESTED_RANGE,
                        "check": f"{name} in {json.dumps(tested)}",
                        "message": f"the tested {name} is {series(tested, 'or')}",
                    }
                )
    return limits


def _is_of_fields(text: str, family: Family) -> bool:
    with suppress(BetaphiError):
        return bool(parse(text, family.names, text))
    return False


def _case(part: Part, each: GroupFit) -> str:
    assert part.table is not None
    values = part.table.cases[each.group.rows[part.table.case.id][0]]
    return " and ".join(
        f"{key.label} == {json.dumps(value, ensure_ascii=False)}"
        for key, value in zip(part.table.keys, values, strict=True)
        if value is not None
    )


def as_toml(data: dict[str, Any], prefix: str = "") -> str:
    """Laid out as a person would write it: a table for each step, and a line for each row of coefficients."""

    def value_of(value: Any) -> str:
        if isinstance(value, dict):
            return (
                "{ "
                + ", ".join(f"{json.dumps(key)} = {value_of(each)}" for key, each in value.items())
                + " }"
            )
        if isinstance(value, list):
            listed = ", ".join(map(value_of, value))
            return (
                "[\n" + "".join(f"  {value_of(row)},\n" for row in value) + "]"
                if value and isinstance(value[0], list)
                else f"[{listed}]"
            )
        if isinstance(value, str) and '"' in value and "'" not in value and value.isprintable():
            return f"'{value}'"
        return tomli_w.dumps({"x": value})[4:-1]

    def lines(table: dict[str, Any]) -> str:
        return "".join(f"{key} = {value_of(value)}\n" for key, value in table.items())

    def is_tables(value: Any) -> bool:
        return isinstance(value, list) and isinstance(value[0], dict)

    text = lines(
        {key: value for key, value in data.items() if not (isinstance(value, dict) or is_tables(value))}
    )
    for key, value in data.items():
        if key == "factors":
            text += "".join(
                f"\n[factors.{json.dumps(name)}]\n" + as_toml(each, f"factors.{json.dumps(name)}.")
                for name, each in value.items()
            )
        elif isinstance(value, dict):
            text += f"\n[{prefix}{key}]\n{lines(value)}"
        elif is_tables(value):
            text += "".join(f"\n[[{prefix}{key}]]\n{lines(each)}" for each in value)
    return text
