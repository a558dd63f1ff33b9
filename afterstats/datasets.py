"""Data to try the package on."""

from __future__ import annotations

import contextlib
import os
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._files import atomic, bundled
from ._messages import progress_is_shown
from ._options import checked_keywords
from .errors import InputError

__all__ = ["M3", "load_m3", "load_macro", "load_macro_panel", "load_macro_paths", "load_macro_quantiles"]

_M3_URL = "https://raw.githubusercontent.com/robjhyndman/Mcomp/34f3b412824375aa337736b1f1e64a6990b7d123/data/"
_M3_FILES = {
    "M3.rda": "e2693e75fc0fc07d6379dd70f76d23ae4e04e03e5bceaf58b69fdf39b1a25c41",
    "M3Forecast.rda": "8ce73664688b00f1cb07ecba44e1e3258e17ac4493695ba239b67a798818f469",
}
_M3_PARSED = "m3-monthly-1.npz"  # the number changes with the layout of the arrays


def load_macro() -> pd.DataFrame:
    """Load US inflation, a heavy-tailed series, with eight true one-step forecasts.

    The series is annualised quarterly CPI inflation in percent, from statsmodels' public-domain
    ``macrodata``. Each forecast comes from a model fitted to the earlier quarters only.

    Returns
    -------
    pandas.DataFrame
        Indexed by quarter, 1969Q2 to 2009Q3, with ``y`` and a column for each model.

    Examples
    --------
    >>> load_macro().shape
    (162, 9)
    """
    frame = pd.read_csv(bundled("data", "macro.csv"), index_col="quarter")
    return frame.set_axis(pd.PeriodIndex(frame.index, freq="Q"))


def load_macro_panel() -> pd.DataFrame:
    """Load eleven quarterly US series, each with five models' one-step forecasts, made by `backtest`.

    The series are from statsmodels' public-domain ``macrodata``. ``bill_rate``, ``real_rate`` and
    ``unemployment`` are changes in percentage points, and the others are annualised growth rates in percent.

    Returns
    -------
    pandas.DataFrame
        ``series``, ``quarter`` (1970Q1 to 2009Q3), the outcome ``y`` and a column for each model.

    Examples
    --------
    >>> load_macro_panel().shape
    (1749, 8)
    """
    frame = pd.read_csv(bundled("data", "macro_panel.csv"))
    return frame.assign(quarter=pd.PeriodIndex(frame["quarter"], freq="Q"))


def load_macro_paths() -> pd.DataFrame:
    """Load US unemployment with seven models' forecasts of 1 to 4 quarters ahead, made by `backtest`.

    The rate is in percent, from statsmodels' public-domain ``macrodata``. The last origin's forecasts await
    their outcomes.

    Returns
    -------
    pandas.DataFrame
        ``origin`` (1969Q1 to 2009Q3), ``time``, ``y`` and a column for each model.

    Examples
    --------
    >>> load_macro_paths().shape
    (652, 10)
    """
    frame = pd.read_csv(bundled("data", "macro_paths.csv"))
    return frame.assign(**{name: pd.PeriodIndex(frame[name], freq="Q") for name in ("origin", "time")})


def load_macro_quantiles() -> pd.DataFrame:
    """Load five models' quantiles of US inflation and unemployment, 1 and 2 quarters ahead.

    Both series are in percent, from statsmodels' public-domain ``macrodata``. Each model is fitted to the
    quarters up to the origin. The last origins' forecasts await their outcomes.

    Returns
    -------
    pandas.DataFrame
        ``series``, ``origin`` (1984Q4 to 2009Q3), ``time``, ``model``, the outcome ``y``, ``level`` (seven,
        from 0.025 to 0.975) and ``value``.

    Examples
    --------
    >>> load_macro_quantiles().shape
    (14000, 7)
    """
    keys = ["series", "origin", "time", "model", "y"]
    wide = pd.read_csv(bundled("data", "macro_quantiles.csv"))
    wide = wide.assign(**{name: pd.PeriodIndex(wide[name], freq="Q") for name in ("origin", "time")})
    values = wide.drop(columns=keys)
    frame = wide[keys].take(np.repeat(np.arange(len(wide)), values.shape[1])).reset_index(drop=True)
    return frame.assign(
        level=np.tile(values.columns.astype(float), len(wide)), value=values.to_numpy().ravel()
    )


