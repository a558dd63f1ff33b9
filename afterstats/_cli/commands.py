"""What each command does."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import datasets, studies
from .._analysis.compare import Terms, compare_sample
from .._analysis.screen import ScreenOptions, screen_errors
from .._analysis.screen import screen as run
from .._dask import cluster
from .._dask.results import DaskPanelResults
from .._files import atomic, bundled, writable
from .._kernels.threads import thread_count
from .._messages import quote
from .._models.panel import PanelCombination
from .._options import number
from .._presentation.export import check_table_path, checked_encoding, write_table
from .._presentation.rendering import documents as rendering
from .._presentation.text import plain, significant
from .._presentation.times import made_at, time_of
from .._sample.row_ranges import judged_rows
from .._sample.sample import Sample
from .._store.wording import Wording
from ..errors import InputError
from ..families import BatesGranger, Family, Mean
from ..studies._simulation import FULL_REPLICATIONS
from . import inputs, paper
from .messages import tell

_SHOWN = 8


def _check_outputs(args: Namespace, table: str | None, *others: str | None) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace an input or each other."""
    if not paper.is_wanted(args) and table is not None:
        check_table_path(table)
        if hasattr(args, "output_encoding"):
            _output_encoding(args)
    taken = [
        Path(source).resolve()
        for source in (getattr(args, name, None) for name in ("file", "actuals", "template"))
        if source
    ]
    for path in filter(None, (table, *others)):
        if (target := writable(path)) in taken:
            raise InputError(
                f"Writing {path} would overwrite another file of this command. Choose another name."
            )
        taken.append(target)


def _write(path: str | None, write: Callable[[str], object]) -> None:
    if path is not None:
        verb = "replaced" if Path(path).exists() else "wrote"
        write(path)
        tell("", f"{verb} {path}")


def _fit(model: Any, args: Namespace) -> Any:
    results = model.fit(args.n_jobs) if isinstance(model, PanelCombination) else model.fit()
    reasons = getattr(results, "skipped", pd.Series(dtype=object))
    for key, reason in reasons.items():
        tell("warning", f"Skipped {quote(key)}: {reason}")
    return results


def _in_levels(results: Any, frame: pd.DataFrame) -> np.ndarray | None:
    """Undo the left side's transform on forecasts and their intervals, if it has one that can be undone."""
    if results._recipe.response.expression is None:
        return None
    try:
        values = results._recipe.response.undo(frame.to_numpy())
    except InputError:
        return None
    return np.column_stack([values[:, 0], np.sort(values[:, 1:])])


def _forecast_table(results: Any, alpha: float) -> pd.DataFrame:
    """A row for each series, origin and date, in that order."""
    sample, fit, recipe = results._sample, results._fit, results._recipe
    owners, real = sample.panel.owners(), sample.real_time
    labels = sample.members[1].take(sample.members[0][owners])
    columns: list[tuple[Any, Any]] = [
        (name, labels.get_level_values(k)) for k, name in enumerate(recipe.groups)
    ]
    times = sample.timeline()
    columns += [] if real is None else [(real.origins.name or "origin", real.origins)]
    columns += [
        (times.name or "row", times),
        *([] if real is None else [("horizon", sample.panel.horizons[owners])]),
    ]
    columns += [
        (recipe.response.label, sample.panel.y),
        ("combined", fit.fitted),
        ("resid", sample.panel.y - fit.fitted),
    ]
    columns += [] if fit.intercept is None else [("intercept", fit.intercept)]
    columns += [
        (f"weight_{name}", path) for name, path in zip(sample.names, results._weight_paths().T, strict=True)
    ]
    frame = results.get_prediction().summary_frame(alpha)
    frame = frame if sample.order is None else frame.take(sample.order)
    columns += [(name, frame[name].to_numpy()) for name in frame.columns[1:]]
    if (levels := _in_levels(results, frame)) is not None:
        columns += zip(("level", "level_lower", "level_upper"), levels.T, strict=True)
    table: dict[str, Any] = {}
    for name, values in columns:
        name = str(name)
        while name in table:  # the user's own column may be called "combined"
            name += "_"
        table[name] = values
    if real is None:
        return pd.DataFrame(table)
    return pd.DataFrame(table).take(
        np.lexsort([real.knowledge.events, real.knowledge.issued, sample.members[0][owners]])
    )


