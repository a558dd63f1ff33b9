"""Faults in the models' files. They are all found before any is reported, so that one run names them all."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...._limits import LARGEST
from ...._messages import count, quote, warn
from ....errors import InputError
from .config import Config
from .files import MISSING, parse_dates, time_zones


class ModelFile(NamedTuple):
    path: Path
    model: str
    name: str  # from the model's folder on
    is_member: bool


class Faults:
    """The first fault of each file. The index of a table of forecasts gives each row's place in ``files``."""

    def __init__(self, files: Sequence[ModelFile]) -> None:
        self.files = files
        self.reasons: dict[int, str] = {}
        self._is_member = np.array([file.is_member for file in files])

    def add(self, number: int, reason: str) -> None:
        self.reasons.setdefault(number, reason)

    def blame(self, rows: pd.DataFrame, describe: Callable[[Any], str]) -> None:
        """Mark the files that some faulty rows came from, and describe the first row of each."""
        for number, row in rows[~rows.index.duplicated()].iterrows():
            self.add(number, describe(row))

    def sound(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Keep the rows of the files in which no fault has been found."""
        return rows[~rows.index.isin(list(self.reasons))] if self.reasons else rows

    def of_members(self, rows: pd.DataFrame) -> np.ndarray:
        return self._is_member[rows.index]

    def table(self) -> pd.DataFrame:
        rows = [
            (self.files[number].model, str(self.files[number].path), reason)
            for number, reason in sorted(self.reasons.items())
        ]
        return pd.DataFrame(rows, columns=["model_id", "file", "reason"])

    def report(self, errors: str) -> None:
        """Name every faulty file. Those of models that are not combined never stop the reading."""
        members: list[str] = []
        others: list[str] = []
        for number, reason in sorted(self.reasons.items()):
            file = self.files[number]
            named = members if file.is_member else others
            named.append(f"{file.name} {reason}")
        if members and errors == "raise":
            raise InputError(
                f"The hub has {count(len(members), 'faulty file')}: {'; '.join(members)}. Correct the files, "
                'leave them out with errors="skip" (--errors skip), or name their models in leave_out= '
                "(--leave-out)."
            )
        if members:
            warn(f"Left out of the hub: {count(len(members), 'faulty file')}. {'; '.join(members)}.")
        if others:
            warn(
                f"The models that are not combined have {count(len(others), 'faulty file')}, which cannot be "
                f"scored. {'; '.join(others)}."
            )


def check_dates(frame: pd.DataFrame, name: str, faults: Faults) -> None:
    """Find text that is no date, and dates in another time zone than most."""
    rows = frame[[name]].reset_index(names="file").drop_duplicates().set_index("file")
    rows = rows[rows[name].notna() & ~rows[name].isin(MISSING)]
    if rows.empty:
        return
    zones = pd.Series(time_zones(pd.Index(rows[name])))
    voters = zones[faults.of_members(rows)]
    usual = (zones if voters.empty else voters).mode()[0]
    is_usual = (zones == usual).to_numpy()
    faults.blame(
        rows[~is_usual], lambda row: f"has {quote(row[name])} in {quote(name)}, so the hub mixes time zones"
    )
    rows = rows[is_usual]
    faults.blame(
        rows[parse_dates(pd.Index(rows[name])).isna()],
        lambda row: f"has {quote(row[name])} in {quote(name)}, which is no date such as 2025-01-11",
    )


def _check_cells(frame: pd.DataFrame, needed: Sequence[str], faults: Faults) -> None:
    for name in needed:
        is_empty = frame[name].isna()
        if is_empty.any():
            targets = frame["target"].to_numpy() if "target" in frame.columns else np.zeros(len(frame))
            is_unused = is_empty.groupby(targets, dropna=False).transform("all")  # as by a season's peak
            for number in frame.index[is_empty & ~is_unused].unique():
                faults.add(number, f"has an empty {quote(name)}")
    levels = frame["output_type_id"]
    faults.blame(
        frame[~((levels > 0) & (levels < 1))],
        lambda row: f"has the quantile level {row['output_type_id']:g}, which is not between 0 and 1",
    )
    faults.blame(
        frame[frame["value"].abs() > LARGEST],
        lambda row: f"has the value {row['value']:g}, which is beyond ±{LARGEST:g}",
    )


def _check_codes(tasks: pd.DataFrame, name: str, config: Config, faults: Faults) -> None:
    """A file that went through a spreadsheet has 1 for 01, and would bring a series of its own."""
    codes = tasks[name].dropna()
    uses = tasks[name][faults.of_members(tasks)].value_counts()
    listed = {str(value) for value in config.task_ids.get(name, ())}
    spellings: dict[int, list[str]] = {}
    for code in codes.unique():
        if digits := re.fullmatch(r"([0-9]{1,18})(\.0)?", code):
            spellings.setdefault(int(digits[1]), []).append(code)
    corrected: dict[str, str] = {}
    for written in spellings.values():
        right = max(written, key=lambda code: (code in uses.index, code in listed, uses.get(code, 0)))
        corrected |= {code: right for code in written if code != right}
    faults.blame(
        tasks[tasks[name].isin(list(corrected))],
        lambda row: (
            f"has the {name} {quote(row[name])}, which other files write {quote(corrected[row[name]])}"
        ),
    )


def _check_horizons(tasks: pd.DataFrame, series: list[str], round_: str, time: str, faults: Faults) -> None:
    """Where the files of a round pair horizons with dates in different ways, find those that are wrong.

    The right pairing is the one that the target usually has, or else the one that most of the round's files
    have. Only the models that are combined count.
    """
    tasks = tasks.dropna(subset=[round_, time, "horizon"])
    votes = pd.Series(faults.of_members(tasks), dtype="int64")
    rows = tasks.reset_index(names="__file")

    def by(names: Sequence[str], values: pd.Series) -> Any:
        return values.groupby([rows[name] for name in names], dropna=False, sort=False)

    in_round = by([*series, round_, time, "horizon"], votes).transform("sum")
    rows["__lead"] = rows[time] - rows[round_]
    target = [name for name in series if name == "target"]
    in_hub = by([*target, "horizon", "__lead"], votes).transform("sum")
    criteria = pd.DataFrame({"has_member": in_round > 0, "in_hub": in_hub, "in_round": in_round})
    support = criteria.groupby(list(criteria.columns)).ngroup()  # the rank by each criterion in turn
    for given, implied in ((time, "horizon"), ("horizon", time)):
        context = [*series, round_, given]
        is_disputed = by(context, rows[implied]).transform("nunique") > 1
        if given == "horizon":  # one horizon may span several dates, such as the days of a week
            is_disputed &= ~by(context, rows.duplicated(["__file", *context])).transform("any")
        is_best = support == by(context, support).transform("max")
        is_tied = by(context, rows[implied].where(is_best)).transform("nunique") > 1
        faults.blame(
            tasks[(is_disputed & (~is_best | is_tied)).to_numpy()],
            lambda row: (
                f"pairs the horizon {row['horizon']:g} with {quote(row[time])}, unlike other files of its "
                "round"
            ),
        )


def _check_overlaps(tasks: pd.DataFrame, round_: str, faults: Faults) -> None:
    """Find a model's forecasts that stand in two files. The one named ROUND-MODEL is right."""
    repeated = tasks[tasks.duplicated(keep=False)]
    if repeated.empty:
        return
    stems = [faults.files[number].path.stem for number in repeated.index]
    is_misnamed = repeated[round_].dt.strftime("%Y-%m-%d-") + repeated["model_id"] != stems

    def describe(row: Any) -> str:
        return f"repeats forecasts of the round {quote(row[round_])} that are in another file of its model"

    faults.blame(repeated[is_misnamed], describe)
    repeated = faults.sound(repeated)
    faults.blame(repeated[repeated.duplicated(keep=False)], describe)


def check_forecasts(frame: pd.DataFrame, config: Config, round_: str, faults: Faults) -> None:
    """Find the faults that a fit would refuse by a row's number, or would take for a separate forecast."""
    time = config.time_column(frame.columns)
    groups = config.group_columns(frame.columns)
    frame = frame[frame["value"].notna()]
    _check_cells(
        frame, [name for name in (round_, time, "horizon", *groups) if name and name in frame], faults
    )

    rows = faults.sound(frame).drop(columns="value")
    faults.blame(
        rows[rows.reset_index(names="__file").duplicated().to_numpy()],
        lambda row: f"gives the level {row['output_type_id']:g} twice for one task",
    )
    tasks = faults.sound(rows).drop(columns="output_type_id")
    tasks = tasks[~tasks.reset_index(names="__file").duplicated().to_numpy()]
    for name in groups:
        _check_codes(tasks, name, config, faults)
    _check_overlaps(faults.sound(tasks), round_, faults)
    if time is not None and "horizon" in tasks.columns:
        series = [name for name in ("target", *groups) if name in tasks.columns]
        is_member = faults.of_members(tasks)
        _check_horizons(faults.sound(tasks[is_member]), series, round_, time, faults)
        if not is_member.all():  # the other models must agree with the members that remain
            _check_horizons(faults.sound(tasks), series, round_, time, faults)
