"""Where a command gets its results. The commands ask every source the same questions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from argparse import Namespace
from collections.abc import Iterable
from typing import Any, ClassVar

import pandas as pd

from .._api.analysis.compare import Terms, compare_sample
from .._api.models.density import DensityCombination
from .._api.models.panel import PanelCombination
from .._api.results.density import DensityResults
from .._data.row_ranges import evaluation_rows
from .._data.sample import Sample
from .._io.reading.hub import as_submission
from .._types import Ints
from ..errors import InputError
from ..families import BatesGranger, Mean
from . import forecasts, inputs, outputs

FORMS = ("quantile_level", "bins", "sd", "distributions")  # each says that a table holds distributions
FOR_HUBS = ("target", "deadline", "leave_out", "members", "date_offset", "round")
_FOR_DISTRIBUTIONS = ("df", "levels", "hub_format", "latest", *FOR_HUBS)
_FOR_POINTS = ("option", "first_step", "step", "density", "missing", "pool", "scores")
_HARMLESS = {"missing": "skip"}  # a default that may be typed, since distributions do the same


def is_given(args: Namespace, name: str) -> bool:
    """Tell whether a flag has a value."""
    value = getattr(args, name, None)
    return value is not None and value is not False


def as_flag(name: str) -> str:
    """Spell an argument as the user types it."""
    return "a FORMULA" if name == "formula" else "--" + name.replace("_", "-")


def refuse(args: Namespace, names: Iterable[str], message: str) -> None:
    """Refuse the first of some flags that was given. ``message`` has ``{}`` for it."""
    for name in names:
        if is_given(args, name):
            raise InputError(message.replace("{}", as_flag(name), 1))


def refuse_point_flags(args: Namespace) -> None:
    """Refuse the flags that distributions have no use for."""
    for name in _FOR_POINTS:
        if getattr(args, name, None) not in (None, _HARMLESS.get(name)):
            raise InputError(f"{as_flag(name)} is for point forecasts. Leave it out with distributions.")


class Source(ABC):
    """A table of points or of distributions, a hub's folder, or saved results.

    Making one refuses the flags that do not go with it, and reads nothing.
    """

    description: ClassVar[str]

    def __init__(self, args: Namespace) -> None:
        self.args = args

    @abstractmethod
    def unusable_flags(self) -> dict[str, str]:
        """The command's flags that do not go with this source, each with what to do. See `_advice.Call`."""

    @abstractmethod
    def results(self, *, lazily: bool = False) -> Any:
        """Fit or load the results. If ``lazily``, they may stay on Dask."""

    def check_output(self, path: str) -> None:  # noqa: B027
        """Refuse to write where that would change the source, apart from the files that the flags name."""

    def submission(self, quantiles: pd.DataFrame) -> pd.DataFrame:
        """Lay out quantiles in a hub's format."""
        return as_submission(quantiles)

    def table(self, results: Any, alpha: float) -> pd.DataFrame:
        """The combined forecasts, as -o writes them."""
        if not isinstance(results, DensityResults):
            return forecasts.point_table(results, alpha)
        rows: Ints | slice = forecasts.latest_round(results) if is_given(self.args, "latest") else slice(None)
        if is_given(self.args, "hub_format"):
            return self.submission(forecasts.labelled_quantiles(results).iloc[rows].sort_index())
        return forecasts.quantile_table(results, rows)

    def write(self, results: Any, alpha: float, summary: Any) -> None:
        """Write the file that -o names, if any."""
        outputs.write_result(self.args, lambda: self.table(results, alpha), summary)

    def evaluation(self, sample: Sample) -> dict[str, Any]:
        """The keywords that compare and report share. Those not given keep the results' defaults."""
        args = self.args
        options = {name: getattr(args, name) for name in ("benchmark", "loss") if is_given(args, name)}
        options["forecasters"] = args.forecasters
        return options | {name: inputs.position(getattr(args, name), sample) for name in ("start", "end")}

    def comparison(self) -> Any:
        """Compare the fit with the families that the flags name."""
        return self._compare(self.results())

    def _compare(self, results: Any, **options: Any) -> Any:
        families = inputs.families(self.args)
        chosen = "all" if families == ["all"] else families
        return results.compare(chosen, **self.evaluation(results._sample), **options)


