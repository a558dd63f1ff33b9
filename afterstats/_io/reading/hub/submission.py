"""Combined quantiles as a hub accepts them: one round, with that round's tasks, levels and range."""

from __future__ import annotations

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ...._messages import count, listing, quote, suggest, warn
from ....errors import InputError
from .config import OUTPUT, Config, ModelTask

_LEVEL_DECIMALS = 9


def as_submission(quantiles: pd.DataFrame) -> pd.DataFrame:
    """Give each quantile a row, after the columns of the index."""
    quantiles = quantiles.dropna(how="all")
    table = quantiles.index.repeat(quantiles.shape[1]).to_frame(index=False)
    if taken := [name for name in OUTPUT if name in table.columns]:
        raise InputError(f"A hub's format needs the names {listing(taken)} for itself. Rename those columns.")
    levels = list(quantiles.columns) * len(quantiles)
    return table.assign(output_type="quantile", output_type_id=levels, value=quantiles.to_numpy().ravel())


def as_text(value: Any) -> str:
    """Write a task's value in one way, whether it comes from a table or from ``tasks.json``."""
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def _texts(column: pd.Series) -> pd.Series:
    return column.map({value: as_text(value) for value in column.dropna().unique()})


def choose_round(rounds: pd.Series, wanted: Any, config: Config) -> str:
    """Return the date of the round that was asked for. The latest is the last that the hub lists."""
    days = sorted(_texts(rounds).dropna().unique())
    if not days:
        raise InputError("There are no quantiles to submit.")
    if not (isinstance(wanted, str) and wanted == "latest"):
        if as_text(wanted) not in days:
            raise InputError(
                f"The quantiles have no round whose {quote(rounds.name)} is {quote(wanted)}. "
                f"{suggest(as_text(wanted), ['latest', *reversed(days)])}"
            )
        return as_text(wanted)
    listed = [day for day in days if config.round_on(str(rounds.name), day) is not None]
    latest = (listed or days)[-1]
    if later := [day for day in days if day > latest]:
        warn(
            f"The submission is for {latest}, because tasks.json does not list the later rounds "
            f"{listing(later)}. To write one of those, name it with round= (--round)."
        )
    return str(latest)


def _accepts(task: ModelTask, texts: pd.DataFrame) -> pd.Series:
    accepted = pd.Series(True, texts.index)
    for name, values in task.task_ids.items():
        if values.accepted and name in texts.columns:
            accepted &= texts[name].isin([as_text(value) for value in values.accepted])
    return accepted


def _unlisted_values(texts: pd.DataFrame, tasks: list[ModelTask]) -> str:
    """Say which values keep some rows out of the round."""
    parts = []
    for name in texts.columns:
        is_listed = np.any([_accepts(task, texts[[name]]) for task in tasks], axis=0)
        if not is_listed.all():
            parts.append(f"the {name} {listing(texts[name][~is_listed].unique(), 4)}")
    return "; ".join(parts) or f"the combination {quote(tuple(texts.iloc[0]))}"


def _missing_tasks(texts: pd.DataFrame, task: ModelTask, time: str | None) -> list[str]:
    """Each task that is submitted must come with every required value of each other column."""
    texts = texts.drop(columns=[time], errors="ignore") if "horizon" in texts.columns else texts
    texts = texts.drop_duplicates()
    missing = []
    for name in texts.columns.intersection(list(task.task_ids)):
        others = texts.drop(columns=name)
        absent = []
        for value in map(as_text, task.task_ids[name].required):
            if (texts[name] == value).sum() < len(others.drop_duplicates()):
                absent.append(value)
        if absent:
            missing.append(f"the {name} {listing(absent)}")
    return missing


