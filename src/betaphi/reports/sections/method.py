"""The sections that say how the figures were made, and how far they can be trusted."""

from betaphi import __version__
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Ref
from betaphi.messages import count
from betaphi.reports.document import Block, Bullets, Equation, Heading, Paragraph, Strong, Table, Text
from betaphi.reports.wording import BETA, DASH, PHI, cell, symbol
from betaphi.selection.groups import tally
from betaphi.studies.results import StudyResult

_EQUATIONS = {
    "phi": "C_phi * Mm * Fm * Pm * exp(-beta0 * sqrt(VM**2 + VF**2 + CP * VP**2 + VQ**2))",
    "beta": "ln(C_phi * Mm * Fm * Pm / phi) / sqrt(VM**2 + VF**2 + CP * VP**2 + VQ**2)",
    "CP": "(1 + 1 / n) * ((n - 1) / (n - 3)) if n >= 4 else 5.7",
}
_NAMES = {
    name: Ref(name, "number", name)
    for name in (*_EQUATIONS, "C_phi", "Mm", "Fm", "Pm", "beta0", "VM", "VF", "VP", "VQ", "n")
}
_STATISTICS = ("beta0", "Cphi", "Mm", "VM", "Fm", "VF", "VQ")


def limits_section(study: StudyResult) -> list[Block]:
    items: list[Text] = list(study.spec.limitations)
    caveats: dict[tuple[str, str], int] = {}
    for rule, texts in study.caveats():
        for message, number in tally(texts):
            key = (
                next(
                    (
                        part.title
                        for part in rule.parts
                        if any(each.message in message for each in (*part.unverified, *part.limits))
                    ),
                    rule.title,
                ),
                message,
            )
            caveats[key] = max(number, caveats.get(key, 0))
    items += [
        [Strong(f"{title}: "), f"{message} ({count(number, 'row')})."]
        for (title, message), number in caveats.items()
    ]
    items += [
        [Strong(f"{preset.title}: "), f"unverified: {preset.unverified}."]
        for preset in study.presets
        if preset.unverified
    ]
    for id, found in study.findings.items():
        if number := int((found["severity"] == "warning").sum()):
            items.append(f"The data of {id} has {count(number, 'open warning')}, listed with it below.")
    if any((each.column("kind") == "fe").any() for each in study.data) and study.presets:
        model = study.presets[0].fe_model
        items.append(
            f"For FE results, the reliability figures carry the FE model's own error against {model.n} tests: "
            f"mean {model.mean:.3f} and COV {model.cov:.3f}. A ratio of two FE results takes that COV, but not that mean."
            if model
            else "For FE results, the reliability figures leave out the FE model's own error against tests."
        )
    items.append("This report is research output. It is no substitute for the standards that it examines.")
    return [Heading("Limits of this evidence"), Bullets(items)]


def method_section(study: StudyResult) -> list[Block]:
    made = Paragraph(f"Made by betaphi {__version__} from the study {study.id}.", minor=True)
    if not study.presets:
        return [made]
    text: Text = [
        "Predictions are nominal strengths, from the dimensions and material properties in the data. ",
        symbol("Pm"), " and ", symbol("VP"), " are the mean and the coefficient of variation (COV, from the sample "
        "standard deviation) of test over predicted strength for ", symbol("n"), " results. The resistance factor ", PHI,
        " that the data supports, and the reliability index ", BETA, " at a rule's own ", PHI, ", follow AISI S100-16 K2.1.1. "
        "Each audit's table names the loads that its rule is judged under. Results outside a rule's limits are counted in "
        "the figures, unless a table says that they were dropped, but a verdict rests on those within. A rule meets the "
        "target if ", BETA, " reaches it, on enough tests that correlate well enough with the predictions. It falls short "
        "only if the whole 95% interval of ", BETA, " lies under the target.",
    ]  # fmt: skip
    rows = [
        [
            preset.title,
            f"{preset.dead_factor:g}\u00a0D\u00a0+\u00a0{preset.live_factor:g}\u00a0L",
            cell(preset.live_dead),
            *(cell(getattr(preset, name), 4) for name in _STATISTICS),
            cell(preset.least_VP) if preset.least_VP else DASH,
            cell(preset.least_correlation),
        ]
        for preset in study.presets
    ]
    headers: list[Text] = [
        "Method",
        "Loads",
        "L/D",
        *(symbol(name.replace("Cphi", "C_phi")) for name in _STATISTICS),
    ]
    headers += [["Least ", symbol("VP")], "Least correlation"]
    return [
        Heading("Method"),
        Paragraph(text),
        *(
            Equation(_NAMES[name], parse(source, _NAMES, name), f"{name} = {source}")
            for name, source in _EQUATIONS.items()
        ),
        Table(
            "The assumed statistics of material (M), fabrication (F) and load (Q).",
            headers,
            rows,
            notes=[f"{preset.title}: {preset.source}." for preset in study.presets],
        ),
        Paragraph(
            f"Intervals are 95%, and respect clustering by {study.spec.cluster} wherever a group has three or more. "
            "FORM takes the resistance as lognormal, the dead load as normal (mean 1.05, COV 0.10) and the live load as "
            f"Gumbel (1.00, 0.25), under the loads above. Random numbers are seeded with {study.spec.seed}."
        ),
        made,
    ]