@dataclass(frozen=True, eq=False, repr=False)
class M3:
    """The 1,428 monthly series of the M3 competition (Makridakis and Hibon, 2000).

    Attributes
    ----------
    forecasts : pandas.DataFrame
        ``series``, ``step`` (1 to 18), the actual ``y``, and the 24 methods' forecasts.
    history : pandas.DataFrame
        ``series``, ``month`` (1 to 12) and ``y`` before the forecasts, in time order.
    """

    forecasts: pd.DataFrame
    history: pd.DataFrame

    def __repr__(self) -> str:
        return f"<M3: .forecasts has {len(self.forecasts):,} rows, .history has {len(self.history):,}>"


def _cache_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("afterstats"))


def _m3_file(name: str) -> Path:
    """Find or download one file, and verify it."""
    import pooch

    given = os.environ.get("AFTERSTATS_DATA")
    folder = Path(given).expanduser() if given else _cache_folder()
    advice = (
        f"Fetch {' and '.join(_M3_URL + file for file in _M3_FILES)}, and put them in {folder} "
        "or in another folder that AFTERSTATS_DATA names."
    )
    if given:
        if not (folder / name).is_file():
            raise InputError(f"AFTERSTATS_DATA is set, but its folder has no {name}. {advice}")
        if pooch.file_hash(str(folder / name)) != _M3_FILES[name]:
            raise InputError(f"{folder / name} has the wrong checksum. {advice}")
        return folder / name
    try:
        downloader = pooch.HTTPDownloader(progressbar=progress_is_shown(), timeout=30)
        return Path(
            pooch.retrieve(_M3_URL + name, f"sha256:{_M3_FILES[name]}", name, folder, downloader=downloader)
        )
    except OSError as error:
        raise InputError(f"The M3 data could not be downloaded ({type(error).__name__}). {advice}") from None
    except ValueError:
        raise InputError(f"The download of {name} has the wrong checksum. {advice}") from None


def _parse_m3(files: dict[str, Path]) -> dict[str, Any]:
    import rdata

    def with_months(values: Any, attributes: Any) -> Any:
        return np.asarray(values, float), (round(attributes["tsp"][0] * 12) + np.arange(len(values))) % 12 + 1

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about R classes that are only lists
        series = rdata.read_rda(files["M3.rda"], constructor_dict={"ts": with_months})["M3"]
        methods = rdata.read_rda(files["M3Forecast.rda"])["M3Forecast"]
    ids = [str(name) for name, one in series.items() if one["period"][0] == "MONTHLY"]
    return {
        "ids": np.array(ids),
        "methods": np.array(list(methods)),
        "actuals": np.array([series[name]["xx"][0] for name in ids]),
        "forecasts": np.array([table.loc[ids].to_numpy(float).ravel() for table in methods.values()]),
        "lengths": np.array([len(series[name]["x"][0]) for name in ids]),
        "history": np.concatenate([series[name]["x"][0] for name in ids]),
        "months": np.concatenate([series[name]["x"][1] for name in ids]),
    }


def _m3_arrays() -> dict[str, Any]:
    parsed = _cache_folder() / _M3_PARSED
    files = {name: _m3_file(name) for name in _M3_FILES}
    with contextlib.suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), open(parsed, "rb") as handle:
        return dict(np.load(handle, allow_pickle=False))
    arrays = _parse_m3(files)
    with contextlib.suppress(OSError, InputError):  # without a writable cache, it is parsed each time
        parsed.parent.mkdir(parents=True, exist_ok=True)
        with atomic(parsed) as scratch:
            np.savez(scratch, **arrays)
    return arrays


@checked_keywords
def load_m3(*, progress: bool | None = None) -> M3:
    """Load the monthly series of the M3 competition, with its 24 competitors' forecasts.

    The two files come from Rob Hyndman's R package Mcomp (GPL-3). They are downloaded once into the user's
    cache folder, unless the environment variable ``AFTERSTATS_DATA`` names a folder that contains them.

    Parameters
    ----------
    progress : bool, optional
        Whether to show progress bars, as in `Combination.fit`.

    Returns
    -------
    M3
    """
    arrays = _m3_arrays()
    ids, (count, steps) = arrays["ids"], arrays["actuals"].shape
    forecasts = {
        "series": np.repeat(ids, steps),
        "step": np.tile(np.arange(1, steps + 1), count),
        "y": arrays["actuals"].ravel(),
    }
    forecasts |= dict(zip(arrays["methods"].tolist(), arrays["forecasts"], strict=True))
    history = {"series": np.repeat(ids, arrays["lengths"]), "month": arrays["months"], "y": arrays["history"]}
    return M3(pd.DataFrame(forecasts), pd.DataFrame(history))
