"""The outcomes in a forecast hub's folder."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ...._files import PathLike
from ...._messages import count, listing, quote, warn
from ....errors import InputError, MissingFileError
from .files import (
    OBSERVATIONS,
    SUFFIXES,
    TIMES,
    as_dates,
    first_of,
    group_columns,
    read_text_table,
    with_numbers,
)


def least_delay(forecasts: pd.DataFrame) -> int:
    """An outcome that is still being forecast has not come out: the days for which that holds."""
    late = forecasts["origin"] - forecasts[first_of(TIMES, forecasts.columns)]
    return int(late.max().days) + 1


def _outcome_table(file: Path, target: str, forecasts: pd.DataFrame) -> pd.DataFrame | None:
    """Read the outcomes in a file or a folder of Parquet files, if it has any of the target."""
    from pyarrow import compute

    table = read_text_table(file)
    time = first_of(TIMES, table.column_names)
    value = first_of(OBSERVATIONS, table.column_names)
    if target and "target" in table.column_names:
        table = table.filter(compute.equal(table["target"], target))
    if time is None or value is None or not len(table):
        return None
    kept = [
        name
        for name in ("target", *group_columns(forecasts), time, "as_of", value)
        if name in table.column_names
    ]
    frame = with_numbers(table.select(kept), [value], file).to_pandas()
    for name in frame.columns.intersection([time, "as_of"]):
        frame[name] = as_dates(frame[name], file.name)
    return frame.rename(columns={time: first_of(TIMES, forecasts.columns), value: "observation"})


def _warn_of_series_without(file: Path, outcomes: pd.DataFrame, forecasts: pd.DataFrame) -> None:
    for name in outcomes.columns.intersection(group_columns(forecasts)):
        if lacking := sorted(set(forecasts[name].dropna().unique()) - set(outcomes[name].unique())):
            warn(
                f"{file.name} has no outcomes for the {name} {listing(lacking)}, whose forecasts are not "
                "scored. Check that it writes those codes as the forecasts do."
            )


def read_outcomes(
    folder: Path, named: PathLike | None, target: str, forecasts: pd.DataFrame
) -> pd.DataFrame | None:
    home = folder / "target-data"
    if named is None:
        files = sorted(
            one for one in home.glob("*") if one.suffix.lower() in SUFFIXES or one.name == "time-series"
        )
        standard = [file for file in files if file.stem.endswith("time-series")]
        choices = [standard, [file for file in files if file not in standard and "oracle" not in file.name]]
    else:
        places = [home / named, folder / named, Path(named).expanduser()]
        if not (existing := [place for place in places if place.exists()]):
            raise MissingFileError(f"There is no file {named}, in {home} or elsewhere. Check the name.")
        choices = [existing[:1]]
    for files in choices:
        found = {
            file: table for file in files if (table := _outcome_table(file, target, forecasts)) is not None
        }
        if len(found) > 1:
            raise InputError(
                f"{listing(file.name for file in found)} could each hold the outcomes of {quote(target)}. "
                "Choose one with outcomes= (--actuals)."
            )
        for file, table in found.items():
            if target and "target" not in table.columns and named is None:
                warn(
                    f"{file.name} names no target, and was taken as the outcomes of {quote(target)}. If it "
                    "is not, name their file with outcomes= (--actuals)."
                )
            if "as_of" not in table.columns:
                days = least_delay(forecasts)
                known = f"{count(days, 'day')} after its date" if days > 0 else "on its own date"
                warn(
                    f"{file.name} has no 'as_of', so the weights learn from revised values, and take each as "
                    f"known {known}. If they came out later, say so with delay= (--delay)."
                )
            _warn_of_series_without(file, table, forecasts)
            return table.drop(columns="target", errors="ignore")
    if named is not None:
        raise InputError(
            f"{named} has no outcomes of {quote(target)}. It needs a date, such as 'target_end_date', and "
            "'observation' or 'value'."
        )
    warn(
        f"The hub's target-data has no outcomes of {quote(target)}, so no weights can be learnt. Name their "
        "file with outcomes= (--actuals)."
    )
    return None
