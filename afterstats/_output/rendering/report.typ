// Captions carry their own numbers, and long tables may run over several pages.
#set figure(numbering: none, gap: 0.7em)
#show figure.where(kind: table): set block(breakable: true)
#show figure.where(kind: table): it => layout(page => block(
  breakable: measure(it, width: page.width).height > 11cm, width: 100%, above: 1.4em, below: 1.4em, align(center, it),
))
#show figure.caption: it => block(sticky: it.kind == table, text(size: 9.5pt, it))
#set table(inset: (x: 6pt, y: 3.2pt), fill: (_, y) => if y > 0 and calc.even(y) { luma(245) })
#show table: set text(size: 9pt, hyphenate: false)
#show table: set par(justify: false)
#show table.cell.where(y: 0): strong
#show heading: set block(above: 1.5em, below: 0.9em)
#show link: set text(fill: rgb("#0066a1"))
