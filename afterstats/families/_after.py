"""The AFTER families."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from .._kernels.after import LAPLACE, NORMAL, Settings, after
from .._kernels.arrays import Fit, Panel
from .._messages import count, listing, quote, suggest
from .._options import choice, number, whole
from .._pooling.rules import Likelihood
from ..errors import InputError
from . import _references as cite
from ._points import PointFamily

Prior = Sequence[float] | Mapping[Any, float] | None

_HOW_AFTER_WEIGHTS = (
    "AFTER (adaptive forecast combination via exponential re-weighting) weights each forecaster by the "
    "likelihood of its past errors, so the weight moves towards the most accurate."
)


def _degrees(df: Any) -> tuple[float, ...]:
    values = tuple(number("df", value, 0.1, 1e6) for value in (df if np.iterable(df) else [df]))
    if not values or len(set(values)) < len(values):
        raise InputError(f"df must list distinct degrees of freedom, such as (1, 3), not {quote(df)}.")
    return tuple(int(value) if value.is_integer() else value for value in values)


def _frozen_prior(prior: Any) -> Any:
    """Freeze a prior as a tuple of weights, or of (name, weight) pairs."""
    if prior is None:
        return None
    try:
        items = list(prior.items() if hasattr(prior, "items") else prior)
    except TypeError:
        raise InputError(f"prior must give a weight for each forecaster, not {quote(prior)}.") from None
    named = all(isinstance(item, tuple | list) and len(item) == 2 for item in items)
    weights = [number("Each weight in prior", item[1] if named else item, 0, ends="(]") for item in items]
    if weights and not 1e-100 < min(weights) <= max(weights) < 1e100:
        raise InputError("The weights in prior must lie between 1e-100 and 1e100. Rescale them.")
    return tuple(zip([item[0] for item in items], weights, strict=True)) if named else tuple(weights)


class _After(PointFamily):
    """What the four share. Each declares the options that apply to it."""

    def __post_init__(self) -> None:
        checks: dict[str, Any] = {
            "df": _degrees,
            "c1": lambda value: number("c1", value, 0, 1e50),
            "c2": lambda value: number("c2", value, 0, 1e50),
            "prior": _frozen_prior,
            "burn_in": lambda value: whole("burn_in", value, 0),
            "scale_timing": lambda value: choice("scale_timing", value, ("current", "past")),
            "normal_scale": lambda value: choice("normal_scale", value, ("rms", "sd")),
            "t_scale": lambda value: choice("t_scale", value, ("median", "mle")),
            "discount": lambda value: number("discount", value, 0, 1, ends="(]"),
            "share": lambda value: number("share", value, 0, 1),
        }
        self._set(**{name: checks[name](value) for name, value in self._options().items()})

    def _masses(self) -> dict[float, float]:
        """Each component's prior, by its shape."""
        raise NotImplementedError

    def _bind(self, names: Sequence[Hashable]) -> Self:
        prior = self._options()["prior"]
        if prior is None:
            return self
        if not (prior and isinstance(prior[0], tuple)):
            if len(prior) != len(names):
                raise InputError(
                    f"prior has {count(len(prior), 'weight')} for {count(len(names), 'forecaster')} "
                    f"({listing(names)}). Give one for each."
                )
            return self
        by_name = dict(prior)
        for name in by_name.keys() - set(names):
            raise InputError(f"prior names {quote(name)}, which is no forecaster. {suggest(name, names)}")
        if lacking := [name for name in names if name not in by_name]:
            raise InputError(f"prior has no weight for {listing(lacking)}. Give one for each forecaster.")
        changes: dict[str, Any] = {"prior": tuple(by_name[name] for name in names)}
        return replace(self, **changes)

    def _own_density(self) -> Settings:
        options = self._options()
        masses = {float(shape): mass for shape, mass in self._masses().items() if mass > 0}
        return Settings(
            shapes=tuple(masses),
            masses=tuple(masses.values()),
            prior=options["prior"],
            burn_in=options["burn_in"],
            current=options["scale_timing"] == "current",
            centred=options.get("normal_scale") == "sd",
            likelihood=options.get("t_scale") == "mle",
            discount=options["discount"],
            share=options["share"],
        )

    def _fit(self, panel: Panel) -> Fit:
        return after(panel, self._own_density())

    def _shared_rule(self) -> Likelihood:
        settings = self._own_density()
        return Likelihood(settings=settings, discount=settings.discount)

    def _unshared_options(self) -> list[str]:
        of_scales = ("burn_in", "scale_timing", "normal_scale", "t_scale")
        return [f.name for f in fields(self) if f.name in of_scales and getattr(self, f.name) != f.default]

    def _rows_to_learn(self, width: int) -> int:
        return int(self._options()["burn_in"]) + 1