def _print_forecasts(results: Any, level: float) -> None:
    sample, rows = results._sample, results._path_rows()
    shown = rows[: _SHOWN if sample.real_time is None or sample.grouped else 5 * _SHOWN]
    if not len(rows):
        return
    path = results._path(shown)
    prediction, response = results._prediction(results._density, shown, path), results._recipe.response
    frame = prediction.summary_frame(1 - level / 100)
    levels = _in_levels(results, frame)
    spread = results.resid.abs().median()
    for k, (row, (point, low, high)) in enumerate(zip(shown, frame.to_numpy(), strict=True)):
        unit = high - low if sample.grouped else spread
        band = (
            "no interval yet"
            if np.isnan(low)
            else f"{level:g}% interval {significant(low, unit)} to {significant(high, unit)}"
        )
        made = "" if sample.real_time is None else f", made {made_at(sample, row)}"
        own = ""
        if levels is not None:
            centre, *ends = map(significant, levels[k])
            own = f"; {plain(response.columns[0])} is {centre}" + " ({} to {})".format(*ends) * bool(
                low == low
            )
        period = time_of(sample, row)
        if sample.grouped:
            period = f"{plain(path.index[k][:-1])}, {period}"
        print(f"Forecast for {period}: {significant(point, unit)} ({band}{made}){own}")
    if len(rows) > len(shown):
        print(f"And {len(rows) - len(shown):,} more; -o writes them all.")


def _write_table(args: Namespace, table: Callable[[], pd.DataFrame], printed: Any) -> None:
    """Write the figures or, as LaTeX, the result that was printed."""
    if paper.is_wanted(args):
        _write(args.output, lambda path: paper.write(printed, args, path))
    else:
        threads = thread_count(getattr(args, "n_jobs", -1))
        _write(args.output, lambda path: write_table(table(), path, _output_encoding(args), threads))


def _output_encoding(args: Namespace) -> str:
    """--encoding is the input's. Only utf-8-sig, which reads any UTF-8, is the output's too."""
    marked = str(args.encoding).lower().replace("_", "-") in ("utf-8-sig", "utf8-sig")
    return checked_encoding(args.output_encoding or ("utf-8-sig" if marked else "utf-8"))


def _level(args: Namespace) -> float:
    """The intervals' level, in percent."""
    level = 95.0 if args.level is None else number("--level", args.level, 0, 100, ends="()")
    return 100 * level if level < 1 else level


def fit(args: Namespace) -> None:
    """Print the summary and the live forecasts with their intervals."""
    _check_outputs(args, args.output, args.save)
    level = _level(args)
    with cluster.connect(args.scheduler) as client:
        results = _fit(inputs.model(args, inputs.family(args), lazily=True), args)
        if client is not None and not isinstance(results, DaskPanelResults):
            tell(
                "warning",
                "--scheduler was not used: that takes a folder of Parquet files, a FORMULA and --groups.",
            )
        summary = results.summary()
        print(summary)
        if isinstance(results, DaskPanelResults):
            if args.output is None and args.save is None:
                return
            results = results.compute()
    _print_forecasts(results, level)
    _write_table(args, lambda: _forecast_table(results, 1 - level / 100), summary)
    _write(args.save, results.save)


def _window(args: Namespace, sample: Sample) -> dict[str, Any]:
    return {name: inputs.position(getattr(args, name), sample) for name in ("start", "end")}


def _placeholder(args: Namespace) -> Family:
    """A family with which any data can be read."""
    return Mean() if args.pool is None else BatesGranger()


