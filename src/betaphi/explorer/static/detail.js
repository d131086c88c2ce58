// One specimen: its inputs, its source and its worked calculation.
"use strict";

const Detail = (() => {
  const { make, table, value } = View;
  const quantity = (number, unit) => (unit ? `${value(number)}\u00a0${unit}` : value(number));
  const name = (family, row) => family.label[row] ?? `row ${family.row[row]}`;

  function summary({ family, rule, ratio }, row) {
    const strength = (number) => (number === null ? "none" : `${value(number, 4)} ${family.unit}`);
    const both = `${family.kind[row] === "fe" ? "FE" : "Test"}: ${strength(family.measured[row])}. Predicted: ${strength(rule.predicted[row])}.`;
    return ratio(row) === null ? both : `${both} Ratio: ${View.fixed(ratio(row))}.`;
  }

  function inputs(family, campaign, row) {
    const given = family.fields.filter((field) => field.values[row] !== null && field.name !== "specimen");
    const rows = given.map((field) => {
      const assumed = campaign.assumptions.filter((each) => each.field === field.name);
      const marks = assumed.map((each) => Object.assign(View.tag("", each.basis), { title: each.reason }));
      return [
        make("span", { title: field.meaning }, field.name.replaceAll("_", "_\u200b"), " ", ...marks),
        field.symbol,
        quantity(field.values[row], field.unit),
      ];
    });
    return table(["Field", "Symbol", "Value"], rows, []);
  }

  function working(lines, row) {
    const rows = lines
      .filter((line) => Data.at(line.column, row) !== null)
      .map((line) => [
        line.name,
        make("span", {}, line.formula ? make("code", {}, line.formula) : null, make("small", {}, line.about || (line.formula ? "" : line.role))),
        quantity(Data.at(line.column, row), line.unit),
      ]);
    return table(["Step", "Formula", "Value"], rows, [2]);
  }

  function show(state, steps, sections) {
    const { family, rule, opened: row } = state;
    const panel = View.byId("detail");
    panel.hidden = row === undefined;
    if (panel.hidden) return panel.replaceChildren();
    const campaign = family.campaigns.find((each) => each.id === family.campaign[row]);
    const source = [`, row ${family.row[row]}`, campaign.lab, campaign.citation || "No source is stated."];
    const status = View.words(rule.status[row].replace("-", " "));
    const calculation =
      rule.predicted[row] === null ? make("p", {}, "There is no prediction.") : working(steps.lines, row);
    panel.replaceChildren(
      make("button", { type: "button", onclick: () => State.change({ specimen: null }) }, "Close"),
      make("h2", {}, name(family, row)),
      make("p", {}, summary(state, row)),
      rule.reason[row] ? make("p", { className: "warning" }, `${status}: ${rule.reason[row]}`) : "",
      rule.caveat[row] ? make("p", { className: "minor" }, `Caveat: ${rule.caveat[row]}.`) : "",
      make("p", { className: "minor" }, "Source: ", make("a", { href: campaign.page }, campaign.title), source.filter(Boolean).join(". ")),
      Picture.of(row, sections, steps.buckling),
      make(
        "div",
        { className: "halves" },
        make("div", { id: "inputs" }, make("h3", {}, "Inputs"), inputs(family, campaign, row)),
        make("div", { id: "working" }, make("h3", {}, "Worked calculation"), calculation),
      ),
    );
  }

  return { name, summary, show };
})();
