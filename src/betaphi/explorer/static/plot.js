// The scatter plot, on a canvas. A hollow mark is outside the rule's limits.
"use strict";

const Plot = (() => {
  const COLOURS = ["#0b5a8c", "#d55e00", "#009e73", "#a64d8c", "#b58900", "#3fa0d8", "#444444"];
  const SHAPES = [null, [0, -1.25, 1.15, 0.85, -1.15, 0.85], [-0.9, -0.9, 0.9, -0.9, 0.9, 0.9, -0.9, 0.9], [0, -1.25, 1.25, 0, 0, 1.25, -1.25, 0]];
  const MARGIN = { left: 58, right: 14, top: 10, bottom: 44 };
  const MARK = 14; // the side of a mark's picture
  const REACH = 14; // how near the pointer must be
  let placed = new Map();

  function mark(style, hollow, radius = 4) {
    const side = Math.ceil(MARK * devicePixelRatio);
    const picture = View.make("canvas", { width: side, height: side, className: "mark" });
    const pen = picture.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, side / 2, side / 2);
    const corners = SHAPES[style % SHAPES.length];
    if (!corners) pen.arc(0, 0, radius, 0, 2 * Math.PI);
    else for (let at = 0; at < corners.length; at += 2) pen.lineTo(corners[at] * radius, corners[at + 1] * radius);
    pen.closePath();
    pen.strokeStyle = pen.fillStyle = style < 0 ? "#535a62" : COLOURS[style % COLOURS.length];
    pen.lineWidth = radius / 3;
    pen.stroke();
    if (!hollow) pen.fill();
    return picture;
  }

  function scale(values, from, to, spacing) {
    let [low, high] = [Data.least(values), Data.greatest(values)];
    const pad = high - low > 1e-9 * Math.abs(high) ? 0.05 * (high - low) : 0.1 * Math.abs(high) || 1;
    [low, high] = [low - pad, high + pad];
    const rough = (high - low) / Math.max(3, Math.abs(to - from) / spacing);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((each) => each * power >= 0.8 * rough);
    const ticks = [];
    for (let at = Math.ceil(low / step); at * step <= high; at++) ticks.push(at * step);
    return { ticks, place: (value) => from + ((value - low) / (high - low)) * (to - from) };
  }

  // Each point has row, x, y, style and hollow. `mean` is null where y is no ratio.
  function draw(canvas, { points, xTitle, yTitle, mean }) {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = '13px "Segoe UI", Helvetica, Arial, sans-serif';
    pen.textBaseline = "middle";
    const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
    const write = (text, x, y, textAlign = "center", fillStyle = "#1c1f23") =>
      Object.assign(pen, { textAlign, fillStyle }).fillText(text, x, y);
    const line = (x1, y1, x2, y2, strokeStyle, dash = []) => {
      Object.assign(pen, { strokeStyle }).setLineDash(dash);
      pen.stroke(new Path2D(`M${x1} ${y1}L${x2} ${y2}`));
    };
    placed = new Map();
    if (!points.length) return write("Nothing to plot for this selection.", width / 2, height / 2);

    const across = scale(points.map((each) => each.x), left, right, 90);
    const up = scale(points.map((each) => each.y).concat(mean === null ? [] : [1, mean]), bottom, top, 55);
    if (mean !== null) Object.assign(pen, { fillStyle: "#fdf3f2" }).fillRect(left, up.place(1), right - left, bottom - up.place(1));
    for (const tick of across.ticks) {
      line(across.place(tick), top, across.place(tick), bottom, "#e4e7ea");
      write(View.value(tick, 10), across.place(tick), bottom + 13);
    }
    for (const tick of up.ticks) {
      line(left, up.place(tick), right, up.place(tick), "#e4e7ea");
      write(View.value(tick, 10), left - 6, up.place(tick), "right");
    }
    Object.assign(pen, { strokeStyle: "#9aa1a8" }).strokeRect(left, top, right - left, bottom - top);
    write(xTitle, (left + right) / 2, height - 9);
    pen.save();
    pen.rotate(-Math.PI / 2);
    write(yTitle, -(top + bottom) / 2, 9);
    pen.restore();

    const marks = new Map();
    const crowded = points.length > 1500;
    pen.globalAlpha = crowded ? 0.5 : 0.85;
    for (const point of points) {
      const key = 2 * point.style + point.hollow;
      if (!marks.has(key)) marks.set(key, mark(point.style, point.hollow, crowded ? 2.2 : 4));
      const [x, y] = [across.place(point.x), up.place(point.y)];
      placed.set(point.row, { x, y });
      pen.drawImage(marks.get(key), Math.round(x - MARK / 2), Math.round(y - MARK / 2), MARK, MARK);
    }
    pen.globalAlpha = 1;
    if (mean === null) return;
    line(left, up.place(1), right, up.place(1), "#1c1f23");
    line(left, up.place(mean), right, up.place(mean), "#1c1f23", [6, 4]);
  }

  function nearest(x, y) {
    let [best, gap] = [undefined, REACH ** 2];
    for (const [row, at] of placed) {
      const distance = (at.x - x) ** 2 + (at.y - y) ** 2;
      if (distance <= gap) [best, gap] = [row, distance];
    }
    return best;
  }

  function ring(element, row) {
    const at = placed.get(row);
    element.hidden = !at;
    if (at) Object.assign(element.style, { left: `${at.x}px`, top: `${at.y}px` });
  }

  return { draw, mark, nearest, ring, position: (row) => placed.get(row) };
})();
