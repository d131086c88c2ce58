"""Calibrate: from a choice of tests and a rule to a refit, a better equation and a study."""

from typing import Any

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from betaphi.errors import BetaphiError
from betaphi.selection.presets import DEFAULT_PRESET
from betaphi.workbench.bench import Bench
from betaphi.workbench.calls import Call
from betaphi.workbench.form import Form


class Calibrating:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.form = Form()  # as it was last sent, so that a look at another page loses nothing

    def routes(self) -> list[Route]:
        steps = (self.choices, self.audit, self.fit, self.improve, self.study)
        return [
            Route("/calibrate", self.page),
            *(
                Route(f"/calibrate/{each.__name__}", self.bench.posted(each), methods=["POST"])
                for each in steps
            ),
        ]

    def page(self, request: Request) -> Response:
        choices, asked = self.bench.choices(), request.query_params.get("campaign", "")
        campaigns, form = choices.campaigns(), self.form
        if asked in campaigns and asked not in form.all("campaign"):
            form = Form([("family", campaigns[asked].family), ("campaign", asked)])
        return self.bench.page("calibrate.html", tab="calibrate", **self._offered(form))

    def choices(self, form: Form) -> Response:
        self._remember(form)
        return self.bench.page("choices.html", **self._offered(form))

    def _remember(self, form: Form) -> None:
        self.form = form.without(["replace"])  # That is for the user to say each time.

    def _offered(self, form: Form) -> dict[str, Any]:
        choices = self.bench.choices()
        held = choices.campaigns()
        families = {each.id: each for each in choices.families()}
        own = [spec.family for id, spec in held.items() if choices.is_own("campaign", id)]
        wanted = [form["family"], *own, "web-crippling", *families]
        if not (family := next((families[id] for id in wanted if id in families), None)):
            raise BetaphiError(" ".join(choices.broken.values()))
        rules = {each.id: each for each in choices.rules(family.id) if not each.is_factor}
        return {
            "form": form,
            "families": families.values(),
            "family": family,
            "rules": rules.values(),
            "rule": rules.get(form["rule"]) or next(iter(rules.values()), None),
            "campaigns": {id: spec for id, spec in held.items() if spec.family == family.id},
            "presets": choices.presets(),
            "default_preset": DEFAULT_PRESET,
            "broken": choices.broken,
        }

    def _tests(self, form: Form) -> dict[str, Any]:
        self._remember(form)
        return {
            "campaign": form.all("campaign"),
            "where": form["where"],
            "within_limits": bool(form["within_limits"]),
            "preset": "" if form["preset"] == DEFAULT_PRESET else form["preset"],
        }

    def audit(self, form: Form) -> Response:
        call = Call("audit", form["rule"], **self._tests(form), by=form.all("by"))
        return self.bench.start("Auditing the rule", "audit.html", call, topic="calibrate")

    def fit(self, form: Form) -> Response:
        call = Call("fit", form["rule"], **self._tests(form), by=form.all("by"), fix=_held(form))
        return self.bench.start("Refitting", "fit.html", call)

    def improve(self, form: Form) -> Response:
        call = Call("improve", form["rule"], **self._tests(form), fix=_held(form), using=form.lines("using"))
        return self.bench.start("Looking for a better equation", "improve.html", call, by=form.all("by"))

    def study(self, form: Form) -> Response:
        fit, improve = bool(form["fit"]), bool(form["improve"])
        call = Call(
            "study",
            form["name"],
            form["rule"],
            title=form["title"],
            authors=form.lines("authors"),
            **self._tests(form),
            by=form.all("by"),
            fit=fit,
            improve=improve,
            fix=_held(form) if fit or improve else [],
            using=form.lines("using") if improve else [],
            replace=bool(form["replace"]),
        )
        return self.bench.start("Saving the study", "saved.html", call, name=form["name"])


def _held(form: Form) -> list[str]:
    """A value that is typed holds its coefficient, ticked or not."""
    values = form.under("at")
    names = dict.fromkeys([*form.all("fix"), *values])
    return [f"{name}={values[name]}" if name in values else name for name in names]
