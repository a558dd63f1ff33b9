"""What each command does."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import datasets, studies
from .._advice import FIT_AGAIN, Call, advising
from .._api.analysis.screen import ScreenOptions, screen_errors
from .._api.analysis.screen import screen as run
from .._dask import cluster
from .._dask.results import DaskResults
from .._files import atomic, bundled
from .._io.reading.hub import is_hub
from .._io.store.wording import Wording
from .._messages import quote, showing_progress
from .._options import number
from .._output.export import write_table
from .._output.rendering import documents as rendering
from .._output.text import plain
from ..errors import InputError
from ..families import Mean
from ..studies._simulation import FULL_REPLICATIONS
from . import forecasts, inputs, outputs, totals
from .hub import HubFolder
from .messages import tell
from .parser import flags_by_command
from .saved import NewRound, SavedResults, is_saved
from .sources import FORMS, DistributionTable, PointTable, Source, is_given


def _source(args: Namespace) -> Source | None:
    """Tell what a command works on, and refuse the flags that do not go with that."""
    if args.command == "update":
        return NewRound(args)
    if args.command in ("study", "template"):
        return None
    if is_saved(args.file):
        return SavedResults(args)
    if args.command == "screen":
        return None
    if is_hub(args.file):
        return HubFolder(args)
    if any(is_given(args, name) for name in FORMS):
        return DistributionTable(args)
    return PointTable(args)


def _as_call(args: Namespace, source: Source | None) -> Call:
    """List the flags that this command would refuse, each with where it belongs."""
    known = flags_by_command()
    elsewhere: dict[str, str] = {}
    for command, flags in known.items():
        advice = f"The command {command} takes {{}}."
        if (args.command, command) == ("update", "fit"):
            advice = FIT_AGAIN
        for flag in flags - known[args.command]:
            elsewhere.setdefault(flag, advice)
    if source is not None:
        elsewhere |= source.unusable_flags()
    for flag in args.flags:  # a message that names a flag which was typed is about that flag
        elsewhere.pop(flag, None)
    keywords = {flag[2:].replace("-", "_") + "=": advice for flag, advice in elsewhere.items()}
    name = f"The command {args.command}"
    if source is not None:
        name = f"With {source.description}, {args.command}"
    return Call(name, elsewhere | keywords)


def run_command(args: Namespace) -> None:
    """Do what the arguments ask."""
    source = _source(args)
    with advising(_as_call(args, source)), showing_progress(getattr(args, "progress", None)):
        if source is None:
            {"screen": screen, "study": study, "template": template}[args.command](args)
        else:
            commands = {"fit": fit, "update": fit, "total": total, "compare": compare, "report": report}
            commands[args.command](args, source)


def _check_outputs(args: Namespace, source: Source, table: str | None, *others: str | None) -> None:
    outputs.check(args, table, *others)
    for path in filter(None, (table, *others)):
        source.check_output(path)


def _tell_skipped(results: Any) -> None:
    for key, reason in getattr(results, "skipped", {}).items():
        tell("warning", f"Skipped {quote(key)}: {reason}")


def _level(args: Namespace) -> float:
    """The intervals' level, in percent."""
    level = 95.0 if args.level is None else number("--level", args.level, 0, 100, ends="()")
    return 100 * level if level < 1 else level


@contextmanager
def _results_on_cluster(args: Namespace, source: Source) -> Iterator[Any]:
    """Fit or load the results. They may stay on Dask, for as long as the context lasts."""
    with cluster.connect(getattr(args, "scheduler", None)) as client:
        results = source.results(lazily=True)
        _tell_skipped(results)
        if client is not None and not isinstance(results, DaskResults):
            tell(
                "warning",
                "--scheduler was not used: that takes a folder of Parquet files, --groups and, for point "
                "forecasts, a FORMULA.",
            )
        yield results


def fit(args: Namespace, source: Source) -> None:
    """Print the summary and the live forecasts with their intervals, and write them and the results."""
    _check_outputs(args, source, args.output, args.save)
    level = _level(args)
    with _results_on_cluster(args, source) as results:
        summary = results.summary()
        print(summary)
        if isinstance(results, DaskResults):
            if args.output is None and args.save is None:
                return
            results = results.compute()
    forecasts.print_latest(results, level)
    source.write(results, 1 - level / 100, summary)
    outputs.write(args.save, results.save)


def total(args: Namespace, source: Source) -> None:
    """Print the totals over series of the latest forecasts, with their intervals."""
    _check_outputs(args, source, args.output)
    totals.check_flags(args)
    level = _level(args)
    with _results_on_cluster(args, source) as results:
        frame = totals.total_frame(args, results, 1 - level / 100)
    totals.print_totals(frame, level)
    outputs.write_result(args, lambda: frame.reset_index(allow_duplicates=True), frame)


def compare(args: Namespace, source: Source) -> None:
    """Print the comparison."""
    _check_outputs(args, source, args.output)
    result = source.comparison()
    print(result)
    outputs.write_result(args, result.table.reset_index, result)


def report(args: Namespace, source: Source) -> None:
    """Write the report of a fit."""
    _check_outputs(args, source, None, args.output)
    wording = Wording.checked(args.label, args.units, args.decimals, args.thresholds)
    totals.check_grouping(args)
    rendering.prepare(args.output, args.engine, args.template)
    results = source.results()
    _tell_skipped(results)
    options = {name: getattr(args, name) for name in ("title", "brief", "template", "engine", *vars(wording))}
    options |= source.evaluation(results._sample)
    options["total"] = totals.report_total(args, results)
    outputs.write(args.output, lambda path: results.report(path, **options))


def screen(args: Namespace) -> None:
    """Print the heavy-tail screen, of series or of forecasters' errors."""
    outputs.check(args, args.output)
    options = {name: getattr(args, name) for name in ("period", "lags", "threshold")}
    if inputs.is_model(args):
        if args.value or args.season:
            raise InputError(
                "--value and --season are for screening series. Leave them out to screen forecasters' errors."
            )
        model = inputs.model(args, Mean())
        result = screen_errors(model._recipe, model._sample, ScreenOptions.checked(**options))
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
    outputs.write_result(
        args,
        lambda: table.reset_index(names=[f"{name}_" if name in table else name for name in names]),
        result,
    )


def study(args: Namespace) -> None:
    """Run a study here, where its progress and errors can be seen, and write its report."""
    outputs.check(args, args.table, args.output)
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
            table = studies.simulation_study(client=client, **options)
        outputs.write(args.table, lambda path: write_table(table, path))
        files["results"] = lambda path: table.to_csv(path, index=False)
    how = {"title": args.title, "template": args.template, "engine": args.engine}
    outputs.write(args.output, lambda path: rendering.render(args.name, path, files=files, **how))


def template(args: Namespace) -> None:
    """Copy a document out."""
    if Path(args.output).exists():
        raise InputError(
            f"{args.output} exists, and may contain your edits. Remove it, or choose another name."
        )
    with atomic(args.output) as scratch:
        scratch.write_bytes(bundled("reports", f"{args.name}.qmd").read_bytes())
    tell("", f"wrote {args.output}")
