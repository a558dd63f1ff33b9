"""The commands and their flags."""

from __future__ import annotations

import argparse
import difflib
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from .._version import __version__

_FAMILIES = "FAMILY_NAMES"  # filled in when the help is printed
_POOLS = "auto (the default), mean, median, linear, after, optimal or boa"


class _Parser(argparse.ArgumentParser):
    """Errors take one line. Flags cannot be abbreviated, since a later flag could make that ambiguous."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.allow_abbrev = False
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def format_help(self) -> str:
        for action in self._actions:
            if _FAMILIES in (action.help or ""):
                from ..families._registry import BY_NAME  # which imports numba

                action.help = str(action.help).replace(_FAMILIES, ", ".join(BY_NAME))
        return super().format_help()

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"afterstats: error: {' '.join(message.split())} (see {self.prog} --help)\n")

    def parse_known_args(self, args: Sequence[str] | None = None, namespace: Any = None) -> Any:  # type: ignore[override]
        parsed, rest = super().parse_known_args(args, namespace)
        if not hasattr(parsed, "flags"):  # those that were typed, whether or not with their defaults
            words = [word.partition("=")[0] for word in args or ()]
            parsed.flags = [word for word in words if word in self._option_string_actions]
        if rest and not rest[0].startswith("-") and getattr(parsed, "file", "") is None:
            parsed.file = rest.pop(0)
        if rest and not rest[0].startswith("-") and getattr(parsed, "formula", "") is None:
            parsed.formula = rest.pop(0)  # argparse drops an optional positional that follows a flag
        if rest:
            close = difflib.get_close_matches(rest[0].partition("=")[0], self._option_string_actions, n=1)
            hint = f"Did you mean {close[0]}?" if close else "Is the formula in quotes?"
            self.error(f"unknown argument {rest[0]!r}. {hint}")
        return parsed, rest


def _reading_flags(group: Any, prefix: str = "") -> None:
    """Add the flags that say how to read a file. With a prefix they apply to a second file."""

    def add(name: str, explanation: str, dest: str = "", **options: Any) -> None:
        group.add_argument(
            f"--{prefix}{name}",
            dest=prefix.replace("-", "_") + (dest or name),
            help=f"as --{name}" if prefix else explanation,
            **options,
        )

    def switch(name: str, explanation: str, dest: str, value: bool) -> None:
        add(name, explanation, dest, action="store_const", const=value)

    add(
        "na",
        "a further code for a missing value, such as -999; may be repeated",
        action="append",
        metavar="CODE",
    )
    add("sheet", "the Excel sheet or R object", metavar="SHEET")
    add("header", "the line with the column names, from 1", type=int, metavar="LINE")
    add("encoding", "such as cp1250; utf-8-sig also writes CSV that Excel reads right", metavar="NAME")
    add("timezone", "the zone of local times, such as Europe/Berlin", metavar="ZONE")
    add("text", "keep a column as text; may be repeated", action="append", metavar="COL")
    switch("transpose", "each row of the file is a series", "transpose", True)
    switch("no-transpose", "even if dates run across the top", "transpose", False)
    add("sep", "the character between fields", metavar="SEP")
    add("decimal", "the decimal mark: . or ,", metavar="MARK")
    switch("dayfirst", "03/04/2020 is in April", "dayfirst", True)
    switch("monthfirst", "03/04/2020 is in March", "dayfirst", False)


def _actuals_flags(parser: argparse.ArgumentParser, *, columns: bool = True) -> None:
    group = parser.add_argument_group(
        "a second file, of outcomes",
        "--na, --encoding, --timezone, --text, --sep, --decimal and the order of day and month apply to it "
        "too, unless the matching flags below are given.",
    )
    group.add_argument("--actuals", metavar="FILE", help="the outcomes, as their publisher saves them")
    if columns:
        group.add_argument(
            "--actuals-column",
            action="append",
            metavar="ROLE=COL",
            help="its own name for time, actual, vintage or a column of --groups, such as time=DATE",
        )
    _reading_flags(group, "actuals-")


def _file_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, Excel, Parquet, Feather, JSON, Stata, R or MATLAB data; or a folder of Parquet files. "
        "compare and report also take results from --save",
    )
    _reading_flags(parser.add_argument_group("reading the file"))
    parser.add_argument(
        "--time",
        action="append",
        metavar="COL",
        help=(
            "what orders the rows (default: the first column of dates); twice for a year and a quarter, or a "
            "date and an hour"
        ),
    )
    parser.add_argument(
        "--in-order", action="store_true", help="confirm that the rows are in time order, oldest first"
    )
    parser.add_argument(
        "--groups", action="append", metavar="COL", help="a column that tells series apart; may be repeated"
    )


def _model_flags(parser: argparse.ArgumentParser) -> None:
    _file_flags(parser)
    add = parser.add_argument
    add(
        "formula",
        nargs="?",
        metavar="FORMULA",
        help='such as "y ~ f1 + f2" or "y ~ ."; leave it out for long form',
    )
    add(
        "--horizon",
        default="1",
        metavar="N",
        help="time t uses outcomes up to t - N; or a column of horizons (default: 1)",
    )
    add(
        "--missing",
        default="skip",
        metavar="HOW",
        help="skip (the default) works around gaps, raise refuses them",
    )
    add("--errors", default="raise", metavar="HOW", help="skip leaves out bad series, and a hub's bad files")
    add("--n-jobs", type=int, default=-1, metavar="N", help="threads (default: every core)")
    add = parser.add_argument_group("long form: one row for each forecaster and date").add_argument
    add("--forecaster", metavar="COL", help="who made the forecast")
    add(
        "--forecast",
        action="append",
        metavar="COL",
        help="the forecast; with --first-step, each step's or their stem",
    )
    add("--actual", metavar="COL", help="the outcome, or its name among the forecasters")
    add(
        "--first-step",
        type=int,
        metavar="N",
        help="the steps run across the columns, from N periods after the origin",
    )
    add("--step", metavar="ALIAS", help="how long such a step is, such as Q (default: the origins' period)")
    add = parser.add_argument_group(
        "real time: a forecast uses only what was published by its origin"
    ).add_argument
    add(
        "--origin",
        action="append",
        metavar="COL",
        help="when each forecast was made; twice for a year and a quarter",
    )
    add("--freq", metavar="ALIAS", help="the times' periods, such as W-SAT or Q-FEB; observed; or a column")
    add("--rounds", metavar="ALIAS", help="which origins make one round, such as M; or a column")
    add("--vintage", metavar="COL", help="when each value of an outcome was published")
    add("--delay", metavar="N", help="or how long after its time: a count of periods, or a span such as 45D")
    add(
        "--release",
        default="first",
        metavar="WHICH",
        help="first (the default), latest, or N periods after the first",
    )
    _actuals_flags(parser)
    add = parser.add_argument_group("learning and intervals").add_argument
    add(
        "--exclude",
        action="append",
        metavar="FROM..TO",
        help="dates to exclude from estimation; may be repeated",
    )
    add(
        "--bounds",
        metavar="LOW,HIGH",
        help="clip forecasts and intervals; leave an end empty for none, as in 0,",
    )
    add("--pool", metavar="HOW", help="partial or complete: learn across the series and horizons")
    add(
        "--pool-by",
        metavar="COL",
        help="with --pool or distributions, only series with the same value here share",
    )
    add(
        "--density",
        metavar="KIND",
        help="family, tracking or, for counts and the like, nonnegative "
        "(default: tracking with --origin or auto)",
    )


def _evaluation_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("evaluation").add_argument
    add(
        "--benchmark",
        metavar="NAME",
        help="a family or a forecaster (default: mean; for distributions, median)",
    )
    add("--start", help="the first observation to evaluate: a count to leave out, a fraction or a date")
    add("--end", help="the last date to evaluate, or the first position not to")
    add(
        "--loss",
        help="squared (the default) or absolute; for distributions, pinball (the default), wis or crps",
    )
    add("--forecasters", action="store_true", help="add a row for each forecaster")


def _family_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--family", help=f"{_FAMILIES} (default: g). For distributions: {_POOLS}")
    _option_flag(parser)


def _option_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--option",
        action="append",
        metavar="NAME=VALUE",
        help="a family option, such as share=0.05, df=1,3,5 or weights=a:2,b:1",
    )


def _report_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="the report: .html, .pdf or .docx"
    )
    parser.add_argument("--title", help="replaces the template's title")
    parser.add_argument("--template", metavar="QMD", help="your own copy of the document")
    parser.add_argument(
        "--engine", default="auto", help="quarto or builtin (default: quarto if it is on the PATH)"
    )


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"give numbers such as 2.5 or 2,3, not {text!r}") from None


def _wording_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the variable").add_argument
    add("--label", metavar="TEXT", help="its name, such as 'CPI inflation'")
    add("--units", metavar="TEXT", help="such as %% or GWh")
    add("--decimals", type=int, metavar="N", help="of its forecasts and intervals")
    add(
        "--thresholds",
        type=_numbers,
        action="extend",
        metavar="A,B",
        help="give the probability of an outcome above each; the decimal mark is a point",
    )


def _distribution_flags(parser: argparse.ArgumentParser, *, writes: bool) -> None:
    add = parser.add_argument_group(
        "distributions: FILE is a hub's folder, or one of the first four is given"
    ).add_argument
    add("--quantile-level", metavar="COL", help="long form: each quantile's level, as a fraction")
    add(
        "--bins",
        metavar="LOWER,UPPER",
        help="long form: the columns of the edges; --forecast is the probability",
    )
    add("--sd", metavar="COL", help="long form: the standard deviation; --forecast is the mean")
    add(
        "--distributions",
        action="store_true",
        help="the FORMULA's terms have bounds, such as ets-lo-80; or, with --forecaster, the columns are "
        "levels, such as 0.1",
    )
    add("--df", metavar="N", help="with --sd, the degrees of freedom of a t, or their column")
    add("--levels", type=_numbers, metavar="A,B", help="at which to combine (default: the forecasters' own)")
    add("--target", action="append", metavar="NAME", help="a target of the hub; may be repeated")
    add("--members", metavar="WHICH", help="the hub's models to combine: all (the default) or designated")
    add(
        "--date-offset",
        type=int,
        metavar="DAYS",
        help="added to a round's date plus the horizon, if a hub's files give no date to forecast",
    )
    add("--deadline", type=int, metavar="DAYS", help="from the date of a hub's round to its deadline")
    add(
        "--leave-out",
        action="append",
        metavar="MODEL",
        help="a model of the hub to score but not to combine; may be repeated",
    )
    if writes:
        add(
            "--hub-format",
            action="store_true",
            help="-o writes a row for each quantile, as a hub's models do",
        )
        add("--latest", action="store_true", help="-o writes only the latest round")
        add("--round", metavar="DATE", help="with --hub-format, -o writes only this round of the hub")


def flags_by_command() -> dict[str, set[str]]:
    """The flags that each command takes."""
    (commands,) = (one for one in build_parser()._actions if isinstance(one, argparse._SubParsersAction))
    return {name: set(parser._option_string_actions) for name, parser in commands.choices.items()}


def fitting_flags() -> set[str]:
    """The flags that read the data and make the model, which saved results have settled."""
    parser = argparse.ArgumentParser()
    _model_flags(parser)
    _family_flags(parser)
    _distribution_flags(parser, writes=False)
    return set(parser._option_string_actions) - {"--n-jobs"}


def _level_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--level",
        type=float,
        metavar="PERCENT",
        help="of the intervals that are printed and written (default: 95)",
    )


def _update_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("saved", metavar="SAVED", help="results from --save")
    add("file", nargs="?", metavar="NEW", help="the new forecasts, in the form of the fitted data")
    add("--save", required=True, metavar="OUT", help="where to save the updated results; it may be SAVED")
    add("--revise", action="store_true", help="accept changes to fitted values; a blank withdraws a forecast")
    _level_flag(parser)
    _reading_flags(parser.add_argument_group("reading the file"))
    _actuals_flags(parser, columns=False)


def _grouping_flags(add: Callable[..., object]) -> None:
    add("--by", action="append", metavar="COL", help="a total for each value of this column of --groups")
    add("--parents", metavar="FILE", help="a table with the columns of --groups and the one that --by names")


def _total_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what to add up").add_argument
    _grouping_flags(add)
    add("--aggregate", metavar="FREQ", help="also add up over longer periods, such as Y, Q or M")
    add("--how", choices=["sum", "mean"], help="with --aggregate, over each period (default: sum)")
    _level_flag(parser)


def build_parser() -> argparse.ArgumentParser:
    """Make the parser."""
    parser = _Parser(prog="afterstats", description="Combine several forecasts of a series into one.")
    parser.add_argument("--version", action="version", version=f"afterstats {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, table: str = "") -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose[0].upper() + purpose[1:] + ".")
        if table:
            sub.add_argument(
                "-o",
                "--output",
                metavar="OUT",
                help=f"write {table} as .csv, .tsv, .xlsx or .parquet; or what is printed as .tex",
            )
            sub.add_argument("--output-encoding", metavar="NAME", help="of a .csv or .tsv (default: utf-8)")
            sub.add_argument("--caption", metavar="TEXT", help="of a .tex table")
            sub.add_argument("--label", metavar="KEY", help="of a .tex table, such as tab:accuracy")
        return sub

    fit = command("fit", "combine the forecasts and print a summary", "the combined forecasts and weights")
    _model_flags(fit)
    _family_flags(fit)
    _level_flag(fit)
    fit.add_argument("--save", metavar="OUT", help="save the results, for update, compare, report and load")

    update = command("update", "add a round to saved results", "the combined forecasts and weights")
    _update_flags(update)

    total = command("total", "add up a panel's latest forecasts, from data or saved results", "the totals")
    _model_flags(total)
    _family_flags(total)
    _total_flags(total)

    compare = command("compare", "compare families, on data or on saved results", "the table")
    _model_flags(compare)
    compare.add_argument(
        "--families", metavar="A,B", help=f"all, or some of: {_FAMILIES} (default: those up to adaptive)"
    )
    _option_flag(compare)
    _evaluation_flags(compare)
    compare.add_argument(
        "--scores",
        action=argparse.BooleanOptionalAction,
        help="CRPS and the log score (default: for one series)",
    )
    compare.add_argument("--seed", type=int, default=0, help="seeds the model confidence set")

    screen = command(
        "screen",
        "look for heavy tails in each series or, given a formula or long form, in each forecaster's errors",
        "the table",
    )
    _model_flags(screen)
    screen.add_argument("--value", metavar="COL", help="the column to screen (default: every numeric one)")
    screen.add_argument(
        "--period", type=int, metavar="N", help="the seasonal period; 1 for none (default: from the dates)"
    )
    screen.add_argument("--season", metavar="COL", help="a column that numbers the seasons from 1")
    screen.add_argument("--lags", type=int, default=5, metavar="N", help="default: 5")
    screen.add_argument(
        "--threshold",
        type=float,
        default=3.0,
        metavar="K",
        help="excess kurtosis that counts as heavy (default: 3)",
    )

    report = command("report", "write a report of saved results, or combine the forecasts first")
    _model_flags(report)
    _family_flags(report)
    _evaluation_flags(report)
    _report_flags(report)
    report.add_argument("--brief", action="store_true", help="write a note of two pages")
    _wording_flags(report)
    add = report.add_argument_group("a panel's totals").add_argument
    add("--total", action="store_true", help="lead with the total over the series; --by implies it")
    _grouping_flags(add)

    for sub in (fit, total, compare, report):
        _distribution_flags(sub, writes=sub is fit)

    study = command("study", "repeat one of the paper's studies and write a report")
    study.add_argument("name", choices=["m3", "simulation"])
    _report_flags(study)
    add = study.add_argument_group("simulation").add_argument
    add("--full", action="store_true", help="the paper's 200 draws of the coefficients (default: 120)")
    add("--replications", type=int, metavar="N", help="another number of draws")
    add("--datasets", type=int, metavar="N", help="data sets for each draw (default: 200)")
    add("--seed", type=int, help="default: 0")
    add("--n-jobs", type=int, metavar="N", help="threads (default: every core)")
    add("--table", metavar="OUT", help="also write the figures as .csv, .tsv, .xlsx or .parquet")

    for sub in (fit, total, screen, study):
        sub.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")

    for sub in (fit, update, total, compare, screen, report, study):
        sub.add_argument(
            "--progress",
            action=argparse.BooleanOptionalAction,
            help="show progress bars (default: for long work, in a terminal)",
        )

    template = command("template", "copy out a report's document, to edit it")
    template.add_argument(
        "name",
        nargs="?",
        default="combination",
        choices=["combination", "distributions", "brief", "m3", "simulation"],
    )
    template.add_argument("-o", "--output", required=True, metavar="OUT", help="a new .qmd file")
    return parser
