"""A small invented hub, whose parts a test may change before they are written."""

import itertools
import json
from dataclasses import dataclass, field

import pandas as pd

from afterstats import DensityCombination, read_hub

WEEK = pd.Timedelta(weeks=1)
ROUNDS = pd.date_range("2030-03-02", periods=4, freq="7D")  # Saturdays
LEVELS = [0.1, 0.5, 0.9]
SHIFTS = {"ash": 0.25, "box": 2.25, "fir": 9.25}  # the median is box's


def level_of(time, location, target):
    return 50.0 + time.day + 100 * (location == "02") + 1000 * (target == "deaths")


def forecast_table(targets):
    rows = []
    for model, day, target, location, horizon, level in itertools.product(
        SHIFTS, ROUNDS, targets, ["01", "02"], [1, 2], LEVELS
    ):
        time = day + horizon * WEEK
        value = level_of(time, location, target) + SHIFTS[model] + 20 * (level - 0.5)
        rows.append((model, day, target, location, horizon, time, "quantile", level, value))
    tasks = ["reference_date", "target", "location", "horizon", "target_end_date"]
    return pd.DataFrame(rows, columns=["model", *tasks, "output_type", "output_type_id", "value"])


def outcome_table(targets):
    rows = [
        (time, target, location, time + pd.Timedelta(days=2), level_of(time, location, target))
        for time, target, location in itertools.product(ROUNDS, targets, ["01", "02"])
    ]
    return pd.DataFrame(rows, columns=["target_end_date", "target", "location", "as_of", "observation"])


def listed(values):
    return {"required": None, "optional": list(values)}


def model_task(targets):
    days = pd.date_range(ROUNDS[0], periods=6, freq="7D").strftime("%Y-%m-%d")
    return {
        "task_ids": {
            "reference_date": listed(days[:4]),
            "target": listed(targets),
            "location": listed(["01", "02"]),
            "horizon": listed([1, 2]),
            "target_end_date": listed(days),
        },
        "output_type": {
            "quantile": {"output_type_id": {"required": LEVELS}, "value": {"type": "double", "minimum": 0}}
        },
        "target_metadata": [{"target_keys": {"target": name}, "time_unit": "week"} for name in targets],
    }


@dataclass
class InventedHub:
    folder: object
    targets: tuple = ("cases",)
    round_column: str = "reference_date"
    due: dict = field(default_factory=lambda: {"end": -3})

    def __post_init__(self):
        self.forecasts = forecast_table(self.targets)
        self.outcomes = outcome_table(self.targets)
        self.task = model_task(self.targets)
        self.quantile = self.task["output_type"]["quantile"]
        self.earlier_rounds = []

    def without_target_dates(self):
        self.forecasts = self.forecasts.drop(columns="target_end_date")
        del self.task["task_ids"]["target_end_date"]
        return self

    def put(self, name, content):
        file = self.folder / name
        file.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        file.write_text(content if isinstance(content, str) else json.dumps(content, indent=1))
        return file

    def write(self):
        entry = {
            "round_id_from_variable": True,
            "round_id": self.round_column,
            "model_tasks": [self.task],
            "submissions_due": {"relative_to": self.round_column} | self.due,
        }
        self.put("hub-config/tasks.json", {"rounds": [*self.earlier_rounds, entry]})
        if self.outcomes is not None:
            self.put("target-data/time-series.csv", self.outcomes)
        for (model, day), rows in self.forecasts.groupby(["model", self.round_column]):
            self.put(f"model-output/{model}/{day:%Y-%m-%d}-{model}.csv", rows.drop(columns="model"))
        return self.folder

    def read(self, *target, **options):
        return read_hub(self.write(), *target, **options)


def median(hub, **options):
    return DensityCombination.from_long(hub.forecasts, "median", **hub.keywords, **options).fit()
