# Build with site/build.py, which adds index.md, bundled-data.md and reference/.
project:
  type: website
  render: ["*.md", "*.qmd"]

website:
  title: afterstats
  page-navigation: true
  search: true
  sidebar:
    style: docked
    collapse-level: 2
    contents:
      - section: Start
        contents:
          - text: Overview
            href: index.md
          - tutorial.md
          - which-family.md
          - glossary.md
      - section: Guides
        contents:
          - real-time.md
          - calendar.md
          - data.md
          - outcomes.md
          - rounds.md
          - totals.md
          - pooling.md
          - intervals.md
          - nonnegative.md
          - distributions.md
          - screen.md
          - hubs.md
          - tests.md
          - reports.md
          - saving.md
          - command-line.md
          - scale.md
          - from-r.md
          - recipes.md
      - section: Gallery
        contents:
          - text: Screen, then choose
            href: gallery/screen.qmd
          - text: One outlier
            href: gallery/outlier.qmd
          - text: A new round
            href: gallery/round.qmd
          - text: A short panel
            href: gallery/short-panel.qmd
          - text: Distributions
            href: gallery/distributions.qmd
          - text: Tables for a paper
            href: gallery/tables.qmd
          - text: Your own document
            href: gallery/own-document.qmd
      - section: Methods
        contents:
          - methods.md
          - families.md
          - auto.md
          - densities.md
          - simulations.md
          - speed.md
          - bibliography.md
      - section: Reference
        contents:
          - reference/index.md
          - reference/models.md
          - reference/results.md
          - reference/answers.md
          - reference/functions.md
          - reference/families.md
          - reference/modules.md
          - bundled-data.md
          - development.md

from: markdown+gfm_auto_identifiers+lists_without_preceding_blankline-citations-implicit_figures
filters: [site/pages.lua]

format:
  html:
    html-math-method: mathml # MathJax would need the network
    css: site/style.css
    include-after-body: site/search-from-disk.html
    fig-format: png
    fig-dpi: 110
    toc: true
    tbl-colwidths: false
    code-overflow: scroll
    grid:
      body-width: 860px