@dataclass(frozen=True)
class GAfter(_After):
    r"""g-AFTER: learn the forecasters' weights and the error distribution together.

    .. math:: W_j \propto l_j^{A_2} + c_1 l_j^{A_1} + c_2 l_j^{A_t}

    The three terms are forecaster :math:`j`'s likelihoods in `L2After`, `L1After` and `TAfter`. AFTER
    stands for adaptive forecast combination via exponential re-weighting.

    The defaults reproduce the paper's M3 table, and depart from its text in ``scale_timing`` and
    ``normal_scale``. The equations as printed are ``GAfter(scale_timing="past", normal_scale="sd")``.

    Parameters
    ----------
    df : sequence of float
        The degrees of freedom of the t components.
    c1, c2 : float
        The prior of the Laplace component, and of all t components together, relative to the normal's.
    prior : sequence or mapping of float, optional
        Positive prior weights, in the forecasters' order or by name. Equal by default.
    burn_in : int
        A forecaster's first errors only feed its scales.
    scale_timing : {"current", "past"}
        Whether the scale that scores an observation includes that observation's error. The paper's equations
        have "past", but its M3 table needs "current". Neither looks ahead.
    normal_scale : {"rms", "sd"}
        The root mean square of the errors, or their centred sample standard deviation. The paper's text
        has "sd", but its M3 table needs "rms".
    t_scale : {"median", "mle"}
        The median absolute error over the t's upper quartile, or the maximum-likelihood scale. "mle" takes
        time in proportion to the square of the number of observations.
    discount : float
        Multiplies the accumulated log score at each scored observation. 1 forgets nothing.
    share : float
        The fraction of the weight that goes back to the prior at each scored observation.

    References
    ----------
    Cheng, G., Wang, S. and Yang, Y. (2015). Forecast combination under heavy-tailed errors. *Econometrics*
    3(4), 797-824. Equations 7 and 8.

    Examples
    --------
    >>> GAfter(df=[1, 3, 5], scale_timing="past").df
    (1, 3, 5)
    """

    df: Sequence[float] = (1, 3)
    c1: float = 1.0
    c2: float = 2.0
    prior: Prior = None
    burn_in: int = 5
    scale_timing: str = "current"
    normal_scale: str = "rms"
    t_scale: str = "median"
    discount: float = 1.0
    share: float = 0.0

    name, _title, _aliases = "g", "g-AFTER", ("Ag", "g-AFTER")
    _method = (
        f"{_HOW_AFTER_WEIGHTS} g-AFTER averages "
        "that likelihood over normal, Laplace and Student’s t errors, so it learns how heavy the tails are "
        "along with the weights."
    )
    _references = (cite.CHENG_WANG_YANG,)

    def _masses(self) -> dict[float, float]:
        return {NORMAL: 1.0, LAPLACE: self.c1} | dict.fromkeys(self.df, self.c2 / len(self.df))