def compare(args: Namespace) -> None:
    """Print the comparison."""
    _check_outputs(args, args.output)
    families, model = inputs.families(args), inputs.model(args, _placeholder(args))
    rows = judged_rows(model._sample, **_window(args, model._sample))
    terms = Terms(args.benchmark, args.loss, args.forecasters, args.scores, seed=args.seed)
    result = compare_sample(model._recipe, model._sample, families, rows, terms, args.n_jobs)
    print(result)
    _write_table(args, result.table.reset_index, result)


def screen(args: Namespace) -> None:
    """Print the heavy-tail screen, of series or of forecasters' errors."""
    _check_outputs(args, args.output)
    options = {name: getattr(args, name) for name in ("period", "lags", "threshold")}
    if inputs.is_model(args):
        if args.value or args.season:
            raise InputError(
                "--value and --season are for screening series. Leave them out to screen forecasters' errors."
            )
        model = inputs.model(args, Mean())
        result = screen_errors(model._sample, model._recipe.response.label, ScreenOptions.checked(**options))
        names = [name or "series" for name in result.table.index.names]
    else:
        if args.origin or args.actuals or args.vintage or args.exclude or args.delay or args.rounds:
            raise InputError(
                "Origins, actuals and --exclude are for forecasts. Give a FORMULA, or the flags of long form."
            )
        with cluster.connect(args.scheduler) as client:
            data = inputs.read(args, lazily=True)
            options |= {name: getattr(args, name) for name in ("groups", "value", "season", "freq")}
            result = run(data, time=inputs.time_column(args, data), client=client, **options)
        names = args.groups or ["series"]
    print(result)
    table = result.table.assign(
        terms=result.table["terms"].map(" ".join),
        largest=result.table["largest"].map(lambda dates: "; ".join(map(plain, dates))),
    )
    _write_table(
        args,
        lambda: table.reset_index(names=[f"{name}_" if name in table else name for name in names]),
        result,
    )


def report(args: Namespace) -> None:
    """Write the report of a fit."""
    _check_outputs(args, None, args.output)
    wording = Wording.checked(args.label, args.units, args.decimals, args.thresholds)
    rendering.prepare(args.output, args.engine, args.template)
    results = _fit(inputs.model(args, inputs.family(args)), args)
    names = ("title", "template", "engine", "benchmark", "loss", "forecasters", *vars(wording))
    options = {name: getattr(args, name) for name in names} | _window(args, results._sample)
    _write(args.output, lambda path: results.report(path, **options))


def study(args: Namespace) -> None:
    """Run a study here, where its progress and errors can be seen, and write its report."""

    _check_outputs(args, args.table, args.output)
    rendering.prepare(args.output, args.engine, args.template)
    options = {
        name: value
        for name in ("replications", "datasets", "seed", "n_jobs")
        if (value := getattr(args, name)) is not None
    }
    files = {}
    if args.name == "m3":
        if options or args.full or args.table or args.scheduler:
            raise InputError("The M3 study takes none of the simulation's flags. Leave them out.")
        datasets.load_m3()
    else:
        if args.full and {"replications", "datasets"} & options.keys():
            raise InputError("--full sets the sizes, so leave out --replications and --datasets.")
        options |= {"replications": FULL_REPLICATIONS} if args.full else {}
        with cluster.connect(args.scheduler) as client:
            table = studies.simulation_study(client=client, progress=True, **options)
        _write(args.table, lambda path: write_table(table, path))
        files["results"] = lambda path: table.to_csv(path, index=False)
    how = {"title": args.title, "template": args.template, "engine": args.engine}
    _write(args.output, lambda path: rendering.render(args.name, path, files=files, **how))


def template(args: Namespace) -> None:
    """Copy a document out."""
    if Path(args.output).exists():
        raise InputError(f"{args.output} exists, and may hold your edits. Remove it, or choose another name.")
    with atomic(args.output) as scratch:
        scratch.write_bytes(bundled("reports", f"{args.name}.qmd").read_bytes())
    tell("", f"wrote {args.output}")
