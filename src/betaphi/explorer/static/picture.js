// A specimen's section, signature curve and buckled shapes, from the panels of reports/charts/scene.py.
"use strict";

const Picture = (() => {
  function shape(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  }

  function panel([width, height, items], { styles, font }) {
    const drawn = items.map(([style, content, ...numbers]) =>
      numbers.length === 2
        ? shape("text", { ...styles[style], x: numbers[0], y: numbers[1] }, content)
        : shape("path", { ...styles[style], d: content, ...(numbers.length ? { "stroke-width": numbers[0] } : {}) }),
    );
    return shape("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": font }, ...drawn);
  }

  function of(row, sections, buckling) {
    const [panels, notes] = [[], []];
    for (const data of [sections, buckling].filter(Boolean)) {
      const [numbers, words] = data.pictures[Data.at(data.column, row)];
      panels.push(...numbers.map((number) => panel(data.panels[number], sections)));
      notes.push(...words.map((text) => View.make("p", { className: "minor" }, text)));
    }
    const rows = [panels.slice(0, 2), panels.slice(2)].map((each) => View.make("div", {}, ...each));
    return View.make("div", { id: "picture" }, ...rows, ...notes);
  }

  return { of };
})();
