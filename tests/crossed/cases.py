"""A case is one combination of options and of kinds of data.

To add an option, give ``Case`` a field whose default leaves it off, and draw it in ``cases``. Then pass it in
``fits.keywords`` or, if it describes the data, use it in ``data.invent``.
"""

from dataclasses import dataclass

from hypothesis import strategies as st


@dataclass(frozen=True)
class Calendar:
    starts: str  # pandas' alias for the first moments of the periods
    total: str | None  # a longer period to which a path can be aggregated
    inferred: bool = True  # whether the dates settle the calendar without freq=


CALENDARS = {  # by their names for freq=
    "M": Calendar("MS", total="Q"),
    "Q": Calendar("QS", total="Y"),
    "Q-MAR": Calendar("QS", total="Y-MAR", inferred=False),
    "Q-FEB": Calendar("QS-MAR", total="Y-FEB", inferred=False),
    "W-SAT": Calendar("W-SUN", total=None, inferred=False),
    "B": Calendar("B", total="W"),
    "h": Calendar("h", total="D"),
}
MIXED_CALENDARS = [("Q", "Q", "M"), ("M", "Q", "M"), ("M", "Q-FEB", "Q"), ("W-SAT", "M"), ("B", "W-SAT")]

POINT_FORMS = ("long", "wide", "logs")
DISTRIBUTION_FORMS = ("quantiles", "normal", "histogram", "level columns")
POOLED_FAMILIES = ("auto", "g", "t", "l1", "l2", "bg", "clr")
POINT_FAMILIES = (*POOLED_FAMILIES, "mean", "median", "trimmed", "ols", "mlpol", "boa", "adaptive")
DISTRIBUTION_FAMILIES = ("auto", "median", "mean", "linear", "after", "boa")


@dataclass(frozen=True)
class Case:
    form: str = "long"  # of the table of forecasts
    family: str = "auto"
    calendars: tuple[str, ...] = ("M",)  # one for each series
    labels: str = "first day"  # or "last day" or "period": how the time column names a period
    state_freq: bool = False  # pass freq= even where it could be inferred

    # With "delay" or "vintages", an origin is a date within a period. In a "backtest", it is the latest
    # period that is known. With "no origins", there is one forecast of each period.
    timing: str = "delay"
    delay: int = 1
    release: str | int = "first"
    first_horizon: int = 1  # at -1, some outcomes are already published when they are forecast
    schedule: str = "once"  # rounds in a period: "once", "thrice", or "once, then thrice"
    horizon_column: bool = False
    scattered_origins: bool = False  # a round's forecasters answer on different days, so rounds= is needed

    gaps: bool = False  # forecasters join, leave and miss rounds, and some outcomes never come
    last_series: str = "whole"  # or "starts late" or "ends early"
    pool: str | None = None
    pool_by_freq: bool = False
    bounded: bool = False
    nonnegative: str | None = None  # "counts" or "amounts": outcomes near 0, with the density for them
    exclude: bool = False

    split: int = 12  # the period of the first series whose round divides the past from the future
    seed: int = 0

    @property
    def is_panel(self):
        return len(self.calendars) > 1

    @property
    def is_mixed(self):
        return len(set(self.calendars)) > 1

    @property
    def has_distributions(self):
        return self.form in DISTRIBUTION_FORMS

    @property
    def has_origins(self):
        return self.timing != "no origins"


@st.composite
def cases(draw, forms=POINT_FORMS + DISTRIBUTION_FORMS, panels_only=False):
    """Draw only combinations that afterstats accepts. Each choice shrinks towards its first value."""

    def choose(*values, when=True):
        return draw(st.sampled_from(values)) if when else values[0]

    form = choose(*forms)
    points = form in POINT_FORMS
    panel = panels_only or choose(False, True, True)
    mixed = choose(False, False, True, when=panel)
    calendars = choose(*MIXED_CALENDARS) if mixed else (choose(*CALENDARS),) * (3 if panel else 1)
    first = calendars[0]

    labels = ["first day"]
    if first != "h":
        labels.append("last day")
    if first not in ("h", "B") and not mixed:
        labels.append("period")

    timing = choose("delay", "vintages") if mixed else choose("delay", "vintages", "backtest", "no origins")
    dated = timing in ("delay", "vintages")
    quarterly = first.startswith("Q")
    can_scatter = dated and not mixed and first in ("M", "Q", "Q-MAR") and form not in ("wide", "logs")
    scattered = choose(False, True, when=can_scatter)

    schedule = choose("once", "thrice", "once, then thrice", when=dated and quarterly and not scattered)
    # Where origins change their frequency, only a column of horizons keeps their unit.
    horizon_column = schedule == "once, then thrice" or choose(False, True, when=dated)

    pool = choose(None, "partial", "complete", when=points and (panel or timing != "no origins"))
    families = POOLED_FAMILIES if pool else POINT_FAMILIES if points else DISTRIBUTION_FAMILIES
    nonnegative = choose(None, None, "counts", "amounts", when=form in ("long", "wide"))
    return Case(
        form=form,
        family=choose(*families),
        calendars=calendars,
        labels=choose(*labels),
        state_freq=choose(False, True),
        timing=timing,
        delay=choose(1, 2, when=timing == "delay"),
        release=choose("first", "latest", 1, when=timing == "vintages"),
        first_horizon=choose(1, 0, -1) if dated else choose(1, 2, when=timing == "no origins"),
        schedule=schedule,
        horizon_column=horizon_column,
        scattered_origins=scattered,
        gaps=choose(False, True),
        last_series=choose("whole", "starts late", "ends early", when=panel),
        pool=pool,
        pool_by_freq=choose(False, True, when=mixed and pool is not None),
        bounded=choose(False, True, when=not nonnegative),
        nonnegative=nonnegative,
        exclude=choose(False, True),
        split=choose(12, 10, 15),
        seed=draw(st.integers(0, 999)),
    )
