"""A forecast hub's folder as two tables: the quantiles, and the outcomes.

The hubverse's own reader needs the hub's configuration, and does not read outcomes under other names than
``time-series``. Many copies of hubs have neither.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...._files import PathLike
from ...._frames import NOTICES
from ...._messages import count, join, listing, progress_bar, quote, recorded_warnings, suggest, warn
from ...._options import checked_keywords, whole
from ....errors import InputError, MissingFileError
from .files import (
    OUTPUT,
    ROUNDS,
    SUFFIXES,
    TIMES,
    as_dates,
    configured_deadline,
    first_of,
    group_columns,
    read_text_table,
    with_numbers,
)
from .outcomes import least_delay, read_outcomes

_SATURDAY = 5
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class Hub(NamedTuple):
    """What `read_hub` returns. It unpacks as ``forecasts, outcomes``.

    Attributes
    ----------
    forecasts : pandas.DataFrame
        One target's quantiles: ``model_id``, ``origin`` (the round's deadline), the hub's own task columns,
        the level in ``output_type_id``, and ``value``.
    outcomes : pandas.DataFrame or None
        The task columns that place an outcome, ``observation`` and, if the hub keeps vintages, ``as_of``.
    """

    forecasts: pd.DataFrame
    outcomes: pd.DataFrame | None

    def __repr__(self) -> str:
        models = count(self.forecasts["model_id"].nunique(), "model")
        outcomes = count(0 if self.outcomes is None else len(self.outcomes), "outcome")
        return f"<Hub: {count(len(self.forecasts), 'quantile')} of {models}, {outcomes}>"

    @property
    def keywords(self) -> dict[str, Any]:
        """The columns' roles and the outcomes, as keywords for `DensityCombination.from_long`."""
        forecasts, outcomes = self
        groups = [
            name
            for name in group_columns(forecasts)
            if outcomes is None or name in outcomes.columns or forecasts[name].nunique() > 1
        ]
        keywords: dict[str, Any] = {
            "groups": groups or None,
            "origin": "origin",
            "time": first_of(TIMES, forecasts.columns),
            "forecaster": "model_id",
            "level": "output_type_id",
            "forecast": "value",
        }
        if "horizon" in forecasts.columns:
            keywords["horizon"] = "horizon"
        if outcomes is not None:
            keywords |= {"actual": "observation", "actuals": outcomes}
        if outcomes is not None and "as_of" in outcomes.columns:
            keywords["vintage"] = "as_of"
        elif (days := least_delay(forecasts)) > 0:
            keywords["delay"] = f"{days}D"
        return keywords

    def submission(self, quantiles: pd.DataFrame) -> pd.DataFrame:
        """Lay combined quantiles out as the hub's models do.

        Parameters
        ----------
        quantiles : pandas.DataFrame
            `DensityResults.quantiles` of a fit to these forecasts, or some of its rows.

        Returns
        -------
        pandas.DataFrame
            The hub's task columns, ``output_type``, ``output_type_id`` and ``value``.
        """
        keys = list(quantiles.index.names)
        if not set(keys) <= set(self.forecasts.columns):
            raise InputError("submission takes the quantiles of a fit to this hub, with their own index.")
        tasks = self.forecasts.drop(columns=["model_id", "output_type_id", "value"]).drop_duplicates(keys)
        return as_submission(quantiles).merge(tasks, on=keys, how="left")[
            [*tasks.columns.drop("origin"), *OUTPUT]
        ]


def as_submission(quantiles: pd.DataFrame) -> pd.DataFrame:
    """Give each quantile a row, after the columns of the index."""
    quantiles = quantiles.dropna(how="all")
    table = quantiles.index.repeat(quantiles.shape[1]).to_frame(index=False)
    if taken := [name for name in OUTPUT if name in table.columns]:
        raise InputError(f"A hub's format needs the names {listing(taken)} for itself. Rename those columns.")
    levels = list(quantiles.columns) * len(quantiles)
    return table.assign(output_type="quantile", output_type_id=levels, value=quantiles.to_numpy().ravel())


def is_hub(path: PathLike) -> bool:
    return (Path(path).expanduser() / "model-output").is_dir()


def _model_files(folder: Path, leave_out: Sequence[str]) -> list[Path]:
    models = sorted(one for one in (folder / "model-output").iterdir() if one.is_dir() and one.name[0] != ".")
    for name in set(leave_out) - {model.name for model in models}:
        raise InputError(f"The hub has no model {quote(name)}. {suggest(name, [one.name for one in models])}")
    files = [
        file
        for model in models
        if model.name not in leave_out
        for file in sorted(model.rglob("*"))
        if file.is_file() and file.name[0] != "."
    ]
    if others := [file.name for file in files if file.suffix.lower() not in (*SUFFIXES, ".md", ".txt")]:
        warn(f"Left out of the hub: {listing(others, 3)}. Forecasts are in .csv, .parquet or .arrow files.")
    if not (files := [file for file in files if file.suffix.lower() in SUFFIXES]):
        raise InputError(f"{folder} has no forecasts. They go in model-output/MODEL/ROUND-MODEL.csv.")
    return files


