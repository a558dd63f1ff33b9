"""`read_hub`, and the `Hub` that it returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...._files import PathLike
from ...._frames import NOTICES
from ...._messages import count, quote, recorded_warnings
from ...._options import checked_keywords, choice, whole
from ....errors import InputError, MissingFileError
from .config import OUTPUT, Config, read_config
from .dates import days_to_deadline, least_delay, target_dates
from .faults import Faults
from .forecasts import model_names, read_model_output
from .members import choose_members
from .outcomes import OutcomeReader, Outcomes, join_outcomes
from .submission import as_submission, choose_round, for_round
from .writing import refuse_overwriting, submission_path, write_file


@dataclass(frozen=True)
class _Context:
    """What `read_hub` found besides the two tables."""

    folder: Path | None = None
    config: Config = field(default_factory=Config)
    left_out: pd.DataFrame | None = None
    skipped: pd.DataFrame | None = None
    added_columns: tuple[str, ...] = ("origin",)  # those that the hub's own files lack


class _Tables(NamedTuple):
    forecasts: pd.DataFrame
    outcomes: pd.DataFrame | None


class Hub(_Tables):
    """What `read_hub` returns. It unpacks as ``forecasts, outcomes``.

    Attributes
    ----------
    forecasts : pandas.DataFrame
        The quantiles to combine: ``model_id``, ``origin`` (the round's deadline), the hub's own task columns,
        the level in ``output_type_id``, and ``value``.
    outcomes : pandas.DataFrame or None
        The task columns that place an outcome, ``observation`` and, if the hub keeps vintages, ``as_of``.
    """

    _context = _Context()

    def __repr__(self) -> str:
        models = count(self.forecasts["model_id"].nunique(), "model")
        outcomes = count(0 if self.outcomes is None else len(self.outcomes), "outcome")
        return f"<Hub: {count(len(self.forecasts), 'quantile')} of {models}, {outcomes}>"

    def _replace(self, **tables: Any) -> Hub:
        """Replace a table, as in any named tuple, and keep the hub's configuration."""
        hub = Hub(**self._asdict() | tables)
        hub._context = self._context
        return hub

    @property
    def targets(self) -> list[str]:
        """The names of the targets. The list is empty if the hub's files have no column ``target``."""
        return list(self.forecasts["target"].unique()) if "target" in self.forecasts.columns else []

    @property
    def left_out(self) -> pd.DataFrame:
        """The quantiles of the models that are not combined, with the same columns as ``forecasts``."""
        return self.forecasts.iloc[:0] if self._context.left_out is None else self._context.left_out

    @property
    def skipped(self) -> pd.DataFrame:
        """The faulty files that were left out: their ``model_id``, ``file`` and ``reason``."""
        return Faults([]).table() if self._context.skipped is None else self._context.skipped

    @property
    def levels(self) -> list[float]:
        """The quantile levels that the hub accepts in its latest round, or else those that were sent."""
        config = self._context.config
        column = str(config.round_column(self.forecasts.columns))
        rounds = self.forecasts[column]
        entry = config.round_on(column, f"{rounds.max():%Y-%m-%d}")
        levels: set[float] = set()
        for task in entry.tasks if entry else ():
            if task.levels is not None and task.covers_any(self.targets):
                levels.update(task.levels.accepted)
        if not levels:
            levels.update(self.forecasts["output_type_id"][rounds == rounds.max()].dropna())
        return sorted(map(float, levels))

    @property
    def keywords(self) -> dict[str, Any]:
        """The columns' roles, the outcomes and `left_out`, as keywords for `DensityCombination.from_long`."""
        forecasts, outcomes = self
        config = self._context.config
        groups = [
            name
            for name in config.group_columns(forecasts.columns)
            if outcomes is None or name in outcomes.columns or forecasts[name].nunique() > 1
        ]
        outcomes_have_targets = outcomes is not None and "target" in outcomes.columns
        if len(self.targets) > 1 or (self.targets and outcomes_have_targets):
            groups.insert(0, "target")
        keywords: dict[str, Any] = {
            "groups": groups or None,
            "origin": "origin",
            "time": config.time_column(forecasts.columns),
            "forecaster": "model_id",
            "level": "output_type_id",
            "forecast": "value",
        }
        if "horizon" in forecasts.columns and forecasts["horizon"].notna().any():
            keywords["horizon"] = "horizon"
        if self.targets:
            keywords["label"] = "target" if len(self.targets) > 1 else self.targets[0]
        if len(self.left_out):
            keywords["benchmarks"] = self._scorable_left_out(groups)
        if outcomes is not None:
            keywords |= {"actual": "observation", "actuals": outcomes}
        if outcomes is not None and "as_of" in outcomes.columns:
            keywords["vintage"] = "as_of"
        elif (days := least_delay(forecasts, config)) > 0:
            keywords["delay"] = f"{days}D"
        return keywords

    def _scorable_left_out(self, groups: Sequence[str]) -> pd.DataFrame:
        """Keep the tasks that agree with the members' in the columns that are too uniform to be groups."""
        table = self.left_out
        for name in self._context.config.group_columns(table.columns):
            if name not in groups:
                table = table[table[name].isin(self.forecasts[name].unique())]
        return table

    def submission(self, quantiles: pd.DataFrame, *, round: str | date | None = None) -> pd.DataFrame:
        """Lay combined quantiles out as the hub's models do.

        A table of one round follows that round's rules in ``tasks.json``: its tasks, its levels, its range
        of values, and whole numbers if it asks for them. A warning says what was left out or is missing.

        Parameters
        ----------
        quantiles : pandas.DataFrame
            `DensityResults.quantiles` of a fit to these forecasts, or some of its rows.
        round : str or date, optional
            The round's date, as in the names of the hub's files, or ``"latest"``. By default every round
            of ``quantiles`` is kept, and if there are several, no rules are applied.

        Returns
        -------
        pandas.DataFrame
            The hub's task columns, ``output_type``, ``output_type_id`` and ``value``.
        """
        config = self._context.config
        keys = list(quantiles.index.names) if isinstance(quantiles, pd.DataFrame) else [None]
        if not set(keys) <= set(self.forecasts.columns) or (len(self.targets) > 1 and "target" not in keys):
            raise InputError("submission takes the quantiles of a fit to this hub, with their own index.")
        tasks = self.forecasts.drop(columns=["model_id", "output_type_id", "value"]).drop_duplicates(keys)
        table = as_submission(quantiles).merge(tasks, on=keys, how="left")
        table = table[[*tasks.columns.drop(list(self._context.added_columns)), *OUTPUT]]
        rounds = table[config.round_column(table.columns)]
        if round is None and rounds.nunique() != 1:
            return table
        day = choose_round(rounds, "latest" if round is None else round, config)
        return for_round(table, day, config, strict=round is not None)

    def write_submission(
        self, quantiles: pd.DataFrame, path: PathLike, *, round: str | date = "latest"
    ) -> Path:
        """Write one round of combined quantiles, with the hub's own column types.

        The table is that of `submission`. The file appears only once it is complete.

        Parameters
        ----------
        quantiles : pandas.DataFrame
            `DensityResults.quantiles` of a fit to these forecasts.
        path : str or path
            A ``.csv`` or ``.parquet`` file. Or your model's folder, in which the file is named
            ``ROUND-MODEL``, in a format that the hub accepts.
        round : str or date, default "latest"
            The round's date. The latest is the last round of ``quantiles`` that ``tasks.json`` lists.

        Returns
        -------
        pathlib.Path
            The file that was written.
        """
        config = self._context.config
        table = self.submission(quantiles, round=round or "latest")
        day = table[config.round_column(table.columns)].iloc[0]
        file = submission_path(path, f"{day:%Y-%m-%d}", config)
        self._refuse_overwriting(file)
        write_file(table, file, config)
        return file

    def _refuse_overwriting(self, path: PathLike) -> None:
        context = self._context
        if context.folder is not None:
            refuse_overwriting(path, context.folder, context.config, self.forecasts["model_id"].unique())


def _names(option: str, value: Any) -> list[str]:
    """Read an option that takes one name or several."""
    if value is None:
        return []
    names = list(value) if pd.api.types.is_list_like(value) else [value]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{option} must be a name or a list of names, not {quote(value)}.")
    return list(dict.fromkeys(names))


def _with_dates(
    forecasts: pd.DataFrame,
    time: str,
    targets: Sequence[str],
    outcomes: dict[str, Outcomes],
    config: Config,
    offset: int | None,
) -> pd.DataFrame:
    """Add the dates that are forecast, for the targets whose files give only a horizon."""
    if time not in forecasts.columns:
        rounds = forecasts[config.round_column(forecasts.columns)]
        forecasts.insert(len(forecasts.columns) - 2, time, pd.Series(pd.NaT, rounds.index, rounds.dtype))
    is_derived = False
    for target in targets:
        own = forecasts[forecasts["target"] == target] if len(targets) > 1 else forecasts
        if len(own) and own[time].isna().all():
            observed = outcomes[target].table[time] if target in outcomes else None
            forecasts.loc[own.index, time] = target_dates(own, target, config, observed, offset)
            is_derived = True
    if offset is not None and not is_derived:
        raise InputError(
            f"The hub's files give their own {quote(time)}, so leave out date_offset= (--date-offset)."
        )
    return forecasts


@checked_keywords
def read_hub(
    folder: PathLike,
    target: str | Sequence[str] | None = None,
    *,
    outcomes: PathLike | None = None,
    outcome_column: str | None = None,
    deadline: int | None = None,
    date_offset: int | None = None,
    members: str = "all",
    leave_out: str | Sequence[str] = (),
    errors: str = "raise",
    progress: bool | None = None,
) -> Hub:
    """Read the quantiles and the outcomes from a forecast hub's folder.

    The folder is laid out as the hubverse says: ``model-output/MODEL/ROUND-MODEL.csv`` or ``.parquet``,
    ``target-data/`` and ``hub-config/``. Codes such as ``01`` stay text. A warning says what was left out,
    and stays with any results that are fitted to the forecasts.

    Parameters
    ----------
    folder : str or path
        The hub's folder, on this machine.
    target : str or list of str, optional
        Which targets to read, if there are quantiles of several. Several targets form one panel.
    outcomes : str or path, optional
        The file or folder of outcomes. By default ``target-data/time-series``, or else the one file there
        that fits, or else ``oracle-output``.
    outcome_column : str, optional
        The column of outcomes. By default ``observation``, ``value`` or ``oracle_value``.
    deadline : int, optional
        The days from a round's date to its deadline, which is the origin: -3 for a Wednesday before a
        Saturday. By default from ``hub-config/tasks.json``, unless that lies beyond the next round. Otherwise
        it is 0, or -3 for a Saturday's ``reference_date``.
    date_offset : int, optional
        For a hub whose files give no date to forecast: the days to add to the round's date plus the horizon.
        By default the dates are aligned with those of the outcomes.
    members : {"all", "designated"}, default "all"
        Combine every model, or only those that ``model-metadata`` designates for the hub's ensemble.
    leave_out : str or list of str
        Models not to combine, such as the hub's own ensembles. Their forecasts are in `Hub.left_out`.
    errors : {"raise", "skip"}, default "raise"
        Whether faulty files are refused, or left out with a warning. Either way all of them are named.
    progress : bool, optional
        Whether to show a progress bar, as in `Combination.fit`.

    Returns
    -------
    Hub
        The ``forecasts`` and the ``outcomes``, and the ``keywords`` that fit them.
    """
    home = Path(folder).expanduser()
    if not home.is_dir():
        raise MissingFileError(f"There is no folder {folder}. Check the name.")
    wanted = _names("target", target)
    members = choice("members", members, ("all", "designated"))
    errors = choice("errors", errors, ("raise", "skip"))
    if deadline is not None:
        deadline = whole("deadline", deadline, -366, 366)
    if date_offset is not None:
        date_offset = whole("date_offset", date_offset, -366, 366)

    with recorded_warnings() as notices:
        config = read_config(home, needs_tasks=deadline is None)
        models = home / config.model_output
        if not models.is_dir():
            raise InputError(
                f"{folder} has no folder {config.model_output}, so it is no hub. Name the folder above "
                "that one."
            )
        membership = choose_members(home, model_names(models), members, _names("leave_out", leave_out))
        output = read_model_output(models, wanted, config, membership, errors)
        table = output.forecasts

        time = config.time_column(table.columns) or "target_end_date"
        added_columns = tuple(name for name in ("origin", time) if name not in table.columns)
        groups = config.group_columns(table.columns)
        reader = OutcomeReader(home, config, outcomes, outcome_column, groups, time)
        found = {name: one for name in output.targets if (one := reader.read(name)) is not None}
        table = _with_dates(table, time, output.targets, found, config, date_offset)

        rounds = table[config.round_column(table.columns)]
        if deadline is None:
            deadline = days_to_deadline(rounds[output.is_member], config)
        table.insert(1, "origin", rounds + pd.Timedelta(days=deadline))
        forecasts = table[output.is_member].reset_index(drop=True)
        left_out = table[~output.is_member].reset_index(drop=True)
        observed = join_outcomes(found, forecasts, config, by_target=len(output.targets) > 1)

    forecasts.attrs = {NOTICES: tuple(notices)} if notices else {}
    hub = Hub(forecasts, observed)
    hub._context = _Context(home.resolve(), config, left_out, output.skipped, added_columns)
    return hub
