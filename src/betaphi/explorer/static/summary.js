// The verdicts on a selection and its groups, their figures, and the command that gives the same.
"use strict";

const Summary = (() => {
  const { byId, make, fixed, whole } = View;
  const beta = (value, preset) => (value === null ? "–" : Reason.against(value, preset.beta0).replace("-", "−"));
  const span = (ends, preset) => `95%: ${ends.map((end) => beta(end, preset)).join(" to ")}`;

  function command({ ruleEntry, filters: [campaigns, ...filters], kinds, kind, limits }, ...more) {
    const words = ["betaphi", "audit", ruleEntry.id, "--preset", "own", ...more];
    for (const id of campaigns.chosen) words.push("--campaign", id);
    for (const { conditions, chosen } of filters.filter((each) => each.chosen.size)) {
      words.push("--where", conditions.flatMap(([level, condition]) => (chosen.has(level) ? [condition] : [])).join(" or "));
    }
    if (kind === "pooled") words.push("--pool");
    else if (kinds.length > 1) words.push("--where", `kind == "${kind}"`);
    if (limits) words.push("--within-limits");
    return words.map((word) => (/^[\w@+/:.-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
  }

  function worded({ catalogue, sampled }, verdict) {
    const { labels, words } = catalogue.verdicts;
    if (sampled.length) {
      const reason = "The page holds only a sample of these results. The command below judges them all.";
      return { value: "", tags: [View.tag("", "no verdict on a sample")], reason };
    }
    const [sign, label] = labels[verdict.value];
    const tags = [View.tag(verdict.value, make("span", { ariaHidden: "true" }, sign), ` ${label}`)];
    if (verdict.nInSample) tags.push(View.tag("caution", "in-sample"));
    return { value: verdict.value, tags, reason: Reason.of(verdict, words) };
  }

  function conclusion(state, verdict) {
    const empty = !state.filtered.length && !state.sampled.length;
    const { value, tags, reason } = empty ? { value: "", tags: [], reason: "No specimen passes these filters." } : worded(state, verdict);
    byId("verdict").dataset.value = value;
    byId("tags").replaceChildren(...tags);
    byId("reason").textContent = reason;
    byId("command-for").textContent = state.sampled.length ? "For every row:" : "The same, in the workspace:";
    byId("command").textContent = command(state);
    byId("command").parentElement.hidden = empty;
  }

  function group(state) {
    const verdict = Verdict.on(state);
    const [{ preset, within, overall }, { value, tags, reason }] = [verdict, worded(state, verdict)];
    const { n, mean, cov } = overall.accuracy;
    const figures = [
      `n ${whole(n)}`,
      `mean ${fixed(mean)}`,
      `COV ${fixed(cov)}`,
      `β ${beta(overall.accuracy.beta, preset)}${overall.interval ? ` (${span(overall.interval, preset)})` : ""}`,
      within !== overall && within.interval && `β within limits ${beta(within.accuracy.beta, preset)}`,
      value === "outside-scope" && n && `if borrowed, it ${state.catalogue.verdicts.words[overall.value]}`,
    ];
    const line = make("small", {}, value ? figures.filter(Boolean).join(" · ") : "");
    const found = make("details", {}, make("summary", {}, make("b", {}, View.level(state.level)), ...tags, line), make("p", {}, reason));
    found.dataset.value = value;
    return found;
  }

  function groups(state) {
    const shown = state.groups.length > 1 ? state.groups : [];
    byId("grouped").hidden = !shown.length;
    byId("grouped").firstElementChild.textContent = `Verdicts by ${state.colour.name.replaceAll("_", " ")}`;
    byId("groups").replaceChildren(...shown.map((each) => group({ ...state, ...each })));
    byId("command-by").textContent = command(state, "--by", state.colour.name);
  }

  function figures({ sampled }, { preset, within, overall }) {
    const found = overall.accuracy;
    function figure(id, value, text) {
      byId(id).textContent = text;
      byId(id).dataset.value = JSON.stringify(value);
    }
    function interval(id, standing) {
      const ends = sampled.length ? null : standing.interval;
      figure(id, ends, ends ? span(ends, preset) : "");
    }
    figure("n", found.n, whole(found.n));
    for (const id of ["mean", "cov", "phi"]) figure(id, found[id], fixed(found[id]));
    figure("beta", found.beta, beta(found.beta, preset));
    figure("within", within.accuracy.beta, beta(within.accuracy.beta, preset));
    interval("interval", overall);
    interval("within-note", within);
    byId("within").parentElement.hidden = within === overall || within.accuracy.beta === null;
    const outside = found.n - within.accuracy.n;
    byId("n-note").textContent = outside ? `${whole(outside)} outside limits` : "";
    byId("phi-for").textContent = `ϕ for β = ${View.value(preset.beta0)}`;
    byId("phi-note").textContent = overall.lacking.includes("correlation") ? "too little correlation" : "";
    byId("beta-at").textContent = found.ownPhi === null ? "β at own ϕ" : `β at ϕ = ${fixed(found.ownPhi, 2)}`;
  }

  function show(state, verdict) {
    const { preset } = verdict;
    conclusion(state, verdict);
    figures(state, verdict);
    groups(state);
    const doubt = preset.unverified && `Unverified: ${preset.unverified}.`;
    byId("preset").textContent = [`Preset ${preset.id}, ${preset.title}: ${preset.terms}.`, ...preset.remarks, doubt].join(" ");
    const parts = state.sampled.map((each) => `${whole(each.kept)} of the ${whole(each.of)} ${each.kind === "fe" ? "FE results" : "tests"} of ${each.campaign}`);
    View.say(
      "sample",
      parts.length
        ? `This is a random sample (seed ${state.catalogue.seed}): ${parts.join("; ")}. The figures, plot and download are of the sample, ` +
            "in which a sampled campaign weighs less beside a whole one. The scorecard and betaphi audit use every row."
        : "",
    );
  }

  return { show };
})();
