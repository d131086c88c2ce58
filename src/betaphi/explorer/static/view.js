// Elements and numbers. Text enters the page only as text nodes, so a label can never be markup.
"use strict";

const View = (() => {
  const byId = (id) => document.getElementById(id);

  function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children.filter((child) => child !== null));
    return element;
  }

  // The columns in `figures` are set to the right.
  function table(headers, rows, figures) {
    const line = (tag, cells) =>
      make("tr", {}, ...cells.map((cell, at) => make(tag, { className: figures.includes(at) ? "" : "words" }, cell)));
    const body = make("tbody", {});
    for (const cells of rows) body.append(line("td", cells));
    return make("table", {}, make("thead", {}, line("th", headers)), body);
  }

  function say(id, text) {
    Object.assign(byId(id), { textContent: text, hidden: !text });
  }

  const minus = (text) => text.replace("-", "−");
  const fixed = (number, digits = 3) => (number === null ? "–" : minus(number.toFixed(digits)));
  const grouping = new Intl.NumberFormat("en-GB");
  const whole = (number) => grouping.format(number);
  const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
  const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  const level = (text) => (text === "" ? "not given" : text === "true" ? "yes" : text === "false" ? "no" : text);
  const tag = (tone, ...content) => make("span", { className: `tag ${tone}` }, ...content);

  function value(given, digits = 6) {
    if (given === null) return "–";
    if (typeof given === "boolean") return given ? "yes" : "no";
    return typeof given === "number" ? minus(String(Number(given.toPrecision(digits)))) : given;
  }

  return { byId, make, table, say, fixed, whole, count, words, level, tag, value };
})();
