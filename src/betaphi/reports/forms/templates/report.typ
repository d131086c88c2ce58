// The report as a PDF. Its content arrives as data from pdf.py, and a string is always shown as text.
#let report = json(bytes(sys.inputs.document))
#let (ink, soft, faint, accent) = (rgb("#1c1f23"), rgb("#535a62"), rgb("#cfd4d9"), rgb("#0b5a8c"))
#let (line-width, page-height) = (170mm, 253mm)

#set document(title: report.name, date: none)
#set text(font: ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans Mono"), size: 10.5pt)
#set text(fill: ink, lang: "en", region: "gb", hyphenate: false)
#set par(leading: 0.58em, spacing: 0.95em)
#set list(spacing: 0.7em)
#show list: set block(above: 0.8em, below: 1.15em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 20mm, bottom: 24mm),
  footer: context {
    set text(8.5pt, soft)
    [Research output, and no substitute for the standard]
    h(1fr)
    counter(page).display((own, last) => [Page #own of #last], both: true)
  },
)
#set heading(numbering: "1.1")
#show heading.where(level: 1): set text(13.5pt)
#show heading.where(level: 1): set block(above: 1.7em, below: 0.8em)
#show heading.where(level: 2): set text(11pt)
#show heading.where(level: 2): set block(above: 1.6em, below: 0.75em)

#let anchor(name) = label(name.replace(" ", "-"))

#let span(it) = {
  if it.kind == "Strong" { strong(it.text) }
  else if it.kind == "Code" { text(font: "DejaVu Sans Mono", size: 0.8em, it.text) }
  else if it.kind == "Symbol" { box(emph(it.text) + if it.subscript != "" { sub(typographic: false, size: 0.72em, it.subscript) }) }
  else if it.kind == "Xref" { link(anchor(it.text), text(accent, it.text.replace(" ", "\u{a0}"))) }
  else if it.kind == "good" { text(rgb("#17663a"), strong(it.text)) }
  else if it.kind == "bad" { text(rgb("#b3261e"), strong(it.text.replace(" ", "\u{a0}"))) }
  else { it.text }
}
#let prose(spans) = [#spans.map(span).join()]
#let minor(on, body) = if on { text(9pt, soft, body) } else { body }
#let caption(it) = text(9.5pt)[#strong(it.name + ".") #prose(it.caption)]

// Shrunk, if need be, to fit a width and a height.
#let fitted(body, width, height) = {
  let size = measure(body)
  let factor = calc.min(1, width / calc.max(size.width, 1pt), height / calc.max(size.height, 1pt))
  scale(factor * 100%, reflow: true, box(width: size.width + 0.01pt, body))
}

#let equation(it) = context {
  let maths = math.equation(block: true, eval(it.maths, mode: "math"))
  let (about, room) = (text(8.5pt, soft, it.about), line-width - 15mm)
  let beside = room - measure(maths).width - 5mm >= calc.min(measure(about).width, 42mm)
  block(breakable: false, above: 0.95em, below: 0.95em, grid(
    columns: (4mm, auto, 1fr, 11mm),
    align: (left, left + horizon, right + horizon, right + horizon),
    [], fitted(maths, room, page-height - 20mm), if beside { pad(left: 5mm, about) }, "(" + it.name.slice(4) + ")",
    ..if not beside and it.about != "" { (grid.cell(colspan: 3, align: right, inset: (top: 0.6em), about),) },
  ))
}

#let chart(it) = context block(breakable: false, width: 100%, above: 1.4em, below: 1.5em, {
  align(center, fitted(image(bytes(it.svg), format: "svg", width: it.width * 0.64pt), line-width, page-height - 30mm))
  block(above: 0.6em, caption(it))
})

// A cell with a line for each word, which is as narrow as it can be set.
#let stacked(spans) = prose(spans.map(it => if it.kind in ("str", "Strong", "Code") {
  it + (text: it.text.replace(regex("[ \u{200b}]"), "\n"))
} else { it }))