class PointTable(Source):
    """A file of point forecasts."""

    description = "point forecasts"

    def __init__(self, args: Namespace) -> None:
        super().__init__(args)
        refuse(
            args,
            _FOR_DISTRIBUTIONS,
            "{} is for distributions. Give a hub's folder, or one of --quantile-level, --bins, --sd and "
            "--distributions.",
        )

    def unusable_flags(self) -> dict[str, str]:
        return dict.fromkeys(map(as_flag, _FOR_DISTRIBUTIONS), "Only distributions take {}.")

    def results(self, *, lazily: bool = False) -> Any:
        model = inputs.model(self.args, inputs.family(self.args), lazily=lazily)
        if isinstance(model, PanelCombination):
            return model.fit(self.args.n_jobs, progress=self.args.progress)
        return model.fit(progress=self.args.progress)

    def comparison(self) -> Any:
        """Compare the families that the flags name. There is no fit to put first."""
        args = self.args
        families = inputs.families(args)
        model = inputs.model(args, Mean() if args.pool is None else BatesGranger())  # these read any data
        options = self.evaluation(model._sample)
        rows = evaluation_rows(model._sample, options["start"], options["end"])
        benchmark = options.get("benchmark", "mean")
        terms = Terms(
            benchmark, options.get("loss", "squared"), args.forecasters, args.scores, seed=args.seed
        )
        return compare_sample(model._recipe, model._sample, families, rows, terms, args.n_jobs)


class Distributions(Source):
    """Forecasts that are distributions, and have yet to be fitted."""

    def __init__(self, args: Namespace) -> None:
        super().__init__(args)
        refuse_point_flags(args)
        if (is_given(args, "hub_format") or is_given(args, "latest")) and args.output is None:
            raise InputError("--hub-format and --latest say what -o writes. Name a file with -o.")

    @abstractmethod
    def _model(self, family: str, lazily: bool) -> DensityCombination:
        """Read the forecasts."""

    def unusable_flags(self) -> dict[str, str]:
        return dict.fromkeys(map(as_flag, _FOR_POINTS), "Only point forecasts take {}.")

    def results(self, *, lazily: bool = False) -> Any:
        return self._model(self.args.family or "auto", lazily).fit(progress=self.args.progress)

    def comparison(self) -> Any:
        """Fit the first family that the flags name, and compare the others with it."""
        names = inputs.families(self.args)
        first = names[0] if names and names != ["all"] else "auto"
        return self._compare(self._model(first, lazily=False).fit(progress=self.args.progress))


class DistributionTable(Distributions):
    """A file of quantiles, histograms, or means and standard deviations."""

    description = "distributions"

    def __init__(self, args: Namespace) -> None:
        super().__init__(args)
        refuse(args, FOR_HUBS, f"{{}} is for a hub's folder, and {args.file} has no model-output.")
        of_long_form = ("quantile_level", "bins", "sd", "df", "forecaster", "forecast", "actual")
        if self._has_level_columns:
            complete = args.formula is None and len(args.forecast or ()) != 1
        elif any(is_given(args, name) for name in of_long_form):
            complete = args.formula is None and args.forecaster and len(args.forecast or ()) == 1
        else:
            complete = args.formula is not None
        if not complete:
            raise InputError(
                "Give a FORMULA with --distributions. Or, for long form, give --forecaster and --forecast "
                "with one of --quantile-level, --bins and --sd. With a column for each level, give only "
                "--forecaster and --distributions."
            )

    @property
    def _has_level_columns(self) -> bool:
        forms = [name for name in FORMS if is_given(self.args, name)]
        return forms == ["distributions"] and is_given(self.args, "forecaster")

    def _model(self, family: str, lazily: bool) -> DensityCombination:
        args = self.args
        data, options = inputs.data_and_options(args, lazily=lazily and args.scheduler is not None)
        options |= inputs.panel_options(args, args.groups) | {"levels": args.levels}
        if args.formula is not None:
            return DensityCombination.from_formula(args.formula, data, family, **options)
        if not options["time"]:
            raise InputError("Long form needs the date of each forecast. Name its column with --time.")
        options |= {
            "forecaster": args.forecaster,
            "forecast": args.forecast if self._has_level_columns else args.forecast[0],
            "actual": args.actual,
            "level": args.quantile_level,
            "bins": None if args.bins is None else tuple(name.strip() for name in args.bins.split(",")),
            "sd": args.sd,
            "df": None if args.df is None else inputs.scalar(args.df),
        }
        return DensityCombination.from_long(data, family, **options)
