"""Estimating the non-negative density of a fit, pooled or not."""

from __future__ import annotations

from .._data.formula.terms import Term
from .._data.pools import members_of
from .._data.recipe import Recipe
from .._data.sample import Sample
from .._distributions.censored_logistic import CensoredLogistics
from .._kernels.arrays import Fit, Panel
from .._messages import quote
from .._pooling import nonnegative
from .._pooling.dated_sums import DatedSums
from .._pooling.members import Members, on_pieces
from .._types import Floats
from ..errors import InputError


def check_response(response: Term) -> None:
    """Refuse an outcome in logs, which has no floor at 0."""
    if "log(" in (response.expression or ""):
        raise InputError(
            "density='nonnegative' is for outcomes in their own units, but the outcome is "
            f"{quote(response.label)}, which can be negative. Use either the logarithm or this density."
        )


def scores(members: Members, centres: Floats, n_jobs: int) -> DatedSums:
    """Sum the log scores that a sample's own outcomes give."""

    def work(piece: Members, rows: slice, cells: slice) -> DatedSums:
        return nonnegative.scores(piece, nonnegative.history(piece, centres[rows]))

    return DatedSums.joined(on_pieces(work, members, n_jobs)).summed()


def pooled(members: Members, centres: Floats, dated_sums: DatedSums, n_jobs: int) -> CensoredLogistics:
    """Return the rows' mixtures, given the `scores` of the whole panel."""
    parts = on_pieces(lambda piece, rows, cells: nonnegative.history(piece, centres[rows]), members, n_jobs)
    return nonnegative.mixtures(dated_sums, nonnegative.History.joined(parts), members)


def separate(recipe: Recipe, sample: Sample | None, panel: Panel, fit: Fit, n_jobs: int) -> CensoredLogistics:
    """Return the rows' mixtures, where each series learns from its own horizons alone."""
    if sample is None or sample.real_time is None:
        members = Members.without_origins(panel)
    else:
        members = members_of(sample, sample.members[0], recipe.horizon_column is not None)

    def work(piece: Members, rows: slice, cells: slice) -> CensoredLogistics:
        own = nonnegative.history(piece, fit.centres[rows])
        return nonnegative.mixtures(nonnegative.scores(piece, own), own, piece)

    return CensoredLogistics.joined(on_pieces(work, members, n_jobs))
