"""A forecast hub's folder, as the source of a command."""

from __future__ import annotations

import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from .._api.models.density import DensityCombination
from .._io.reading.hub import Hub, read_hub
from .._io.reading.hub_files import read_text_table
from .._messages import quote, suggest
from ..errors import InputError, MissingFileError
from . import inputs
from .files import READING, actuals_columns
from .sources import FORMS, Distributions, as_flag, refuse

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
def _outcomes(args: Namespace) -> Iterator[Path | str | None]:
    """Yield the outcomes for `read_hub`: with --actuals-column, a copy whose columns have the hub's names."""
    roles = actuals_columns(args)
    if roles is None:
        yield args.actuals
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
        yield copy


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

    def unusable_flags(self) -> dict[str, str]:
        names = (*_KNOWN_TO_HUBS, *READING, "horizon")
        advice = "Correct the hub's files, or use {} on a table of the forecasts."
        return super().unusable_flags() | dict.fromkeys(map(as_flag, names), advice)

    def check_output(self, path: str) -> None:
        home = Path(self.args.file).expanduser()
        file = Path(path).expanduser().resolve()
        if file.is_relative_to((home / "target-data").resolve()):
            raise InputError(f"Writing {path} would change the hub's outcomes. Choose another folder.")
        models = (home / "model-output").resolve()
        if file.is_file() and file.is_relative_to(models):
            model = file.relative_to(models).parts[0]
            if model not in (self.args.leave_out or ()):
                raise InputError(
                    f"Writing {path} would overwrite forecasts that are being combined. Choose another "
                    f"name or, if they are your own combination, add --leave-out {model}."
                )

    def submission(self, quantiles: pd.DataFrame) -> pd.DataFrame:
        return self._hub.submission(quantiles)

    def _model(self, family: str, lazily: bool) -> DensityCombination:
        args = self.args
        with _outcomes(args) as outcomes:
            hub = read_hub(
                args.file,
                args.target,
                outcomes=outcomes,
                deadline=args.deadline,
                leave_out=args.leave_out or (),
            )
        self._hub = hub
        keywords = inputs.model_options(args) | hub.keywords
        keywords |= inputs.panel_options(args, keywords["groups"])
        if args.delay is not None:
            keywords["delay"] = inputs.scalar(args.delay)
        return DensityCombination.from_long(hub.forecasts, family, levels=args.levels, **keywords)
