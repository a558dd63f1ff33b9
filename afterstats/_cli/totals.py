"""Totals over series, as the command total computes and prints them."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import pandas as pd

from .._api.results.prediction import summed_prediction
from .._io.reading.options import ReadOptions
from .._io.reading.table import read_file
from .._messages import listing, quote
from .._output.text import plain, significant
from .._time.aggregation import checked_long_periods
from ..errors import InputError
from . import paper
from .forecasts import describe_interval

_SHOWN = 40


def check_flags(args: Namespace) -> None:
    """Refuse, before any work, flags that do not go together."""
    if paper.is_wanted(args):
        raise InputError("total writes no LaTeX. Give -o a name that ends in .csv, .tsv, .xlsx or .parquet.")
    if args.aggregate is not None:
        checked_long_periods(args.aggregate, "--aggregate")
    elif args.how is not None:
        raise InputError("--how is for longer periods. Name them with --aggregate, as in --aggregate Y.")
    check_grouping(args)


def check_grouping(args: Namespace) -> None:
    if args.parents is not None and len(args.by or ()) != 1:
        raise InputError("With --parents, give --by once, to name the column that has each series' parent.")


def _parents(args: Namespace, series: pd.Index) -> pd.Series:
    """Read each series' parent. The file's labels are matched to the series' as text."""
    names = [str(name) for name in series.names]
    (parent,) = args.by
    table = read_file(args.parents, ReadOptions(text_if_present=(*names, parent)))
    for name in (*names, parent):
        if name not in table:
            raise InputError(f"{args.parents} has no column {quote(name)}. Its columns are {listing(table)}.")
    by_text = {tuple(map(plain, label if series.nlevels > 1 else [label])): label for label in series}
    written = [tuple(map(plain, row)) for row in table[names].itertuples(index=False)]
    used = [text in by_text for text in written]
    labels = pd.Index([by_text[text] for text in written if text in by_text], tupleize_cols=False)
    return table.loc[used, parent].set_axis(labels)


def report_total(args: Namespace, results: Any) -> Any:
    """Read a report's --total, --by and --parents."""
    if args.parents is not None and results._recipe.groups:
        return _parents(args, results._sample.members[1])
    return args.by or args.total


def total_frame(args: Namespace, results: Any, alpha: float) -> pd.DataFrame:
    """Tabulate the totals with their intervals. After log(y) and the like, they are totals of y itself."""
    if not results._recipe.groups:
        raise InputError(
            "total adds up the series of a panel. Name the column of their labels with --groups."
        )
    path = results.get_forecast()
    by = args.by if args.parents is None else _parents(args, path._sums.series)
    sums = path._sums.over_series_in_levels(by)
    if args.aggregate is not None:
        sums = sums.over_periods(args.aggregate, args.how or "sum", False)
    return summed_prediction(sums).summary_frame(alpha).rename(columns={"mean": "total"})


def print_totals(frame: pd.DataFrame, level: float) -> None:
    for label, point, low, high in frame.head(_SHOWN).itertuples():
        band = describe_interval(low, high, level, high - low)
        print(f"Total for {plain(label)}: {significant(point, high - low)} ({band})")
    if len(frame) > _SHOWN:
        print(f"And {len(frame) - _SHOWN:,} more; -o writes them all.")
