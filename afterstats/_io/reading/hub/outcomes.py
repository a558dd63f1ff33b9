"""The outcomes in a forecast hub's folder."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...._files import PathLike
from ...._messages import count, join, listing, quote, warn
from ....errors import InputError, MissingFileError
from .config import TIMES, Config
from .dates import least_delay
from .files import DATE, SUFFIXES, as_dates, first_of, read_text_table, with_numbers

_OBSERVATIONS = ("observation", "value", "oracle_value")


class Outcomes(NamedTuple):
    """One target's outcomes, and where they were read."""

    table: pd.DataFrame
    file: Path


@dataclass(frozen=True)
class OutcomeReader:
    """Finds each target's outcomes, and gives their columns the names that the forecasts use."""

    folder: Path
    config: Config
    named: PathLike | None  # the user's choice of file
    column: str | None  # the user's choice of column
    groups: Sequence[str]
    time: str

    def read(self, target: str) -> Outcomes | None:
        for files in self._candidates():
            tables = {file: self._table(file, target) for file in files}
            found = [Outcomes(table, file) for file, table in tables.items() if table is not None]
            if len(found) > 1:
                raise InputError(
                    f"{listing(one.file.name for one in found)} could each contain the outcomes of "
                    f"{quote(target)}. Choose one with outcomes= (--actuals)."
                )
            if not found:
                continue
            if target and "target" not in found[0].table.columns and self.named is None:
                warn(
                    f"{found[0].file.name} names no target, and was taken as the outcomes of "
                    f"{quote(target)}. If it is not, name their file with outcomes= (--actuals)."
                )
            return found[0]
        if self.named is not None or self.column is not None:
            raise InputError(
                f"{self.named or 'target-data'} has no outcomes of {quote(target)}. It needs a date, such as "
                f"'target_end_date', and the column {quote(self.column or 'observation')}. Name another "
                "column with outcome_column= (--actuals-column actual=COL)."
            )
        warn(
            f"The hub's target-data has no outcomes of {quote(target)}, so no weights can be learnt. Name "
            "their file with outcomes= (--actuals), or their column with outcome_column= "
            "(--actuals-column actual=COL)."
        )
        return None

    def _candidates(self) -> list[list[Path]]:
        """The places to look, in order. The oracle output is last, because it keeps no earlier releases."""
        home = self.folder / "target-data"
        if self.named is not None:
            for place in (home / self.named, self.folder / self.named, Path(self.named).expanduser()):
                if place.exists():
                    return [[place]]
            raise MissingFileError(f"There is no file {self.named}, in {home} or elsewhere. Check the name.")
        files = sorted(
            one
            for one in home.glob("*")
            if one.suffix.lower() in SUFFIXES or one.name in ("time-series", "oracle-output")
        )
        standard = [file for file in files if file.stem.endswith("time-series")]
        oracles = [file for file in files if file not in standard and "oracle" in file.name]
        others = [file for file in files if file not in standard + oracles]
        return [standard, others, oracles]

    def _date_column(self, table: Any) -> str | None:
        """The column with a usual name or, failing that, the only one that holds dates."""
        if name := first_of([*TIMES, self.config.date_column, self.time], table.column_names):
            return name
        dated = [name for name, cell in table.slice(0, 1).to_pylist()[0].items() if DATE.match(str(cell))]
        dated = [name for name in dated if name != "as_of"]
        return dated[0] if len(dated) == 1 else None

    def _table(self, file: Path, target: str) -> pd.DataFrame | None:
        """Read the outcomes in a file or a folder, if it has any of the target."""
        import pyarrow as pa
        from pyarrow import compute

        table = read_text_table(file)
        value = first_of(_OBSERVATIONS if self.column is None else [self.column], table.column_names)
        is_oracle = value == "oracle_value"
        if target and "target" in table.column_names:
            table = table.filter(compute.equal(table["target"], target))
        if is_oracle and "output_type" in table.column_names:
            is_indicator = compute.is_in(table["output_type"], pa.array(["pmf", "cdf"]))  # 0 or 1, no outcome
            table = table.filter(compute.invert(is_indicator))
        if value is None or not len(table) or (time := self._date_column(table)) is None:
            return None
        kept = [name for name in ("target", *self.groups, time, "as_of", value) if name in table.column_names]
        frame = with_numbers(table.select(list(dict.fromkeys(kept))), [value], file).to_pandas()
        for name in frame.columns.intersection([time, "as_of"]):
            frame[name] = as_dates(frame[name], file.name)
        if is_oracle:
            frame = frame.drop_duplicates(ignore_index=True)  # it repeats for each output type and horizon
            if "as_of" in frame.columns and frame["as_of"].nunique() <= 1:
                frame = frame.drop(columns="as_of")  # the date of the extract, and not of each release
        return frame.rename(columns={time: self.time, value: "observation"})


def _warn_of_series_without(outcomes: Outcomes, forecasts: pd.DataFrame, config: Config) -> None:
    for name in outcomes.table.columns.intersection(config.group_columns(forecasts.columns)):
        if lacking := sorted(set(forecasts[name].dropna().unique()) - set(outcomes.table[name].unique())):
            warn(
                f"{outcomes.file.name} has no outcomes for the {name} {listing(lacking)}, whose forecasts "
                "are not scored. Check that it writes those codes as the forecasts do."
            )


def join_outcomes(
    found: dict[str, Outcomes], forecasts: pd.DataFrame, config: Config, *, by_target: bool
) -> pd.DataFrame | None:
    """Put the targets' outcomes in one table, and warn of what they lack."""
    if not found:
        return None
    tables = [one.table.drop(columns="target", errors="ignore") for one in found.values()]
    names = list(dict.fromkeys(one.file.name for one in found.values()))
    if len({frozenset(table.columns) for table in tables}) > 1:
        raise InputError(
            f"The outcomes in {listing(names)} have different columns. Read one target at a time."
        )
    for target, one in found.items():
        if by_target and "target" not in one.table.columns:
            raise InputError(
                f"{one.file.name} has no column 'target', so it cannot serve several targets. Add the "
                "column, or read one target at a time."
            )
        own = forecasts[forecasts["target"] == target] if by_target else forecasts
        _warn_of_series_without(one, own, config)
    if "as_of" not in tables[0].columns:
        days = least_delay(forecasts, config)
        verb = "has" if len(names) == 1 else "have"
        known = f"{count(days, 'day')} after its date" if days > 0 else "on its own date"
        warn(
            f"{join(names)} {verb} no 'as_of', so the weights learn from revised values, and take each as "
            f"known {known}. If they came out later, say so with delay= (--delay)."
        )
    if by_target:
        return pd.concat([one.table for one in found.values()], ignore_index=True)
    return tables[0]
