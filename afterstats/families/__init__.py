"""The ways to combine forecasts.

A family is a frozen object with its options. Wherever one is expected, its name will do too.
"""

from ._adaptive import Adaptive, Auto
from ._after import GAfter, L1After, L2After, TAfter
from ._averages import BatesGranger, Fixed, Mean, Median, TrimmedMean, WinsorizedMean
from ._base import Family
from ._online import BOA, MLPol
from ._records import Best, Eigenvector, InverseRank, MinimumVariance
from ._regression import CLR, LAD, OLS, CompleteSubset, EgalitarianLasso

# Listing a family here gives it its name, and a place in compare(families="all"), in the help and in the
# property tests. The order is the one in which users see them.
__all__ = [
    "Family",
    "GAfter",
    "TAfter",
    "L1After",
    "L2After",
    "Mean",
    "Median",
    "TrimmedMean",
    "BatesGranger",
    "OLS",
    "CLR",
    "MLPol",
    "BOA",
    "Adaptive",
    "Auto",
    "Fixed",
    "Best",
    "InverseRank",
    "WinsorizedMean",
    "MinimumVariance",
    "Eigenvector",
    "LAD",
    "CompleteSubset",
    "EgalitarianLasso",
]
