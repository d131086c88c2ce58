// The plot, notes and list of a selection.
"use strict";

const Results = (() => {
  const { byId, make, count, fixed, whole } = View;
  const MOST_CAUSES = 4;

  const plotted = (state) => (state.used.length ? state.used : state.computed);

  function plot(state, found) {
    const { family, rule, x, colour } = state;
    const styles = new Map(colour.levels.map((level, at) => [level, at]));
    const points = plotted(state)
      .filter((row) => x.values[row] !== null)
      .map((row) => ({
        row,
        x: x.values[row],
        y: found.n ? state.ratio(row) : rule.predicted[row],
        style: styles.get(colour.values[row]),
        hollow: rule.status[row] === "outside-limits",
      }));
    const ratio = { test: "test / predicted", fe: "FE / predicted", pooled: "test or FE / predicted" }[state.kind];
    const yTitle = found.n ? ratio : `predicted (${family.unit})`;
    Plot.draw(byId("plot").firstElementChild, { points, xTitle: x.title, yTitle, mean: found.mean });
    const seen = new Set(points.map((each) => each.style));
    const entry = (picture, text) => make("span", {}, picture, text);
    const keys = [...styles].filter(([, style]) => seen.has(style)).map(([level, style]) => entry(Plot.mark(style, false), View.level(level)));
    if (points.some((each) => each.hollow)) keys.push(entry(Plot.mark(-4, true), "hollow: outside limits"));
    if (points.length && found.n) keys.push(entry(make("i", { className: "dash" }), "mean"), entry(make("i", { className: "shade" }), "overestimated"));
    byId("legend").replaceChildren(...keys);
  }

  function causes(opening, rows, texts) {
    const listed = Verdict.tally(rows.map((row) => texts[row])).map(([text, number]) => `${text} (${count(number, "row")})`);
    const more = listed.length > MOST_CAUSES ? `; and ${count(listed.length - MOST_CAUSES, "other")}` : "";
    return listed.length && `${opening}: ${listed.slice(0, MOST_CAUSES).join("; ")}${more}.`;
  }

  function notes(state, found) {
    const { family, rule, filtered, rows, computed, used } = state;
    const having = (status) => filtered.filter((row) => rule.status[row] === status);
    const account = [
      [having("excluded").length, "excluded by errata"],
      [having("not-applicable").length, "not applicable"],
      [computed.length - used.length, "with no measured value"],
      [filtered.length - rows.length - state.repeated.size, "dropped as outside limits"],
      [state.repeated.size, "left out as repeats of tests that count once"],
      [used.length - found.n, "merged with another of the same test_id in the figures, but plotted apart"],
    ];
    const parts = account.filter(([number]) => number).map(([number, words]) => `; ${whole(number)} ${words}`);
    const lacking = plotted(state).filter((row) => state.x.values[row] === null).length;
    const lines = [
      `${whole(used.length)} of ${count(filtered.length, "row")} used${parts.join("")}.`,
      state.otherKind && `Kept apart: ${count(state.otherKind, state.kind === "fe" ? "test" : "FE result")}.`,
      lacking && `Not plotted, for lack of ${state.x.title}: ${count(lacking, "row")}.`,
      causes("Outside limits", having("outside-limits"), rule.reason),
      causes("Not applicable", having("not-applicable"), rule.reason),
      causes("Caveats", computed, rule.caveat),
      used.some((row) => family.kind[row] === "fe") && "For FE results, ϕ and β leave out the FE model's own error against tests.",
    ];
    byId("notes").replaceChildren(...lines.filter(Boolean).map((line) => make("li", {}, line)));
  }

  function list(state, most, open) {
    const { family, rule } = state;
    const ordered = state.rows.map((row) => [state.ratio(row) ?? Number.MAX_VALUE, row]).sort((a, b) => a[0] - b[0]);
    const rows = ordered.slice(0, most).map(([, row]) => [
      make("button", { type: "button", className: "link", onclick: () => open(row) }, Detail.name(family, row)),
      View.value(family.measured[row], 4),
      View.value(rule.predicted[row], 4),
      fixed(state.ratio(row)),
      rule.status[row].replace("-", " "),
      family.campaign[row],
    ]);
    const headers = ["Specimen", `Measured (${family.unit})`, `Predicted (${family.unit})`, "Ratio", "Status", "Campaign"];
    byId("list").replaceChildren(View.table(headers, rows, [1, 2, 3]));
    byId("more").hidden = ordered.length <= most;
  }

  return { plot, notes, list };
})();
