"""What a hub says about itself in ``hub-config``. Any part may be missing, as it is in many copies."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...._files import PathLike
from ...._messages import quote, warn
from ....errors import InputError
from .files import DATE, first_of

OUTPUT = ("output_type", "output_type_id", "value")
ROUNDS = ("origin_date", "reference_date", "forecast_date")
TIMES = ("target_end_date", "target_date", "date", "truth_date")
_DEEPEST = 50  # the hubverse's schema nests about ten deep
_STRING = r'"(?:[^"\\]|\\.)*+"?'
_STRING_OR_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)


@dataclass(frozen=True)
class Values:
    """The values that a column must have, and all that it may have. If none is listed, any is accepted."""

    required: tuple[Any, ...] = ()
    accepted: tuple[Any, ...] = ()


@dataclass(frozen=True)
class ModelTask:
    """One of a round's ``model_tasks``: some tasks, and the output that the hub takes for them."""

    task_ids: dict[str, Values]
    levels: Values | None  # None if the hub takes no quantiles here
    is_integer: bool
    minimum: float | None
    maximum: float | None
    other_required_outputs: tuple[str, ...]
    time_units: dict[str, str]  # by target
    id_types: tuple[str, ...]  # of output_type_id, in every output type
    value_types: tuple[str, ...]

    def covers_any(self, targets: Iterable[str]) -> bool:
        listed = self.task_ids.get("target", Values()).accepted
        return not listed or any(target in listed for target in targets)


@dataclass(frozen=True)
class Round:
    """One entry of ``rounds``. It usually stands for a whole season of dates."""

    column: str | None
    tasks: tuple[ModelTask, ...]
    due_relative_to: str | None
    due: int | str | None  # days from ``due_relative_to``, or else a date

    def dates(self, column: str) -> set[str]:
        listed = (value for task in self.tasks for value in task.task_ids.get(column, Values()).accepted)
        return {value for value in listed if _type_of(value) == "Date"}


@dataclass(frozen=True)
class Config:
    """A hub's configuration. Where it is silent, columns are recognised by their usual names."""

    rounds: tuple[Round, ...] = ()
    id_type: str = "auto"
    model_output: str = "model-output"
    file_formats: tuple[str, ...] = ()
    date_column: str | None = None
    task_ids: dict[str, tuple[Any, ...]] = field(default_factory=dict)  # each one's values in any round

    @property
    def tasks(self) -> list[ModelTask]:
        return [task for one in self.rounds for task in one.tasks]

    def round_column(self, columns: Iterable[str]) -> str | None:
        """The column with the round's date."""
        named = [one.column for one in self.rounds if one.column is not None]
        dated = [name for name in named if self.column_type(name) in ("Date", None)]
        return first_of([*dated, *ROUNDS], list(columns))

    def time_column(self, columns: Iterable[str]) -> str | None:
        """The column with the date that is forecast."""
        columns = list(columns)
        others = [name for name in columns if name != self.round_column(columns)]
        dated = [name for name in others if name not in ROUNDS and self.column_type(name) == "Date"]
        only_date = dated[0] if len(dated) == 1 else None
        return first_of([*TIMES, self.date_column, only_date], others)

    def date_columns(self, columns: Iterable[str]) -> list[str]:
        columns = list(columns)
        known = (self.round_column(columns), self.time_column(columns), *ROUNDS, *TIMES)
        return [name for name in columns if name in known]

    def group_columns(self, columns: Iterable[str]) -> list[str]:
        """The task columns that tell one target's series apart, such as ``location``."""
        columns = list(columns)
        others = ("model_id", "origin", "target", "horizon", *OUTPUT, *self.date_columns(columns))
        return [name for name in columns if name not in others]

    def column_type(self, name: str) -> str | None:
        """A column's type in the hubverse's words, if the configuration settles it."""
        if name == "output_type_id" and self.id_type != "auto":
            return self.id_type
        if name == "output_type_id":
            types = {kind for task in self.tasks for kind in task.id_types}
        elif name == "value":
            types = {kind for task in self.tasks for kind in task.value_types}
        else:
            types = {_type_of(value) for value in self.task_ids.get(name, ())}
        if len(types) <= 1:
            return next(iter(types), None)
        return "double" if types == {"integer", "double"} else "character"

    def time_unit(self, target: str) -> str | None:
        """The unit of a target's horizons, if the configuration gives just one."""
        units = {
            unit for task in self.tasks for name, unit in task.time_units.items() if target in (name, "")
        }
        return units.pop() if len(units) == 1 else None

    def round_on(self, column: str, day: str) -> Round | None:
        """The entry that lists a round's date or, failing that, the last that lists no dates."""
        listing_it = [one for one in self.rounds if day in one.dates(column)]
        open_ended = [one for one in reversed(self.rounds) if not one.dates(column)]
        return next(iter(listing_it + open_ended), None)


def _type_of(value: Any) -> str:
    if isinstance(value, bool):
        return "logical"
    if isinstance(value, int):
        return "integer"
    if isinstance(value, float):
        return "double"
    return "Date" if DATE.fullmatch(value) else "character"


def _read_json(file: Path) -> dict[str, Any]:
    """Read a JSON object, which may have comments: R's parser accepts them, so working hubs have them."""
    if not file.is_file():
        return {}
    try:
        content = file.read_bytes()
        text = content.decode(json.detect_encoding(content))
        text = _STRING_OR_COMMENT.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), text)
        depth = 0
        for bracket in re.findall(r"[][{}]", re.sub(_STRING, "", text)):
            depth += 1 if bracket in "[{" else -1
            if depth > _DEEPEST:
                raise ValueError(f"it is nested more than {_DEEPEST} levels deep")
        found = json.loads(text)
    except (ValueError, OSError) as error:
        raise InputError(f"{file} cannot be read as a hub's configuration: {error}.") from None
    if not isinstance(found, dict):
        raise InputError(f"{file} cannot be read as a hub's configuration: it is not a JSON object.")
    return found


