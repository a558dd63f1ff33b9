"""The HTML report's tables of every live forecast of a panel, and of every total."""

from __future__ import annotations

from .._data.sample import Sample
from .._output.markdown import Markdown
from .._output.searchable import SearchColumn, searchable_table
from .._output.text import plain
from ._figures import Figures
from ._overview import Overview
from ._series_order import CURRENT, DISCONTINUED, EARLIER_ROUND
from ._totals import PanelTotals

_STATUS = {CURRENT: "current", EARLIER_ROUND: "earlier round", DISCONTINUED: "discontinued"}
_HEADERS = {
    "forecast": "Forecast",
    "lower_80": "80% lower",
    "upper_80": "80% upper",
    "lower_95": "95% lower",
    "upper_95": "95% upper",
    "previous": "Previous",
    "outcome": "Outcome",
}


def _number_columns(figures: Figures) -> list[SearchColumn]:
    columns = []
    for name, header in _HEADERS.items():
        if figures.has(name):
            columns.append((header, figures.numbers(name)))
            if name == "previous":
                columns.append(("Change", [text.removeprefix("+") for text in figures.changes()]))
    return [
        SearchColumn(header, ["" if text == "-" else text for text in cells], is_text=False)
        for header, cells in columns
    ]


def all_forecasts(sample: Sample, overview: Overview) -> Markdown:
    table = overview.figures.table
    owners = table["owner"].tolist()
    texts = []
    for level, name in enumerate(overview.labels.names):
        labels = [plain(label) for label in overview.labels.get_level_values(level)]
        texts.append(("Series" if name is None else name, [labels[owner] for owner in owners]))
    if sample.real_time is not None:
        texts.append(("Made", overview.origins(table.index)))
    texts.append(("Period", table["period"].tolist()))
    columns = [SearchColumn(header, cells, is_text=True) for header, cells in texts]
    columns += _number_columns(overview.figures)
    note = "The largest series come first."
    if (table["status"] != CURRENT).any():
        columns.append(SearchColumn("Status", table["status"].map(_STATUS).tolist(), is_text=True))
        note += " Forecasts from earlier rounds come last."
    return searchable_table(columns, "All forecasts", note, "forecasts.csv")


def all_totals(totals: PanelTotals) -> Markdown:
    table = totals.figures.table
    columns = [SearchColumn("Total", totals.labels(), is_text=True)] if totals.grouped else []
    columns.append(SearchColumn("Period", table["period"].tolist(), is_text=True))
    columns += _number_columns(totals.figures)
    columns.append(SearchColumn("Series forecast", [str(size) for size in table["size"]], is_text=False))
    return searchable_table(
        columns, "All totals", "The last column counts the series that have a forecast.", "totals.csv"
    )
