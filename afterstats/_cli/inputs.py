"""From a command's flags to data and a model."""

from __future__ import annotations

import functools
import importlib.util
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .._api.models.combination import Combination
from .._api.models.panel import PanelCombination
from .._checks.row_order import first_moved, is_shuffled
from .._dask import cluster
from .._data.building import with_notices
from .._data.formula.parsing import parse
from .._data.sample import Sample
from .._frames import ANY_CASE, NOTICES, adopt_case, as_frame
from .._io.reading import binary, missing, parquet
from .._io.reading.cells import parse_date_columns
from .._io.reading.options import ReadOptions
from .._io.reading.table import read_file
from .._io.reading.timestamps import in_zone
from .._messages import listing, quote, recorded_warnings, warn
from .._time.across import UNTURNED, date_columns, holds_in_rows, transposed
from .._time.dates import date_kind
from .._time.timeline import is_dated
from ..errors import InputError
from ..families import Family
from ..families._registry import is_name, resolve
from .files import actuals_columns, file_options, read_outcomes
from .guessing import guess_time


def _read_partition(part: parquet.Part, options: ReadOptions) -> pd.DataFrame:
    frame = part.read()
    if frame.index.names != [None] or is_dated(frame.index):
        frame = frame.rename_axis([name or "date" for name in frame.index.names]).reset_index()
    frame = missing.apply_codes(parse_date_columns(frame, options), options) if len(frame) else frame
    return frame if options.timezone is None else in_zone(frame, options.timezone, Path(part.file).name)


def read(args: Namespace, *, lazily: bool = False) -> Any:
    """Read the file. If ``lazily``, a folder of several series goes to Dask where that is installed."""
    options, folder = file_options(args), Path(args.file).expanduser()
    if not (lazily and args.groups and folder.is_dir() and importlib.util.find_spec("dask")):
        frame = read_file(args.file, options)
        if args.transpose is False:
            frame.attrs[UNTURNED] = True
        key = parse(args.formula).response.columns[0] if args.formula else getattr(args, "value", None)
        across = (
            holds_in_rows(frame, key)
            if key
            else args.command == "screen"
            and not is_model(args)
            and not args.groups
            and bool(date_columns(frame))
        )
        if across and args.transpose is None:
            return transposed(frame, folder.name, key, args.dayfirst)
        return frame
    with binary.reading(folder, "Parquet"):
        parts, reader = parquet.list_parts(folder), functools.partial(_read_partition, options=options)
        meta = as_frame(reader(parts[0]), folder.name).iloc[:0]
    meta.attrs = {ANY_CASE: True}
    named = [
        *args.groups,
        *(args.time or ()),
        *(args.origin or ()),
        *(getattr(args, flag, None) for flag in ("horizon", "vintage", "rounds", "value", "season")),
        *(getattr(args, flag, None) for flag in ("forecaster", "actual", "quantile_level", "sd", "pool_by")),
        *(args.forecast or ()),
    ]
    if args.formula:
        parsed = parse(args.formula)
        named += [
            name for term in (parsed.response, *(term for _, term in parsed.steps)) for name in term.columns
        ]
    data = cluster.import_dask().from_map(reader, parts, meta=meta, enforce_metadata=False)
    return data.rename(columns=dict(zip(meta.columns, adopt_case(meta, named).columns, strict=True)))


def time_column(args: Namespace, data: Any) -> Any:
    """The columns that were named; or else those that the file's dates and names point to."""
    if args.in_order and args.time is not None:
        raise InputError("--in-order takes the file's own order, and --time a column's. Give one of them.")
    if args.in_order or args.time is not None:
        return not args.in_order and args.time
    named = [*(args.groups or ()), *(args.origin or ()), args.vintage, args.horizon, args.rounds]
    if args.formula:
        parsed = parse(args.formula)
        named += [
            *parsed.response.columns,
            *(name for add, term in parsed.steps if add for name in term.columns),
        ]
    taken = {
        str(name).casefold()
        for name in (
            *named,
            *(args.forecast or ()),
            args.forecaster,
            args.actual,
            getattr(args, "value", None),
        )
    }
    head = data if isinstance(data, pd.DataFrame) else data._meta
    found, others = guess_time(
        head,
        [name for name in data.columns if str(name).casefold() not in taken],
        bool(args.groups or args.origin or args.forecaster),
    )
    if others:
        warn(f"The rows are ordered by {quote(found)}, and not by {listing(others)}. Choose with --time.")
    return found


def scalar(text: str) -> Any:
    """Read a flag's value as a number if it is one."""
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            pass
    return text


def _option_value(text: str) -> Any:
    """Read a value, a list such as 1,3,5, or weights such as a:2,b:1."""
    items = [item.strip() for item in text.split(",")]
    if all(":" in item for item in items):
        return {name: scalar(weight) for name, _, weight in (item.rpartition(":") for item in items)}
    values = [{"true": True, "false": False, "none": None}.get(item.lower(), scalar(item)) for item in items]
    return values if len(values) > 1 else values[0]


def _family_options(args: Namespace) -> dict[str, Any]:
    options = {}
    for option in args.option or ():
        name, equals, value = option.partition("=")
        if not equals:
            raise InputError(f"--option takes NAME=VALUE, such as share=0.05, not {quote(option)}.")
        options[name.strip()] = _option_value(value)
    return options


def family(args: Namespace) -> Family:
    """The family with its options."""
    chosen = resolve("g" if args.family is None else args.family)
    return type(chosen)(**chosen._options() | _family_options(args))


