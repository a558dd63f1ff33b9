"""The models' files of a hub as one table of quantiles."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...._messages import count, join, listing, progress_bar, quote, suggest, warn
from ....errors import InputError
from .config import OUTPUT, ROUNDS, Config
from .faults import Faults, ModelFile, check_dates, check_forecasts
from .files import DATE, SUFFIXES, FaultyFileError, as_dates, read_text_table, with_numbers
from .members import Membership

Tally = Counter[tuple[str, str]]  # the rows of each target and output type


class ModelOutput(NamedTuple):
    forecasts: pd.DataFrame  # of every model, combined or not
    is_member: np.ndarray  # for each row
    targets: tuple[str, ...]
    skipped: pd.DataFrame


def model_names(home: Path) -> list[str]:
    return sorted(one.name for one in home.iterdir() if one.is_dir() and not one.name.startswith("."))


def _model_files(home: Path, membership: Membership, targets: Sequence[str]) -> list[ModelFile]:
    files = []
    unreadable = []
    for model in model_names(home):
        is_member = membership.includes_any(model, targets)
        for path in sorted((home / model).rglob("*")):
            if not path.is_file() or path.name.startswith("."):
                continue
            if path.suffix.lower() in SUFFIXES:
                files.append(ModelFile(path, model, path.relative_to(home).as_posix(), is_member))
            elif is_member and path.suffix.lower() not in (".md", ".txt"):
                unreadable.append(path.name)
    if unreadable:
        warn(
            f"Left out of the hub: {listing(unreadable, 3)}. Forecasts are in .csv, .parquet or .arrow files."
        )
    if not any(file.is_member for file in files):
        raise InputError(
            f"{home.parent} has no forecasts to combine. They go in {home.name}/MODEL/ROUND-MODEL.csv."
        )
    return files


def _read_quantiles(file: ModelFile, targets: Sequence[str], config: Config) -> tuple[Any, Tally]:
    """Return a file's quantiles of the targets, or of any, and a count of all its rows."""
    import pyarrow as pa
    from pyarrow import compute

    table = read_text_table(file.path)
    if lacking := [name for name in OUTPUT if name not in table.column_names]:
        raise FaultyFileError(file.path, f"has no column {listing(lacking)}")
    if "target" not in table.column_names and "target" in config.task_ids and targets:
        raise FaultyFileError(file.path, "has no column 'target'")
    names = table["target"] if "target" in table.column_names else pa.repeat("", len(table))
    kinds = pa.table({"target": names, "type": table["output_type"]})
    tally: Tally = Counter()
    for row in kinds.group_by(["target", "type"]).aggregate([([], "count_all")]).to_pylist():
        tally[row["target"] or "", row["type"] or ""] += row["count_all"]

    wanted = compute.equal(table["output_type"], "quantile")
    if targets:
        wanted = compute.and_(wanted, compute.is_in(names, pa.array(targets)))
    table = table.filter(wanted)
    table = table.drop_columns([name for name in ("output_type", "model_id") if name in table.column_names])
    numeric = [name for name in ("horizon", "output_type_id", "value") if name in table.column_names]
    table = with_numbers(table, numeric, file.path)
    if config.round_column(table.column_names) is None and (dated := DATE.match(file.path.name)):
        table = table.add_column(0, "origin_date", pa.repeat(dated[0], len(table)))
    return table.add_column(0, "model_id", pa.repeat(file.model, len(table))), tally


def _choose_targets(targets: Sequence[str], tally: Tally, membership: Membership) -> tuple[str, ...]:
    offered = sorted(name for name, kind in tally if kind == "quantile")
    if len(offered) > 1 and "" in offered:  # some file names no target
        offered.remove("")
    wanted: list[str | None] = list(targets) or [None]
    for target in wanted:
        kinds = sorted({kind for name, kind in tally if target in (None, name)})
        if kinds and "quantile" not in kinds:
            subject = "its targets" if target is None else quote(target)
            raise InputError(
                f"The hub has only {listing(kinds)} for {subject}. "
                "Only quantiles are read: samples and categories are not supported."
            )
        if target is not None and target not in offered:
            raise InputError(
                f"The hub has no target {quote(target)} among the models that are combined. "
                f"{suggest(target, offered)}"
            )
    if not targets and not offered:
        raise InputError(f"The files of {listing(membership.targets)} have no forecasts to combine.")
    if not targets and len(offered) > 1:
        raise InputError(
            f"The hub has quantiles of {listing(offered, 14)}. Choose one with target= (--target)."
        )
    return tuple(targets or offered)


def _warn_of_other_output(targets: Sequence[str], tally: Tally) -> None:
    other_types: Counter[str] = Counter()
    other_targets: Counter[str] = Counter()
    for (name, kind), rows in sorted(tally.items()):
        if name not in targets:
            other_targets[name] += rows
        elif kind != "quantile":
            other_types[kind] += rows
    parts = [f"{count(rows, 'row')} of {quote(kind)}" for kind, rows in other_types.items()]
    if other_targets:
        parts.append(f"{count(other_targets.total(), 'row')} of other targets ({listing(other_targets)})")
    if parts:
        warn(
            f"Left out of the hub: {join(parts)}. Only quantiles are read: samples and categories are not "
            "supported."
        )


