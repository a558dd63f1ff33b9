"""Calls from R, through reticulate."""

from __future__ import annotations

from pathlib import Path


def r_helpers() -> str:
    """Return the path of the R file that defines ``as_pandas`` and ``from_pandas``.

    The two functions carry tables between R and Python with their dates, labels and missing values, some of
    which reticulate's own conversions lose. In R, run ``source(import("afterstats")$r_helpers())``.

    Returns
    -------
    str
    """
    return str(Path(__file__).with_name("helpers.R"))