def _entry(parent: Any, name: str, kind: Any, default: Any = None) -> Any:
    """An object's entry if it has the expected type, or else the default."""
    value = parent.get(name) if isinstance(parent, dict) else None
    return value if isinstance(value, kind) else default


def _values(entry: Any) -> Values:
    if _entry(entry, "required", dict) or _entry(entry, "optional", dict):
        return Values()  # a reference to a list elsewhere, which early schemas allowed

    def listed(name: str) -> tuple[Any, ...]:
        values = _entry(entry, name, list, [])
        return tuple(value for value in values if isinstance(value, str | int | float))

    return Values(listed("required"), listed("required") + listed("optional"))


def _is_required(output: Any) -> bool:
    """Schemas before version 4 mark a required output type by its identifiers or its parameters."""
    by_identifiers = bool(_values(_entry(output, "output_type_id", dict)).required)
    by_parameters = _entry(_entry(output, "output_type_id_params", dict), "is_required", bool, False)
    return bool(_entry(output, "is_required", bool, by_identifiers or by_parameters))


def _time_units(task: Any) -> dict[str, str]:
    units: dict[str, str] = {}
    for about in _entry(task, "target_metadata", list, []):
        if (unit := _entry(about, "time_unit", str)) is None:
            continue
        keys = _entry(about, "target_keys", dict)
        names = _entry(keys, "target", list) or [_entry(keys, "target", str, about.get("target_id"))]
        units |= {str(name): unit for name in names}
    return units


def _model_task(task: Any) -> ModelTask:
    outputs = _entry(task, "output_type", dict, {})
    id_types = []
    value_types = []
    for output in outputs.values():
        identifiers = _values(_entry(output, "output_type_id", dict)).accepted
        id_types += [_type_of(value) for value in identifiers if value != "NA"]
        id_types.append(_entry(_entry(output, "output_type_id_params", dict), "type", str))
        value_types.append(_entry(_entry(output, "value", dict), "type", str))
    quantile = _entry(outputs, "quantile", dict)
    value = _entry(quantile, "value", dict)
    takes_quantiles = quantile is not None or not outputs
    return ModelTask(
        task_ids={name: _values(entry) for name, entry in _entry(task, "task_ids", dict, {}).items()},
        levels=_values(_entry(quantile, "output_type_id", dict)) if takes_quantiles else None,
        is_integer=_entry(value, "type", str) == "integer",
        minimum=_entry(value, "minimum", int | float),
        maximum=_entry(value, "maximum", int | float),
        other_required_outputs=tuple(
            name for name, output in outputs.items() if name != "quantile" and _is_required(output)
        ),
        time_units=_time_units(task),
        id_types=tuple(filter(None, id_types)),
        value_types=tuple(filter(None, value_types)),
    )


def _round(entry: dict[str, Any]) -> Round:
    due = entry.get("submissions_due", {})
    relative_to = due.get("relative_to")
    is_variable = entry.get("round_id_from_variable", True)
    return Round(
        column=_entry(entry, "round_id", str) if is_variable else None,
        tasks=tuple(_model_task(task) for task in _entry(entry, "model_tasks", list, [])),
        due_relative_to=relative_to,
        due=_entry(due, "end", str) if relative_to is None else int(due["end"]),
    )


def _read_tasks(file: Path) -> Config:
    if not file.is_file():
        return Config()
    content = _read_json(file)
    try:
        rounds = tuple(_round(entry) for entry in content["rounds"])
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        raise InputError(f"{file} is no hub's list of rounds.") from None
    task_ids: dict[str, tuple[Any, ...]] = {}
    for one in rounds:
        for task in one.tasks:
            for name, values in task.task_ids.items():
                task_ids[name] = task_ids.get(name, ()) + values.accepted
    return Config(rounds, _entry(content, "output_type_id_datatype", str, "auto"), task_ids=task_ids)


def _read_optional(file: Path) -> dict[str, Any]:
    try:
        return _read_json(file)
    except InputError as error:
        warn(f"{error} The file was ignored.")
        return {}


def read_config(folder: Path, *, needs_tasks: bool) -> Config:
    """Read ``hub-config``. A faulty ``tasks.json`` is refused only if the deadline must come from it."""
    home = folder / "hub-config"
    try:
        config = _read_tasks(home / "tasks.json")
    except InputError as error:
        if needs_tasks:
            raise InputError(f"{error} Correct it, or give deadline= (--deadline).") from None
        warn(f"{error} The file was ignored, so a submission is not checked against it.")
        config = Config()
    admin = _read_optional(home / "admin.json")
    model_output = _entry(admin, "model_output_dir", str, "model-output")
    if Path(model_output).is_absolute() or ".." in Path(model_output).parts:
        raise InputError(
            f"{home / 'admin.json'} puts the forecasts in {quote(model_output)}, outside the hub. Make "
            "'model_output_dir' a folder inside it."
        )
    if not (folder / model_output).is_dir() and (folder / "model-output").is_dir():
        warn(f"The hub has no folder {quote(model_output)}, which admin.json names. model-output was read.")
        model_output = "model-output"
    return replace(
        config,
        model_output=model_output,
        file_formats=tuple(map(str, _entry(admin, "file_format", list, []))),
        date_column=_entry(_read_optional(home / "target-data.json"), "date_col", str),
    )


def is_hub(path: PathLike) -> bool:
    folder = Path(path).expanduser()
    return (folder / "model-output").is_dir() or (folder / "hub-config" / "admin.json").is_file()
