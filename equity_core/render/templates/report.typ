// The report as a PDF. `documents/pdf.py` gives its content and its look as JSON.
#let report = json(bytes(sys.inputs.content))
#let look = json(bytes(sys.inputs.look))
#let colour(name) = rgb(look.colours.at(name))
#let size(name) = look.sizes.at(name) / look.sizes.body * 1em // relative, so that the brief can shrink
#let (page-width, page-height) = look.page.map(points => points * 1pt)
#let (side, above, below) = look.margins.map(points => points * 1pt)
#let (text-width, text-height) = (page-width - 2 * side, page-height - above - below)

// A very long word may be broken anywhere, and no character is added to it.
#let plain(words) = {
  show regex("\S{18,}"): word => context {
    if measure(word).width > 10em.to-absolute() { word.text.clusters().map(box).join() } else { word }
  }
  words
}

#let note(words) = if words != "" {
  block(above: 0.7em, breakable: false, text(size: size("note"), fill: colour("quiet"), words))
}

// What is short is never split over two pages.
#let kept(body) = context {
  block(breakable: measure(body, width: text-width).height > 0.4 * text-height, width: 100%, body)
}

#let draw-table(node) = {
  let aligned(column) = if column == 0 or node.of-words { left } else { center }
  let row(cells, bold: false) = range(node.widths.len()).map(column => {
    let cell = cells.at(column, default: (text: "", detail: "", tone: ""))
    let tint = look.tints.at(cell.tone, default: none)
    table.cell(
      align: aligned(column) + if node.of-words { top } else { horizon },
      fill: if tint != none { rgb(tint) },
      breakable: false,
      {
        text(weight: if bold or tint != none { "bold" } else { "regular" }, plain(cell.text))
        if cell.detail != "" {
          linebreak()
          text(size: look.sizes.detail * 1em, fill: colour("quiet"), plain(cell.detail))
        }
      },
    )
  })
  let over = node.over-header.map(((title, span)) => table.cell(
    colspan: span,
    align: center + bottom,
    stroke: if title != "" { (bottom: 0.5pt + colour("rule")) },
    text(weight: "bold", plain(title)),
  ))
  let titles = node.header.enumerate().map(((column, title)) => {
    table.cell(align: aligned(column) + bottom, text(weight: "bold", plain(title)))
  })
  let ruled(cells, ..style) = (table.hline(stroke: 0.5pt + colour("rule")), ..row(cells, ..style))
  {
    set text(size: node.size / look.sizes.body * 1em)
    set par(leading: 0.45em)
    table(
      columns: node.widths.map(width => width * 1fr),
      inset: (x: look.sizes.padding * 1pt, y: 0.42em),
      stroke: none,
      ..if over + titles != () { (table.header(..over, ..titles),) },
      ..node.rows.map(ruled).flatten(),
      ..node.totals.enumerate().map(((place, cells)) => ruled(cells, bold: place == 0)).flatten(),
    )
  }
  note(node.note)
}

#let draw-fact(term, value) = terms.item(
  box(width: 10.5em, term),
  if value == "" { box(width: 1fr, height: 2em, stroke: (bottom: 0.5pt + colour("quiet"))) } else { value },
)

#let draw(nodes, level: 1, scale: 1) = for (place, node) in nodes.enumerate() {
  let kind = node.kind
  if kind == "paragraph" {
    block(sticky: place == 0 and nodes.len() > 1, par(plain(node.text))) // an opening line stays with what it opens
  } else if kind == "note" {
    note(plain(node.text))
  } else if kind == "bullets" {
    list(..node.items.map(plain))
  } else if kind == "facts" {
    let items = node.pairs.map(((term, value)) => draw-fact(plain(term), if value != "" { plain(value) } else { "" }))
    kept(terms(tight: false, separator: h(0.5em), hanging-indent: 11em, ..items))
  } else if kind == "table" {
    kept(draw-table(node))
  } else if kind == "chart" {
    block(breakable: false, width: 100%, {
      align(center, image(bytes(node.svg), format: "svg", width: scale * text-width, alt: "Chart: " + node.alt))
      note(node.caption)
    })
  } else if kind == "finding" {
    let bar = (left: 3pt + rgb(look.tones.at(node.tone, default: look.colours.rule)))
    block(stroke: bar, inset: (left: 0.9em, y: 0.2em), breakable: false)[
      #strong(plain(node.headline)) #plain(node.detail)
    ]
  } else if kind == "headline" {
    block(sticky: true, below: 0.8em, text(size: size("headline"), weight: "bold", plain(node.headline)))
    if node.detail != "" { par(plain(node.detail)) }
  } else if kind == "command" {
    // Each word is kept whole, so that no line ends at a hyphen within a flag.
    block(fill: colour("shade"), inset: 0.7em, width: 100%, {
      set text(font: "DejaVu Sans Mono", size: size("note"))
      node.text.split(" ").map(word => box(if word.len() > 80 { plain(word) } else { word })).join(" ")
    })
  } else if kind == "titled" {
    block(above: 1.5em, width: 100%, kept({
      heading(level: level, numbering: none, outlined: false, bookmarked: true, plain(node.title))
      draw(node.inside, level: level + 1, scale: scale)
    }))
  } else if kind == "section" {
    heading(level: level, plain(node.title))
    draw(node.inside, level: level + 1, scale: scale)
  } else {
    panic("unknown kind of block", kind)
  }
}

