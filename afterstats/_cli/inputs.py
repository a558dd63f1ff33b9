"""From a command's flags to data and a model."""

from __future__ import annotations

import functools
import importlib.util
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .._calendar.timeline import is_dated
from .._dask import cluster
from .._formula.parsing import parse
from .._frames import ANY_CASE, adopt_case, as_frame
from .._messages import quote
from .._models.model import Combination
from .._models.panel import PanelCombination
from .._reading import binary, missing, parquet
from .._reading.cells import parse_date_columns
from .._reading.options import ReadOptions
from .._reading.table import read_file, read_options
from ..errors import InputError
from ..families import Family
from ..families._registry import resolve
from .messages import tell


def _read_partition(part: parquet.Part, options: ReadOptions) -> pd.DataFrame:
    frame = part.read()
    if frame.index.names != [None] or is_dated(frame.index):
        frame = frame.rename_axis([name or "date" for name in frame.index.names]).reset_index()
    return missing.apply_codes(parse_date_columns(frame, options), options) if len(frame) else frame


def read(args: Namespace, *, lazily: bool = False) -> Any:
    """Read the file. If ``lazily``, a folder of several series goes to Dask where that is installed."""
    options = read_options(
        args.na, args.sheet, args.header, args.encoding, args.sep, args.decimal, args.dayfirst
    )
    folder = Path(args.file).expanduser()
    if not (lazily and args.groups and folder.is_dir() and importlib.util.find_spec("dask")):
        return read_file(args.file, options)
    with binary.reading(folder, "Parquet"):
        parts, reader = parquet.list_parts(folder), functools.partial(_read_partition, options=options)
        meta = as_frame(reader(parts[0]), folder.name).iloc[:0]
    meta.attrs = {ANY_CASE: True}
    named = [
        *args.groups,
        *(args.time or ()),
        *(getattr(args, flag, None) for flag in ("horizon", "value", "season")),
    ]
    if formula := getattr(args, "formula", None):
        parsed = parse(formula)
        named += [
            name for term in (parsed.response, *(term for _, term in parsed.steps)) for name in term.columns
        ]
    data = cluster.import_dask().from_map(reader, parts, meta=meta, enforce_metadata=False)
    return data.rename(columns=dict(zip(meta.columns, adopt_case(meta, named).columns, strict=True)))


def time_column(args: Namespace, data: Any) -> Any:
    """The columns that were named; or else the first of dates; or else a year with a quarter or month."""
    if args.time is not None:
        return args.time
    taken = {name.casefold() for name in args.groups or ()}
    free = {str(name).casefold(): name for name in data.columns if str(name).casefold() not in taken}
    dated = [name for name in free.values() if is_dated(data[name])]
    if len(dated) > 1:
        tell(
            "warning",
            f"The rows are ordered by {quote(dated[0])}, the first column of dates. Choose with --time.",
        )
    if dated:
        return dated[0]
    for fields in (["year", "month", "day"], ["year", "month"], ["year", "quarter"]):
        if all(field in free for field in fields):
            return [free[field] for field in fields]
    return None


def scalar(text: str) -> Any:
    """Read a flag's value as a number if it is one."""
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            pass
    return text


def family(args: Namespace) -> Family:
    """The family with its options."""
    chosen, options = resolve(args.family), {}
    for option in args.option or ():
        name, equals, value = option.partition("=")
        if not equals:
            raise InputError(f"--option takes NAME=VALUE, such as share=0.05, not {quote(option)}.")
        values = [scalar(item.strip()) for item in value.split(",")]
        options[name.strip()] = values if len(values) > 1 else values[0]
    return type(chosen)(**chosen._options() | options)


def model(args: Namespace, chosen: Family, *, lazily: bool = False) -> Any:
    """Read the file, and make the kind of model that the flags describe."""
    long = {name: getattr(args, name) for name in ("forecaster", "forecast", "actual")}
    if args.formula is not None and any(long.values()):
        raise InputError(
            "Give a FORMULA, or --forecaster, --forecast and --actual for long form, but not both."
        )
    if args.formula is None and not all(long.values()):
        raise InputError(
            'Give a FORMULA such as "y ~ .", or for long form all of --forecaster, --forecast and --actual.'
        )
    data = read(args, lazily=lazily and args.formula is not None)
    options = {"time": time_column(args, data), "horizon": scalar(args.horizon), "missing": args.missing}
    kind: Any = Combination
    if args.groups or isinstance(options["horizon"], str):
        kind, options = PanelCombination, options | {"groups": args.groups, "errors": args.errors}
    elif args.errors != "raise":
        raise InputError("--errors is for panels. Name the column that tells the series apart with --groups.")
    if args.formula is not None:
        return kind.from_formula(args.formula, data, chosen, **options)
    if options["time"] is None:
        raise InputError("Long form needs the date of each forecast. Name its column with --time.")
    return kind.from_long(data, chosen, **long, **options)