// The size of type and the widths of columns at which a table fits the line. Figures never wrap.
#let fit-columns(it, size, gap) = {
  let widest(cells) = calc.max(..cells.map(cell => measure(text(size, cell)).width)) + gap * size + 0.2pt
  let (least, most, ample) = ((), (), ())
  for (x, header) in it.headers.enumerate() {
    let cells = it.rows.map(row => row.at(x)).dedup()
    let whole = widest((strong(stacked(header)), ..cells.map(prose)))
    let narrow = widest((strong(stacked(header)), ..cells.map(stacked)))
    let wraps = x < it.words or whole > 16 * size
    least.push(if wraps { calc.max(narrow, calc.min(whole, 9 * size)) } else { whole })
    most.push(calc.max(least.last(), calc.min(whole, line-width)))
    ample.push(calc.max(most.last(), widest((strong(prose(header)),))))
  }
  let between(low, high) = low.zip(high).map(((a, b)) => a + (b - a) * ((line-width - low.sum()) / (high.sum() - low.sum())))
  if least.sum() >= line-width {
    let factor = line-width / least.sum()
    (size * factor, least.map(width => width * factor))
  } else if most.sum() > line-width {
    (size, between(least, most))
  } else if ample.sum() > line-width {
    (size, between(most, ample))
  } else {
    let spare = (line-width - ample.sum()) / ample.len()
    (size, ample.map(width => width + if ample.sum() < 0.45 * line-width { calc.min(spare, 12mm) } else { spare }))
  }
}

#let tabulate(it) = context {
  let gap = 0.8
  let (size, columns) = fit-columns(it, 9pt, gap)
  let cells = ()
  for (y, (row, depth)) in it.rows.zip(it.depths).enumerate() {
    if y > 0 and depth > 0 { cells.push(table.hline(stroke: 0.3pt + faint)) }
    if depth > 0 { cells.push(table.cell(rowspan: depth, prose(row.first()))) }
    cells += row.slice(1).map(cell => table.cell(breakable: cell.map(each => each.text.len()).sum(default: 0) > 400, prose(cell)))
  }
  let start = anchor(it.name + " caption")
  let continued = place(top + left, dx: -gap / 2 * size, dy: -17pt, context {
    if query(start).any(each => each.location().page() < here().page()) {
      box(width: line-width, text(9.5pt)[#strong(it.name), continued.])
    }
  })
  let body = {
    block(sticky: true, below: 0.7em)[#caption(it)#metadata(none)#start]
    text(size, table(
      columns: columns,
      stroke: none,
      inset: (x: gap / 2 * size, y: 0.38 * size),
      align: (x, y) => (if x < it.words { left } else { right }) + (if y == 0 { bottom } else { top }),
      table.header(
        table.hline(stroke: 0.8pt + ink),
        continued + strong(prose(it.headers.first())),
        ..it.headers.slice(1).map(header => strong(prose(header))),
        table.hline(stroke: 0.5pt + ink),
      ),
      ..cells,
      table.hline(stroke: 0.8pt + ink),
    ))
    for note in it.notes { block(above: 0.6em, text(8.3pt, soft, prose(note))) }
  }
  let long = measure(body, width: line-width).height > 0.36 * page-height
  block(breakable: long, width: 100%, above: 1.5em, below: 1.5em, body)
}

#let place-block(it) = {
  if it.kind == "Heading" { heading(level: it.level, it.text) }
  else if it.kind == "Paragraph" { minor(it.minor, par(prose(it.text))) }
  else if it.kind == "Bullets" { minor(it.minor, list(tight: false, ..it.items.map(prose))) }
  else [#(Equation: equation, Figure: chart, Table: tabulate).at(it.kind)(it)#anchor(it.name)]
}

#block(below: 1em, text(19pt, strong(report.title)))
#block(below: 1.4em, text(10pt, soft, report.subtitle))
#if report.finding != () {
  block(width: 100%, fill: rgb("#f3f7fa"), stroke: (left: 2.5pt + accent), inset: 11pt, below: 1.4em, {
    report.finding.map(place-block).join()
  })
}
#if report.body.any(it => it.kind == "Heading") {
  block(below: 1.6em, text(9.5pt, outline(title: none, depth: 1)))
}
// What introduces a section stays with the first thing that it introduces, and the last line is never alone.
#let opening = false
#for (at, it) in report.body.enumerate() {
  let stays = (opening or at == report.body.len() - 2) and it.kind == "Paragraph" and it.text.map(each => each.text.len()).sum(default: 0) < 600
  if stays { block(sticky: true, place-block(it)) } else { place-block(it) }
  opening = stays or it.kind == "Heading"
}
