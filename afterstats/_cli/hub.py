"""A forecast hub's folder, as the source of a command."""

from __future__ import annotations

import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._api.models.density import DensityCombination
from .._data.distributions.columns import tidy_levels
from .._io.reading.hub import Hub, read_hub
from .._io.reading.hub.files import read_text_table
from .._messages import quote, suggest
from ..errors import InputError, MissingFileError
from . import inputs, outputs
from .files import READING, actuals_columns
from .sources import FORMS, Distributions, as_flag, is_given, refuse

_KNOWN_TO_HUBS = (
    "formula",
    "forecaster",
    "forecast",
    "actual",
    "time",
    "origin",
    "groups",
    "vintage",
    *FORMS,
)
_SUBMISSION_SUFFIXES = (".csv", ".parquet")
_STANDARD_NAMES = {"time": "target_end_date", "actual": "observation", "vintage": "as_of"}


def _outcomes_file(home: Path, named: str | None) -> Path:
    """Find the file of outcomes whose columns are to be renamed."""
    if named is None:
        found = sorted((home / "target-data").glob("*time-series*"))
        if len(found) != 1:
            raise InputError("--actuals-column is for a file of outcomes. Name it with --actuals.")
        return found[0]
    for place in (home / "target-data" / named, home / named, Path(named).expanduser()):
        if place.exists():
            return place
    raise MissingFileError(
        f"There is no file {named}, in {home / 'target-data'} or elsewhere. Check the name."
    )


@contextmanager
def _outcomes(args: Namespace) -> Iterator[tuple[Path | str | None, str | None]]:
    """Yield the file of outcomes and their column, for `read_hub`.

    If --actuals-column names other columns too, the file is a copy whose columns have the hub's names.
    """
    roles = actuals_columns(args) or {}
    if set(roles) <= {"actual"} and not isinstance(roles.get("actual"), list):
        yield args.actuals, roles.get("actual")
        return
    from pyarrow import csv, parquet

    file = _outcomes_file(Path(args.file).expanduser(), args.actuals)
    table = read_text_table(file)
    names = {}
    for role, column in roles.items():
        if isinstance(column, list):
            raise InputError(f"A hub's outcomes have one column for {quote(role)}. Name only one.")
        if column not in table.column_names:
            raise InputError(
                f"{file.name} has no column {quote(column)}. {suggest(column, table.column_names)}"
            )
        names[column] = _STANDARD_NAMES.get(role, role)
    kept = [name for name in table.column_names if name in names or name not in names.values()]
    table = table.select(kept).rename_columns([names.get(name, name) for name in kept])
    with tempfile.TemporaryDirectory() as folder:
        if file.suffix.lower() == ".csv":
            copy = Path(folder) / file.name
            csv.write_csv(table, copy)
        else:
            copy = Path(folder) / f"{file.stem}.parquet"
            parquet.write_table(table, copy)
        yield copy, None


class HubFolder(Distributions):
    """A hub's folder, which says what its columns are."""

    description = "a hub's folder"
    _hub: Hub

    def __init__(self, args: Namespace) -> None:
        super().__init__(args)
        refuse(args, _KNOWN_TO_HUBS, "A hub's folder says what its columns are, so leave out {}.")
        for flag in args.flags:
            if flag.startswith("--actuals-") and flag != "--actuals-column":
                raise InputError(f"A hub's outcomes are read in the hub's own format, so leave out {flag}.")
        if "--horizon" in args.flags:
            raise InputError("A hub's folder says what its horizons are, so leave out --horizon.")
        if is_given(args, "round"):
            if not args.hub_format or Path(args.output).suffix.lower() not in _SUBMISSION_SUFFIXES:
                raise InputError("--round goes with --hub-format, and with a .csv or .parquet file for -o.")
            refuse(args, ["latest"], "--round and {} both choose the round. Give one of them.")
        self._outputs: list[str] = []

    def unusable_flags(self) -> dict[str, str]:
        names = (*_KNOWN_TO_HUBS, *READING, "horizon")
        advice = "Correct the hub's files, or use {} on a table of the forecasts."
        return super().unusable_flags() | dict.fromkeys(map(as_flag, names), advice)

    def check_output(self, path: str) -> None:
        """Note the path. Which files it may replace is known once the hub has been read."""
        self._outputs.append(path)

    def submission(self, quantiles: pd.DataFrame) -> pd.DataFrame:
        return self._hub.submission(quantiles)

    @property
    def _submits_one_round(self) -> bool:
        args = self.args
        return is_given(args, "hub_format") and (is_given(args, "latest") or is_given(args, "round"))

    def write(self, results: Any, alpha: float, summary: Any) -> None:
        args = self.args
        if not self._submits_one_round or Path(args.output).suffix.lower() not in _SUBMISSION_SUFFIXES:
            super().write(results, alpha, summary)
            return
        day = args.round or "latest"
        outputs.write(
            args.output, lambda path: self._hub.write_submission(results.quantiles, path, round=day)
        )

    def _read(self) -> Hub:
        args = self.args
        with _outcomes(args) as (outcomes, column):
            return read_hub(
                args.file,
                args.target,
                outcomes=outcomes,
                outcome_column=column,
                deadline=args.deadline,
                date_offset=args.date_offset,
                members=args.members or "all",
                leave_out=args.leave_out or (),
                errors=args.errors,
            )

    def _levels(self) -> list[float] | None:
        """The forecasters' own levels serve, unless a submission needs one that none of them gives."""
        if self.args.levels is not None or not self._submits_one_round:
            return self.args.levels
        given = self._hub.forecasts["output_type_id"].unique()
        wanted = self._hub.levels
        return None if np.isin(tidy_levels(np.array(wanted)), tidy_levels(given)).all() else wanted

    def _model(self, family: str, lazily: bool) -> DensityCombination:
        args = self.args
        self._hub = hub = self._read()
        for path in self._outputs:
            hub._refuse_overwriting(path)
        keywords = inputs.model_options(args) | hub.keywords
        if keywords["groups"] or args.pool_by is not None:
            keywords |= inputs.panel_options(args, keywords["groups"])
        if args.delay is not None:
            keywords["delay"] = inputs.scalar(args.delay)
        return DensityCombination.from_long(hub.forecasts, family, levels=self._levels(), **keywords)
