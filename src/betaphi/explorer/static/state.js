// What the address asks for, and the rows that this selects. The address is the only state.
"use strict";

const State = (() => {
  const KINDS = { test: "Tests", fe: "FE results", pooled: "Tests and FE results, pooled" };
  const read = () => new URLSearchParams(location.hash.slice(1));

  // Each change is a key with its value, its values, or null for none.
  function change(changes, asked = read()) {
    for (const [key, values] of Object.entries(changes)) {
      asked.delete(key);
      for (const value of values === null ? [] : [values].flat()) asked.append(key, value);
    }
    location.hash = asked.toString();
  }

  // The usable rows that repeat another, as betaphi.overlaps.once finds them.
  function repeats({ links, campaign, testId }, usable) {
    if (!links) return new Set();
    const [tests, inner] = [new Map(), new Map()];
    const linked = usable.filter((row) => links.test[row] !== null).sort((a, b) => links.rank[a] - links.rank[b]);
    for (const row of linked) {
      tests.set(links.test[row], [...(tests.get(links.test[row]) ?? []), row]);
      if (!inner.has(links.within[row])) inner.set(links.within[row], row);
    }
    const found = linked.filter((row) => {
      const all = tests.get(links.test[row]);
      return row !== (all.some((other) => campaign[other] !== campaign[row]) ? all[0] : inner.get(links.within[row]));
    });
    const observation = (row) => JSON.stringify([campaign[row], testId[row]]);
    const gone = new Set(found.filter((row) => testId[row] !== null).map(observation));
    return new Set([...found, ...usable.filter((row) => links.test[row] === null && gone.has(observation(row)))]);
  }

  async function resolve(catalogue) {
    const asked = read();
    const unknown = [];
    const known = new Set(["limits", "specimen"]);
    function choose(key, items, name, otherwise = items[0]) {
      known.add(key);
      const found = items.find((each) => name(each) === asked.get(key));
      if (found === undefined && asked.has(key)) unknown.push(`${key} “${asked.get(key)}”`);
      return found ?? otherwise;
    }

    const familyEntry = choose("family", catalogue.families, (each) => each.id);
    const ruleEntry = choose("rule", familyEntry.rules, (each) => each.id);
    const family = await Data.family(familyEntry);
    const rule = await Data.rule(ruleEntry, family.size);

    let rows = family.row.map((_, row) => row);
    const filters = family.filters.map((filter) => {
      known.add(`f.${filter.name}`);
      const wanted = asked.getAll(`f.${filter.name}`);
      const chosen = new Set(wanted.filter((each) => filter.levels.includes(each)));
      unknown.push(...wanted.filter((each) => !chosen.has(each)).map((each) => `${filter.name} “${each}”`));
      if (chosen.size) rows = rows.filter((row) => chosen.has(filter.values[row]));
      return { ...filter, chosen };
    });

    const present = (kind) => rows.some((row) => family.kind[row] === kind);
    const kinds = ["test", "fe"].filter((kind) => family.kind.includes(kind));
    if (kinds.length > 1) kinds.push("pooled");
    const kind = choose("kind", kinds, (each) => each, kinds.find(present) ?? kinds[0]);
    const otherKind = kind === "pooled" ? 0 : rows.filter((row) => family.kind[row] !== kind).length;
    if (otherKind) rows = rows.filter((row) => family.kind[row] === kind);

    const limits = asked.get("limits") === "within";
    if (!limits && asked.has("limits")) unknown.push(`limits “${asked.get("limits")}”`);
    const filtered = rows;
    if (limits) rows = rows.filter((row) => rule.status[row] !== "outside-limits");
    const repeated = repeats(family, rows.filter((row) => rule.predicted[row] !== null && family.measured[row] !== null));
    rows = rows.filter((row) => !repeated.has(row));
    const computed = rows.filter((row) => rule.predicted[row] !== null);
    const used = computed.filter((row) => family.measured[row] !== null);
    const dropped = limits ? filtered.filter((row) => rule.status[row] === "outside-limits" && family.measured[row] !== null) : [];

    const axes = [...family.axes, { name: "predicted", title: `predicted (${family.unit})`, values: rule.predicted }];
    const varies = ({ values }) => computed.some((row) => values[row] !== values[computed[0]]);
    const spread = ({ values }) => values.some((each) => each !== values[0]);
    const x = choose("x", axes, (each) => each.name, axes.find(spread));
    const colour = choose("colour", filters, (each) => each.name, filters.find(varies) ?? filters[0]);
    unknown.push(...[...asked.keys()].filter((key) => !known.has(key)).map((key) => `“${key}”`));

    const address = (row) => `${family.campaign[row]}:${family.row[row]}`;
    const opened = asked.has("specimen") ? rows.find((row) => address(row) === asked.get("specimen")) : undefined;
    const ratio = (row) =>
      rule.predicted[row] === null || family.measured[row] === null ? null : family.measured[row] / rule.predicted[row];
    // A sample matters unless some filter rules out every row that it leaves out.
    const mayPass = (at) => filters.every(({ chosen, unheld }) => !chosen.size || unheld[at].some((level) => chosen.has(level)));
    const sampled = family.sampled.filter((each, at) => [each.kind, "pooled"].includes(kind) && mayPass(at));
    const groups = [...new Set(filtered.map((row) => colour.values[row]))].sort().map((level) => {
      const [own, lost] = [used, dropped].map((all) => all.filter((row) => colour.values[row] === level));
      const partial = sampled.filter((each) => colour.unheld[family.sampled.indexOf(each)].includes(level));
      return { level, used: own, dropped: lost, sampled: partial };
    });
    return {
      ...{ catalogue, familyEntry, ruleEntry, family, rule, filters, kinds, kind, limits, axes, x, colour, unknown },
      ...{ filtered, rows, computed, used, dropped, repeated, otherKind, sampled, groups, opened, address, ratio },
    };
  }

  return { KINDS, change, resolve };
})();