def _with_levels(rows: pd.DataFrame, task: ModelTask, *, strict: bool) -> pd.DataFrame:
    assert task.levels is not None
    levels = rows["output_type_id"].astype(float).round(_LEVEL_DECIMALS)
    required = np.round(np.array(task.levels.required, float), _LEVEL_DECIMALS)
    accepted = np.round(np.array(task.levels.accepted, float), _LEVEL_DECIMALS)
    is_given = rows["value"].notna()
    complete = set(levels[is_given]) - set(levels[~is_given])
    if lacking := sorted(set(required) - complete):
        message = (
            f"The hub requires the levels {listing(lacking)}, which the quantiles lack. Fit with "
            "levels=hub.levels, or name them with --levels."
        )
        if strict:
            raise InputError(message)
        warn(message)
    rows = rows.assign(output_type_id=levels)[is_given]
    levels = levels[is_given]
    if not len(accepted):
        return rows
    if surplus := sorted(set(levels) - set(accepted)):
        warn(f"Left out of the submission: the levels {listing(surplus)}, which this round does not accept.")
    return rows[levels.isin(accepted)]


def _with_values(rows: pd.DataFrame, task: ModelTask) -> pd.DataFrame:
    """Clip and round the quantiles. Both keep their order."""
    low = -np.inf if task.minimum is None else task.minimum
    high = np.inf if task.maximum is None else task.maximum
    if outside := int(((rows["value"] < low) | (rows["value"] > high)).sum()):
        warn(
            f"The hub accepts values from {low:g} to {high:g}, so the submission has "
            f"{count(outside, 'quantile')} moved into that range. To respect it in the fit too, give bounds= "
            "(--bounds)."
        )
    if task.is_integer:
        return rows.assign(value=rows["value"].round().clip(np.ceil(low), np.floor(high)))
    return rows.assign(value=rows["value"].clip(low, high))


def _accepted_rows(
    table: pd.DataFrame, tasks: list[ModelTask], time: str | None, strict: bool
) -> pd.DataFrame:
    texts = table.drop(columns=list(OUTPUT)).apply(_texts)
    is_left = pd.Series(True, table.index)
    parts = []
    missing = []
    for task in tasks:
        accepted = _accepts(task, texts)
        if not (accepted & is_left).any():
            continue
        parts.append(_with_values(_with_levels(table[accepted & is_left], task, strict=strict), task))
        missing += _missing_tasks(texts[accepted], task, time)
        missing += [f"the output type {quote(name)}" for name in task.other_required_outputs]
        is_left &= ~accepted
    if not parts:
        raise InputError(
            f"In this round, tasks.json accepts none of the forecasts: it does not list "
            f"{_unlisted_values(texts, tasks)}. Choose another target or round."
        )
    if is_left.any():
        warn(
            f"Left out of the submission: {count(int(is_left.sum()), 'quantile')}, because in this round "
            f"tasks.json does not list {_unlisted_values(texts[is_left], tasks)}."
        )
    if missing:
        warn(
            "The hub may reject the submission as incomplete. tasks.json also requires, for some or all of "
            f"its tasks, {'; '.join(dict.fromkeys(missing))}."
        )
    rows = pd.concat(parts).sort_index()
    if rows.empty:
        raise InputError("The round accepts none of the quantiles' levels. Fit with levels=hub.levels.")
    return rows


def for_round(table: pd.DataFrame, day: str, config: Config, *, strict: bool) -> pd.DataFrame:
    """Keep one round of a table in the hub's layout, and apply that round's rules.

    If required levels are missing, ``strict`` refuses the table. Otherwise there is a warning.
    """
    column = str(config.round_column(table.columns))
    time = config.time_column(table.columns)
    rows = table[_texts(table[column]) == day]
    if "target" in table.columns and (absent := sorted(set(table["target"]) - set(rows["target"]))):
        warn(f"The round {day} has no forecasts of {listing(absent)}, so the submission has none.")
    entry = config.round_on(column, day)
    if entry is None and config.rounds:
        warn(f"tasks.json lists no round {day}, so the submission is unchecked, and the hub may reject it.")
    if entry is None or not entry.tasks:
        return rows.reset_index(drop=True)
    tasks = [task for task in entry.tasks if task.levels is not None]
    if not tasks:
        raise InputError(f"The hub accepts no quantiles in the round {day}. Choose another round.")
    if asked := {name for task in entry.tasks for name in task.task_ids}:
        rows = rows[[name for name in rows.columns if name in asked or name in OUTPUT]]
    rows = _accepted_rows(rows, tasks, time, strict)
    if config.column_type("value") == "integer":
        rows = rows.astype({"value": "int64"})
    return rows.reset_index(drop=True)
