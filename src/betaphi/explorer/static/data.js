// Loads the data files. They are scripts, since a page opened from disk may not fetch.
"use strict";

const Data = (() => {
  const received = new Map();
  const loading = new Map();

  function load(address, prepare = (content) => content) {
    if (!loading.has(address)) {
      const loaded = new Promise((resolve, reject) => {
        const script = document.createElement("script");
        script.onload = script.onerror = () => {
          if (received.has(address)) return resolve(received.get(address));
          loading.delete(address);
          reject(new Error(`${address} could not be loaded. Copy the whole folder, or make the site again.`));
        };
        script.src = address;
        document.head.append(script);
      });
      loading.set(address, loaded.then(prepare));
    }
    return loading.get(address);
  }

  function at(column, row) {
    if (column.values) return column.values[row];
    return column.codes ? column.levels[column.codes[row]] : column.all;
  }

  const unpack = (column, size) => Array.from({ length: size }, (_, row) => at(column, row));
  const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
  const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
  const named = (items, name) => items.find((each) => each.name === name);

  const family = (entry) =>
    load(entry.data, (content) => {
      for (const each of [...content.fields, ...content.filters, ...content.axes, ...content.nominal]) {
        each.values = each.column ? unpack(each.column, content.size) : named(content.fields, each.name).values;
      }
      for (const each of content.filters) each.levels = each.conditions.map(([level]) => level);
      const field = (name) => named(content.fields, name).values;
      return {
        ...content,
        row: unpack(content.row, content.size),
        cluster: unpack(content.cluster, content.size),
        links: content.links && Object.fromEntries(Object.entries(content.links).map(([name, column]) => [name, unpack(column, content.size)])),
        campaign: named(content.filters, "campaign").values,
        label: field("specimen"),
        kind: field("kind"),
        testId: field("test_id"),
        measured: field(content.observed),
      };
    });

  const rule = (entry, size) =>
    load(entry.data, (content) =>
      Object.fromEntries(Object.entries(content).map(([name, column]) => [name, unpack(column, size)])),
    );

  return { receive: (address, content) => received.set(address, content), load, at, least, greatest, named, family, rule };
})();
