"""A correction as a formula, and as the file of an ordinary factor."""

import json
from collections.abc import Sequence
from typing import Any

from betaphi import files
from betaphi.calibration.rule_file import NOT_ADVISED, TESTED_RANGE, as_toml
from betaphi.improvement.quantities import Quantity
from betaphi.improvement.results import Improvement
from betaphi.messages import count, series
from betaphi.stats.correction import Correction, Form

_FORMS: dict[Form, str] = {
    "power": "{x}**{a}",
    "linear": "(1 + {a} * {x})",
    "root": "(1 + {a} * sqrt({bare}))",
    "square": "(1 + {a} * {x}**2)",
}


def _product(correction: Correction, texts: Sequence[str], coefficients: Sequence[str]) -> str:
    terms = [
        _FORMS[term.form].format(a=a, x=bare if bare.isidentifier() else f"({bare})", bare=bare)
        for term, a in zip(correction.terms, coefficients[1:], strict=True)
        for bare in [texts[term.quantity]]
    ]
    return " * ".join([coefficients[0], *terms]).replace("(1 + -", "(1 - ")


def written(correction: Correction, quantities: Sequence[Quantity]) -> str:
    return _product(
        correction, [each.label for each in quantities], [f"{value:.4g}" for value in correction.values]
    )


def factor_text(found: Improvement, doubt: str = "") -> str:
    """`doubt` is why the correction is not advised."""
    correction, rule, own = found.correction, found.rule, found.contenders["correction"]
    used = [found.quantities[term.quantity] for term in correction.terms]
    borrowed = {step["name"]: step for each in used for step in each.steps}
    order = [step.name for _, step in rule.parts[0].steps if step.name in borrowed]
    columns = {name: header for each in used for name, header in each.columns.items()}
    taken = {*rule.family.names, *rule.labels.values(), *columns}

    def unused(name: str) -> str:
        return unused(f"{name}_") if name in taken else name

    names = [unused(f"k{number}") for number in range(len(correction.values))]
    texts = {term.quantity: unused(f"x{number}") for number, term in enumerate(correction.terms, 1)}
    # The rule's steps come last, since one of them may hide a field that another quantity reads.
    own_steps = [{"name": text, "formula": found.quantities[place].formula} for place, text in texts.items()]
    steps = [step for step, each in zip(own_steps, used, strict=True) if not each.steps]
    steps += [borrowed[name] for name in order] + [
        step for step, each in zip(own_steps, used, strict=True) if each.steps
    ]
    product = _product(correction, [texts.get(place, "") for place in range(len(found.quantities))], names)
    campaigns = sorted(found.group.rows["campaign"].unique())
    data: dict[str, Any] = {
        "format": files.FORMAT,
        "title": "Correction",
        "description": f"For {rule.id} alone, fitted to {count(found.observations.height, 'result')} of {series(campaigns)}.",
        "factor": True,
        "preset": found.preset.id,
        "fitted_on": campaigns,
        "source": {"type": "own", "reference": f"betaphi's correction to {rule.title}", "verified": True},
        "columns": columns,
        "coefficients": {"names": names, "rows": [[float(value) for value in correction.values]]},
        "steps": [
            *steps,
            {"name": unused("correction"), "formula": product, "about": "Factor on the prediction"},
        ],
        "limits": _limits(found, texts),
        "unverified": [{"note": f"{NOT_ADVISED}: {doubt.rstrip('.')}"}] * bool(doubt),
        "phi": {"value": own.phi} if own.phi else {},
    }
    return as_toml({key: value for key, value in data.items() if value not in ([], {})})


def _limits(found: Improvement, texts: dict[int, str]) -> list[dict[str, str]]:
    checks = {}
    for place, text in texts.items():
        (low, high), label = found.ranges[place], found.quantities[place].label.replace(" / ", "/")
        checks[f"{low:.12g} <= {text} <= {high:.12g}"] = f"{label} is outside the tested {low:g} to {high:g}"
    for name, values in found.kinds.items():
        words = [json.dumps(value, ensure_ascii=False) for value in values]
        checks[f"{name} in [{', '.join(words)}]"] = (
            f"the tested {name} is {series([word.strip(chr(34)) for word in words], 'or')}"
        )
    return [{"id": TESTED_RANGE, "check": check, "message": message} for check, message in checks.items()]