def _read_submission(file: Path, model: str, target: str | None, tally: Counter[tuple[str, str]]) -> Any:
    """Return a file's quantiles of the target, or of any. All its rows are counted by target and type."""
    import pyarrow as pa
    from pyarrow import compute

    table = read_text_table(file)
    if lacking := [name for name in OUTPUT if name not in table.column_names]:
        raise InputError(f"{file} has no column {listing(lacking)}, so it is not in the hubverse's format.")
    targets = table["target"] if "target" in table.column_names else pa.repeat("", len(table))
    kinds = pa.table({"target": targets, "type": table["output_type"]})
    for row in kinds.group_by(["target", "type"]).aggregate([([], "count_all")]).to_pylist():
        tally[row["target"] or "", row["type"] or ""] += row["count_all"]
    wanted = compute.equal(table["output_type"], "quantile")
    if target is not None:
        wanted = compute.and_(wanted, compute.equal(targets, target))
    table = table.filter(wanted).drop_columns(
        [name for name in ("output_type", "model_id") if name in table.column_names]
    )
    if first_of(ROUNDS, table.column_names) is None and (dated := _DATE.match(file.name)):
        table = table.add_column(0, "origin_date", pa.repeat(dated[0], len(table)))
    return table.add_column(0, "model_id", pa.repeat(model, len(table)))


def _chosen(target: str | None, tally: Counter[tuple[str, str]]) -> str:
    """Settle the target, and say what is left out."""
    offered = sorted(name for name, kind in tally if kind == "quantile")
    kinds = sorted({kind for name, kind in tally if target in (None, name)})
    if kinds and "quantile" not in kinds:
        raise InputError(
            f"The hub has only {listing(kinds)} for {'its targets' if target is None else quote(target)}. "
            "Only quantiles are read: samples and categories are not supported."
        )
    if target is None and len(offered) != 1:
        raise InputError(
            f"The hub has quantiles of {listing(offered, 14)}. Choose one with target= (--target)."
        )
    if target is not None and target not in offered:
        raise InputError(f"The hub has no target {quote(target)}. {suggest(target, offered)}")
    chosen = offered[0] if target is None else target
    other_types = [
        f"{count(n, 'row')} of {quote(kind)}"
        for (name, kind), n in sorted(tally.items())
        if name == chosen and kind != "quantile"
    ]
    other_targets = sorted({name for name, _ in tally} - {chosen})
    parts = list(other_types)
    if other_targets:
        rows = sum(n for (name, _), n in tally.items() if name != chosen)
        parts.append(f"{count(rows, 'row')} of other targets ({listing(other_targets)})")
    if parts:
        warn(
            f"Left out of the hub: {join(parts)}. Only quantiles are read: samples and categories are not "
            "supported."
        )
    return chosen


def _refuse_respelt_codes(tables: dict[Path, Any], columns: Sequence[str]) -> None:
    """A file that went through a spreadsheet has 1 for 01, and would bring a series of its own."""
    for name in columns:
        met: dict[int, tuple[str, Path]] = {}
        for file, table in tables.items():
            for code in table[name].unique().drop_null().to_pylist():
                if digits := re.fullmatch(r"([0-9]+)(\.0)?", code):
                    first, source = met.setdefault(int(digits[1]), (code, file))
                    if code != first:
                        raise InputError(
                            f"The {name} {quote(code)} in {file} is {quote(first)} in {source}. Write it one "
                            "way, or name the model in leave_out= (--leave-out)."
                        )


def _warn_of_earlier_rounds(tables: dict[Path, Any], name: str) -> None:
    """A file is named after its round. Rows that claim an earlier one were made with hindsight."""
    late = [
        file.name
        for file, table in tables.items()
        if (dated := _DATE.match(file.name))
        and any(
            _DATE.match(day) and day[:10] < dated[0] for day in table[name].unique().drop_null().to_pylist()
        )
    ]
    if late:
        warn(
            f"In {listing(late, 3)}, {quote(name)} is earlier than the date in the file's name, and the "
            "column was believed. If those forecasts were made later they look ahead: correct or remove "
            "the files."
        )