def _stack(tables: dict[int, Any], config: Config, faults: Faults) -> pd.DataFrame:
    """Join the files that have the hub's columns. The index gives the number of each row's file."""
    import pyarrow as pa

    layouts = [table.column_names for number, table in tables.items() if faults.files[number].is_member]
    usual = Counter(map(frozenset, layouts)).most_common(1)[0][0]
    always_asked = {name for name in config.task_ids if all(name in task.task_ids for task in config.tasks)}
    present = dict.fromkeys(name for layout in layouts for name in layout)
    columns = [name for name in present if name in usual or name in always_asked]
    kept = {}
    ignored: dict[str, None] = {}
    for number, table in tables.items():
        odd = set(columns).symmetric_difference(table.column_names)
        if config.task_ids:
            surplus = sorted(odd.difference(columns, config.task_ids))
            odd.difference_update(surplus)
            if faults.files[number].is_member:
                ignored |= dict.fromkeys(surplus)
        if odd:
            faults.add(number, f"differs from the hub's other files in the columns {listing(sorted(odd))}")
        else:
            kept[number] = table.select(columns)
    if ignored:
        warn(f"Some files have the columns {listing(ignored)}, which tasks.json lacks. They were ignored.")
    if not kept:
        faults.report("raise")
    frame = pa.concat_tables(kept.values(), promote_options="default").to_pandas()
    return frame.set_axis(np.repeat(list(kept), [len(table) for table in kept.values()]))


def _warn_of_earlier_rounds(frame: pd.DataFrame, name: str, files: Sequence[ModelFile]) -> None:
    """A file is named after its round. Rows that claim an earlier one were made with hindsight."""
    late = []
    for number, earliest in frame[name].groupby(level=0).min().dropna().items():
        file = files[number]
        dated = DATE.match(file.path.name)
        if file.is_member and dated and f"{earliest:%Y-%m-%d}" < dated[0]:
            late.append(file.path.name)
    if late:
        warn(
            f"In {listing(late, 3)}, {quote(name)} is earlier than the date in the file's name, and the "
            "column was believed. If those forecasts were made later they look ahead: correct or remove "
            "the files."
        )


def _read_files(
    faults: Faults, targets: Sequence[str], config: Config, membership: Membership
) -> tuple[dict[int, Any], Tally]:
    """Return the quantiles in each file that has some, and a count of the combined models' rows."""
    tables = {}
    tally: Tally = Counter()
    with progress_bar(len(faults.files), "files", None) as bar:
        for number, file in enumerate(faults.files):
            bar.update()
            try:
                table, rows = _read_quantiles(file, targets, config)
            except FaultyFileError as error:
                faults.add(number, error.reason)
                continue
            tally.update({key: n for key, n in rows.items() if membership.includes(file.model, key[0])})
            if len(table):
                tables[number] = table
    return tables, tally


def read_model_output(
    home: Path, targets: Sequence[str], config: Config, membership: Membership, errors: str
) -> ModelOutput:
    faults = Faults(_model_files(home, membership, targets))
    tables, tally = _read_files(faults, targets, config, membership)
    if not any(faults.files[number].is_member for number in tables):
        faults.report("raise")
    chosen = _choose_targets(targets, tally, membership)
    _warn_of_other_output(chosen, tally)

    frame = _stack(tables, config, faults)
    if "origin" in frame.columns:
        raise InputError("The hub has a task column 'origin', and read_hub needs that name. Rename it.")
    if "target" in frame.columns and not targets:
        frame = frame[frame["target"].fillna("").isin(chosen)]
    round_column = config.round_column(frame.columns)
    if round_column is None:
        raise InputError(f"The hub's forecasts have no round's date, in a column such as {listing(ROUNDS)}.")
    dates = config.date_columns(frame.columns)
    for name in dates:
        check_dates(frame, name, faults)
    frame = faults.sound(frame)
    frame = frame.assign(**{name: as_dates(frame[name], "the hub's forecasts") for name in dates})
    check_forecasts(frame, config, round_column, faults)
    frame = faults.sound(frame)

    is_member = faults.of_members(frame)
    for model, own in membership.targets.items():
        if own is not None and "target" in frame.columns:
            is_member &= ((frame["model_id"] != model) | frame["target"].isin(own)).to_numpy()
    faults.report(errors if is_member.any() else "raise")
    _warn_of_earlier_rounds(frame, round_column, faults.files)
    if "horizon" in frame.columns and (frame["horizon"] % 1 == 0).all():
        frame = frame.astype({"horizon": "int64"})
    frame = frame[[*frame.columns.drop(["output_type_id", "value"]), "output_type_id", "value"]]
    return ModelOutput(frame.reset_index(drop=True), is_member, chosen, faults.table())