@dataclass(frozen=True)
class TAfter(_After):
    r"""t-AFTER: AFTER with Student's t errors, which the paper proposes for heavy tails.

    .. math:: W_j \propto l_j^{A_t} = \frac{w_j}{K} \sum_{k=1}^K \prod_n f_k(e_{n,j} / s_{n,j,k}) / s_{n,j,k}

    Here :math:`e_{n,j}` is forecaster :math:`j`'s error on the known observation :math:`n`, and :math:`w_j`
    its prior. :math:`f_k` is the t density with the k-th of `df`, and :math:`s` the median absolute error so
    far over that density's upper quartile.

    The default scale includes the error that it scores. The paper's equations as printed are
    ``TAfter(scale_timing="past")``.

    Parameters
    ----------
    df, prior, burn_in, scale_timing, t_scale, discount, share
        As in `GAfter`.

    References
    ----------
    Cheng, G., Wang, S. and Yang, Y. (2015). Forecast combination under heavy-tailed errors. *Econometrics*
    3(4), 797-824. Equations 4 to 6.
    """

    df: Sequence[float] = (1, 3)
    prior: Prior = None
    burn_in: int = 5
    scale_timing: str = "current"
    t_scale: str = "median"
    discount: float = 1.0
    share: float = 0.0

    name, _title, _aliases = "t", "t-AFTER", ("At", "t-AFTER")
    _method = (
        f"{_HOW_AFTER_WEIGHTS} t-AFTER assumes "
        "Student’s t errors, so one large error does not cost a good forecaster its weight."
    )
    _references = (cite.CHENG_WANG_YANG,)

    def _masses(self) -> dict[float, float]:
        return dict.fromkeys(self.df, 1.0)


@dataclass(frozen=True)
class L1After(_After):
    r"""L1-AFTER: AFTER with Laplace errors.

    .. math:: W_j \propto l_j^{A_1} = w_j \prod_n \exp(-|e_{n,j}| / s_{n,j}) / (2 s_{n,j})

    Here :math:`e_{n,j}` is forecaster :math:`j`'s error on the known observation :math:`n`, :math:`s_{n,j}`
    its mean absolute error so far, and :math:`w_j` its prior.

    The default scale includes the error that it scores. The paper's equations as printed are
    ``L1After(scale_timing="past")``.

    Parameters
    ----------
    prior, burn_in, scale_timing, discount, share
        As in `GAfter`.

    References
    ----------
    Cheng, G., Wang, S. and Yang, Y. (2015). Forecast combination under heavy-tailed errors. *Econometrics*
    3(4), 797-824. Equations 2 and 3.
    """

    prior: Prior = None
    burn_in: int = 5
    scale_timing: str = "current"
    discount: float = 1.0
    share: float = 0.0

    name, _title, _aliases = "l1", "L1-AFTER", ("A1", "L1-AFTER")
    _method = f"{_HOW_AFTER_WEIGHTS} L1-AFTER assumes Laplace errors, so it goes by absolute errors."
    _references = (cite.CHENG_WANG_YANG,)

    def _masses(self) -> dict[float, float]:
        return {LAPLACE: 1.0}


@dataclass(frozen=True)
class L2After(_After):
    r"""L2-AFTER: AFTER with normal errors.

    .. math:: W_j \propto l_j^{A_2} = w_j \prod_n \phi(e_{n,j} / s_{n,j}) / s_{n,j}

    Here :math:`e_{n,j}` is forecaster :math:`j`'s error on the known observation :math:`n`, :math:`s_{n,j}`
    its root mean square error so far, :math:`w_j` its prior, and :math:`\phi` the standard normal density.

    The default scale includes the error that it scores, and is not centred. The paper's equations as printed
    are ``L2After(scale_timing="past", normal_scale="sd")``.

    Parameters
    ----------
    prior, burn_in, scale_timing, normal_scale, discount, share
        As in `GAfter`.

    References
    ----------
    Zou, H. and Yang, Y. (2004). Combining time series models for forecasting. *International Journal of
    Forecasting* 20(1), 69-84.

    Cheng, G., Wang, S. and Yang, Y. (2015). Forecast combination under heavy-tailed errors. *Econometrics*
    3(4), 797-824. Equations 2 and 3.
    """

    prior: Prior = None
    burn_in: int = 5
    scale_timing: str = "current"
    normal_scale: str = "rms"
    discount: float = 1.0
    share: float = 0.0

    name, _title, _aliases = "l2", "L2-AFTER", ("A2", "L2-AFTER")
    _method = f"{_HOW_AFTER_WEIGHTS} L2-AFTER assumes normal errors, so it goes by squared errors."
    _references = (cite.ZOU_YANG, cite.CHENG_WANG_YANG)

    def _masses(self) -> dict[float, float]:
        return {NORMAL: 1.0}