def _read_forecasts(folder: Path, target: str | None, leave_out: Sequence[str]) -> tuple[pd.DataFrame, str]:
    import pyarrow as pa

    files = _model_files(folder, leave_out)
    tally: Counter[tuple[str, str]] = Counter()
    tables = {}
    with progress_bar(len(files), "files", None) as bar:
        for file in files:
            model = file.relative_to(folder / "model-output").parts[0]
            if len(table := _read_submission(file, model, target, tally)):
                tables[file] = table
            bar.update()
    chosen = _chosen(target, tally)
    usual = Counter(frozenset(table.column_names) for table in tables.values()).most_common(1)[0][0]
    for file, table in tables.items():
        if odd := sorted(usual.symmetric_difference(table.column_names)):
            raise InputError(
                f"{file} differs from the hub's other files in the columns {listing(odd)}. Correct it, or "
                "name its model in leave_out= (--leave-out)."
            )
    numeric = [name for name in ("horizon", "output_type_id", "value") if name in usual]
    parts = [with_numbers(table, numeric, file) for file, table in tables.items()]
    frame = pa.concat_tables(parts, promote_options="default").to_pandas()
    _refuse_respelt_codes(tables, group_columns(frame))
    if (round_column := first_of(ROUNDS, usual)) is not None:
        _warn_of_earlier_rounds(tables, round_column)
    for name in frame.columns.intersection([*ROUNDS, *TIMES]):
        frame[name] = as_dates(frame[name], "the hub's forecasts")
    if "horizon" in frame.columns and (frame["horizon"] % 1 == 0).all():
        frame["horizon"] = frame["horizon"].astype("int64")
    time = first_of(TIMES, frame.columns)
    if time is None or frame[time].isna().all():
        raise InputError(
            f"The forecasts of {quote(chosen)} do not say which date they are for, in a column such as "
            "'target_end_date'. Choose another target."
        )
    return frame[[*frame.columns.drop(["output_type_id", "value"]), "output_type_id", "value"]], chosen


def _origins(folder: Path, forecasts: pd.DataFrame, deadline: int | None) -> pd.Series:
    """When each round closed. A reference date may come after that, and so would look ahead."""
    name = first_of(ROUNDS, forecasts.columns)
    if name is None:
        raise InputError(f"The hub's forecasts have no round's date, in a column such as {listing(ROUNDS)}.")
    days = configured_deadline(folder, name) if deadline is None else whole("deadline", deadline, -366, 366)
    if days is None and name == "reference_date":
        days = -3 if (forecasts[name].dt.day_of_week == _SATURDAY).all() else 0
        taken = "the Wednesday before it, as in the CDC's hubs" if days else "that date itself"
        warn(
            "The hub has no configuration that says when a round closes, and 'reference_date' may come "
            f"after that. The origin is {taken}. Give the days from it to the deadline with deadline= "
            "(--deadline)."
        )
    return forecasts[name] + pd.Timedelta(days=days or 0)


@checked_keywords
def read_hub(
    folder: PathLike,
    target: str | None = None,
    *,
    outcomes: PathLike | None = None,
    deadline: int | None = None,
    leave_out: str | Sequence[str] = (),
) -> Hub:
    """Read the quantiles and the outcomes of one target from a forecast hub's folder.

    The folder is laid out as the hubverse says: ``model-output/MODEL/ROUND-MODEL.csv`` or ``.parquet``, and
    ``target-data/``. Codes such as ``01`` stay text. A warning says what was left out, and stays with any
    results that are fitted to the forecasts.

    Parameters
    ----------
    folder : str or path
        The hub's folder, on this machine.
    target : str, optional
        Which target to read, if there are quantiles of several.
    outcomes : str or path, optional
        The file of outcomes. By default ``target-data/time-series``, or else the one file there that fits.
    deadline : int, optional
        The days from a round's date to its deadline, which is the origin: -3 for a Wednesday before a
        Saturday. By default from ``hub-config/tasks.json``. Without that it is 0, or -3 for a Saturday's
        ``reference_date``.
    leave_out : str or list of str
        Models not to read, such as the hub's own ensembles.

    Returns
    -------
    Hub
        The ``forecasts`` and the ``outcomes``, and the ``keywords`` that fit them.
    """
    home = Path(folder).expanduser()
    if not home.is_dir():
        raise MissingFileError(f"There is no folder {folder}. Check the name.")
    if not is_hub(home):
        raise InputError(
            f"{folder} has no folder model-output, so it is no hub. Name the folder above that one."
        )
    if not isinstance(target, str | None):
        raise InputError(f"target must be one target's name, not {quote(target)}.")
    with recorded_warnings() as notices:
        forecasts, chosen = _read_forecasts(
            home, target, [leave_out] if isinstance(leave_out, str) else leave_out
        )
        if "origin" in forecasts.columns:
            raise InputError("The hub has a task column 'origin', and read_hub needs that name. Rename it.")
        forecasts.insert(1, "origin", _origins(home, forecasts, deadline))
        table = read_outcomes(home, outcomes, chosen, forecasts)
    forecasts.attrs = {NOTICES: tuple(notices)} if notices else {}
    return Hub(forecasts, table)
