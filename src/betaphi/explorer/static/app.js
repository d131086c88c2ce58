// Redraws the explorer whenever its address changes.
"use strict";

(() => {
  const { byId, make } = View;
  const [explorer, canvas] = [byId("explorer"), byId("plot").firstElementChild];
  const LISTED = 10;
  let state, found, listed, reveal;
  let turn = 0;

  function open(row) {
    reveal = true;
    if (row === state.opened) byId("detail").scrollIntoView({ block: "nearest" });
    else State.change({ specimen: state.address(row) });
  }

  function plot() {
    Results.plot(state, found);
    Plot.ring(byId("chosen"), state.opened);
    hover(undefined);
  }

  function hover(row) {
    const [tip, at] = [byId("tip"), Plot.position(row)];
    Plot.ring(byId("near"), row);
    tip.hidden = !at;
    canvas.style.cursor = at ? "pointer" : "";
    if (!at) return;
    const lines = [state.family.campaign[row], `${state.x.title} = ${View.value(state.x.values[row], 4)}`, Detail.summary(state, row)];
    tip.replaceChildren(make("b", {}, Detail.name(state.family, row)), ...lines.map((line) => make("div", {}, line)));
    tip.style.left = `${Math.max(0, Math.min(at.x - tip.offsetWidth / 2, canvas.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${at.y > tip.offsetHeight + 14 ? at.y - tip.offsetHeight - 14 : at.y + 14}px`;
  }

  function show(next, steps, sections) {
    if (!reveal) listed = LISTED;
    state = next;
    const verdict = Verdict.on(state);
    found = verdict.overall.accuracy;
    explorer.hidden = false;
    View.say("problem", state.unknown.length ? `This site has no ${state.unknown.join(" or ")}, so that part of the address is ignored.` : "");
    Object.assign(byId("title"), { textContent: state.ruleEntry.title, href: state.ruleEntry.page });
    Controls.show(state);
    Summary.show(state, verdict);
    Results.notes(state, found);
    Results.list(state, listed, open);
    Detail.show(state, steps, sections);
    plot();
    if (reveal) byId("detail").querySelector("p")?.scrollIntoView({ block: "nearest" });
    reveal = false;
  }

  async function update() {
    const [own, address] = [++turn, location.hash];
    explorer.setAttribute("aria-busy", true);
    try {
      const catalogue = await Data.load(explorer.dataset.catalogue);
      if (!catalogue.families.length) throw new Error("There is nothing to explore: no family has both a campaign and a rule.");
      const next = await State.resolve(catalogue);
      const wanted = next.opened === undefined ? [] : [next.ruleEntry.working, next.familyEntry.sections];
      const [steps, sections] = await Promise.all(wanted.map((each) => Data.load(each)));
      if (own !== turn) return;
      show(next, steps, sections);
    } catch (error) {
      if (own !== turn) return;
      // The last selection's figures must not stand under this one's address.
      explorer.hidden = true;
      View.say("problem", error.message);
    }
    explorer.dataset.shown = address;
    explorer.setAttribute("aria-busy", false);
  }

  canvas.onpointermove = (event) => hover(Plot.nearest(event.offsetX, event.offsetY));
  canvas.onpointerleave = () => hover(undefined);
  canvas.onclick = (event) => {
    const row = Plot.nearest(event.offsetX, event.offsetY);
    if (row !== undefined) open(row);
  };
  byId("more").onclick = () => Results.list(state, (listed *= 4), open);
  byId("download").onclick = () => Download.save(state);
  addEventListener("resize", () => state && plot());
  addEventListener("hashchange", update);
  update();
})();