#let ruled-heading(body, scale: 1) = block(
  above: 1.7em, below: 1em, sticky: true, width: 100%, inset: (bottom: 0.5em), stroke: (bottom: 1.2pt + colour("ink")),
  text(size: scale * look.sizes.section * 1pt, body),
)

#let page-one(scale) = {
  set text(size: scale * look.sizes.body * 1pt)
  set heading(outlined: false, bookmarked: true)
  show heading: it => block(above: 1.3em, below: 0.7em, sticky: true, text(size: scale * look.sizes.heading * 1pt, it.body))
  show title: set text(size: scale * look.sizes.title * 1pt)
  title(plain(report.title))
  draw(report.page-one, scale: scale)
}

#let brief-section(section, scale) = {
  set text(size: scale * look.sizes.body * 1pt)
  set heading(outlined: false, bookmarked: true)
  show heading: set text(size: scale * look.sizes.heading * 1pt)
  show heading.where(level: 1): it => ruled-heading(it.body, scale: scale)
  draw((section,), scale: scale)
}

// The largest scale at which a part fits one page, and the share of the page that it then fills.
#let fitted(part) = {
  let share(scale) = measure(part(scale), width: text-width).height / (look.page-share * text-height)
  let scales = range(100, 62, step: -3).map(percent => percent / 100)
  let scale = scales.find(scale => share(scale) <= 1)
  if scale == none { scale = scales.last() }
  (scale, share(scale))
}

#set document(title: report.title)
#set text(font: look.fonts, size: look.sizes.body * 1pt, fill: colour("ink"), lang: "en", ligatures: false)
#set par(leading: 0.58em, spacing: 0.95em)
#set page(
  width: page-width,
  height: page-height,
  margin: (x: side, top: above, bottom: below),
  footer: context text(size: size("note"), fill: colour("quiet"))[#report.footer #h(1fr) #counter(page).display("1 of 1", both: true)],
)
#show heading: set text(size: look.sizes.heading * 1pt)

// A section starts a page if it does not fit, unless that would leave the page before half empty.
// The last holds the signature, and is kept whole.
#context {
  let (scale, _) = fitted(page-one)
  let (layout, used) = (((scale, false),), 1)
  page-one(scale)
  for (place, section) in report.brief.enumerate(start: 1) {
    let (scale, share) = fitted(brief-section.with(section))
    let is-last = place == report.brief.len()
    let has-spilled = used > 1 // onto a page whose fill is not known here
    let starts-page = place == 1 or (used + share > 0.96 and used > 0.5 and not (is-last and has-spilled))
    if starts-page { pagebreak() }
    used = if starts-page { share } else { used + share }
    layout.push((scale, starts-page))
    block(above: 2em, width: 100%, breakable: not is-last or share > 1, brief-section(section, scale))
  }
  [#metadata(layout) <layout>]
}

#if report.appendix != () {
  pagebreak()
  set heading(numbering: "1.")
  set text(size: look.sizes.appendix * 1pt)
  outline(title: text(size: look.sizes.title * 1pt)[Appendix], depth: 1)
  show heading.where(level: 1): it => ruled-heading[#counter(heading).display() #it.body]
  draw(report.appendix.slice(0, -1), scale: look.appendix-charts)
  block(above: 2em, width: 100%, kept(draw(report.appendix.slice(-1)))) // so that the last page is not a few lines
}
