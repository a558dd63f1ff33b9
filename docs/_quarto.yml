# Build with site/build.py, which adds index.md, bundled-data.md and api/.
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
      - text: Overview
        href: index.md
      - section: Walkthroughs
        contents:
          - walkthroughs/heavy-tails.qmd
          - walkthroughs/forecast-round.qmd
          - walkthroughs/panel.qmd
      - section: How-to guides
        contents:
          - guides/data.md
          - guides/real-time.md
          - guides/choosing.md
          - guides/screening.md
          - guides/comparing.md
          - guides/intervals.md
          - guides/rounds.md
          - guides/pooling.md
          - guides/totals.md
          - guides/distributions.md
          - guides/hubs.md
          - guides/reports.md
          - guides/command-line.md
          - guides/large-panels.md
          - guides/other-packages.md
          - guides/from-r.md
      - section: Reference
        contents:
          - reference/input.md
          - reference/calendar.md
          - reference/distributions.md
          - reference/warnings.md
          - reference/reports.md
          - reference/saved-files.md
          - reference/upgrading.md
          - reference/glossary.md
          - bundled-data.md
      - section: Methods and evidence
        contents:
          - methods/after.md
          - methods/families.md
          - methods/auto.md
          - methods/pooling.md
          - methods/densities.md
          - methods/distributions.md
          - methods/tests.md
          - methods/evidence.md
          - methods/bibliography.md
      - section: API
        contents:
          - api/index.md
          - api/models.md
          - api/functions.md
          - api/families.md
          - api/modules.md
          - section: Results
            contents:
              - api/CombinationResults.md
              - api/PanelResults.md
              - api/DensityResults.md
              - api/DaskPanelResults.md
              - api/DaskDensityResults.md
              - api/Prediction.md
              - api/DaskPrediction.md
              - api/Comparison.md
              - api/DensityComparison.md
              - api/ScreenResult.md
              - api/ScreenTable.md
              - api/Diagnostics.md
              - api/HypothesisTest.md
              - api/HypothesisTests.md
              - api/Hub.md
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