def families(args: Namespace) -> Any:
    """The families to compare. An option goes to each that has it, the benchmark included."""
    names = None if args.families is None else args.families.replace(",", " ").split()
    if not (options := _family_options(args)):
        return names
    if names is None or names == ["all"]:
        raise InputError("--option needs the families by name, as in --families bg,fixed.")
    benchmark = "mean" if args.benchmark is None else args.benchmark
    chosen = {name: resolve(name) for name in [*names, *filter(is_name, [benchmark])]}
    for name in options:
        if not any(name in one._options() for one in chosen.values()):
            raise InputError(f"None of {listing(chosen)} has the option {quote(name)}. Leave it out.")
    return {
        label: type(one)(**one._options() | {k: v for k, v in options.items() if k in one._options()})
        for label, one in chosen.items()
    }


def _span(text: str) -> tuple[Any, Any]:
    """Read FROM..TO, or FROM:TO or FROM,TO where that is clear, or one date."""
    ends = text.split("..") if ".." in text else [text]
    for mark in ",:" if len(ends) == 1 and not date_kind(text) else "":
        ends = text.split(mark) if text.count(mark) == 1 else ends
    return ends[0].strip() or None, ends[-1].strip() or None


def position(text: str | None, sample: Sample) -> Any:
    """Read --start or --end. A number that is too large for a count of rows is a year."""
    value = None if text is None else scalar(text)
    year = (
        isinstance(value, int) and value >= max(sample.panel.lengths.max(), 1000) and sample.times is not None
    )
    return text if year else value


def is_model(args: Namespace) -> bool:
    """Tell whether the flags name forecasts."""
    return any([args.formula is not None, args.forecaster, args.forecast, args.actual])


def excluded(args: Namespace) -> list[tuple[Any, Any]]:
    """Read --exclude."""
    return [_span(text) for text in args.exclude or ()]


def model_options(args: Namespace) -> dict[str, Any]:
    """The options that every model has, and that need no file."""
    options = {name: getattr(args, name) for name in ("origin", "vintage", "freq", "rounds")}
    options |= {
        name: None if getattr(args, name) is None else scalar(getattr(args, name))
        for name in ("horizon", "delay", "release")
    }
    options["exclude"] = excluded(args)
    if args.bounds is not None:
        options["bounds"] = tuple(
            _option_value(end) if end.strip() else None for end in re.split("[,:]", args.bounds)
        )
    return options


def panel_options(args: Namespace, groups: Any) -> dict[str, Any]:
    """The options of a panel. For one series there are none, and their flags are refused."""
    if groups or (isinstance(scalar(args.horizon), str) and args.origin is None):
        return {"groups": groups, "errors": args.errors, "pool_by": args.pool_by}
    if args.pool_by is not None or args.errors != "raise":
        flag = "--errors" if args.pool_by is None else "--pool-by"
        raise InputError(f"{flag} is for panels. Name the column that tells the series apart with --groups.")
    return {}


def data_and_options(args: Namespace, *, lazily: bool) -> tuple[Any, dict[str, Any]]:
    """Read the forecasts and any outcomes. The warnings of reading stay with the data."""
    with recorded_warnings() as notices:
        data = read(args, lazily=lazily)
        options = model_options(args)
        options["time"] = time_column(args, data)
        options["actuals"] = read_outcomes(args)
        options["actuals_columns"] = actuals_columns(args)
    if isinstance(data, pd.DataFrame):
        data.attrs[NOTICES] = (*data.attrs.get(NOTICES, ()), *notices)
    return data, options


def _noting_sort(sample: Sample, time: Any) -> Sample:
    """Dates that nobody named may be misread, or fiscal. Say so if they reorder an orderly file."""
    if not (moved := first_moved(sample)) or is_shuffled(sample):
        return sample
    text = (
        f"The rows were sorted by {listing(time if isinstance(time, list) else [time])}, which moved some, "
        f"such as {moved}. Confirm that with --time, or keep the file's order with --in-order."
    )
    warn(text)
    return with_notices(sample, *sample.notices, text)


def model(args: Namespace, chosen: Family, *, lazily: bool = False) -> Any:
    """Read the file, and make the kind of model that the flags describe."""
    long = {name: getattr(args, name) for name in ("forecaster", "forecast", "actual")}
    if args.formula is not None and any([*long.values(), args.first_step is not None, args.step]):
        raise InputError(
            "Give a FORMULA, or --forecaster, --forecast and --actual for long form, but not both."
        )
    if args.formula is None and not (args.forecaster and args.forecast and (args.actual or args.actuals)):
        raise InputError(
            'Give a FORMULA such as "y ~ .", or for long form all of --forecaster, --forecast and --actual.'
        )
    data, options = data_and_options(args, lazily=lazily and args.formula is not None)
    of_panel = panel_options(args, args.groups)
    kind: Any = PanelCombination if of_panel else Combination
    options |= of_panel | {name: getattr(args, name) for name in ("missing", "density", "pool")}
    if args.formula is not None:
        made = kind.from_formula(args.formula, data, chosen, **options)
        if args.time is None and options["time"] and isinstance(data, pd.DataFrame):
            made._sample = _noting_sort(made._sample, options["time"])
        return made
    if not options["time"] and args.first_step is None and args.origin is None:
        raise InputError("Long form needs the date of each forecast. Name its column with --time.")
    long["forecast"] = args.forecast[0] if len(args.forecast) == 1 else args.forecast
    return kind.from_long(data, chosen, **long, first_step=args.first_step, step=args.step, **options)
