"""The errors and warnings that afterstats raises."""

__all__ = [
    "AfterstatsError",
    "AfterstatsWarning",
    "DataWarning",
    "EstimationWarning",
    "InputError",
    "MissingFileError",
    "OptionError",
    "RenderError",
    "SolverError",
]


class AfterstatsError(Exception):
    """Base class of the package's errors."""


class InputError(AfterstatsError, ValueError):
    """The data, formula, file or option cannot be used. The message says what to do."""


class MissingFileError(InputError, FileNotFoundError):
    """A file to be read does not exist."""


class OptionError(InputError, TypeError):
    """A call names an option that does not exist."""


class SolverError(AfterstatsError, RuntimeError):
    """An optimiser did not reach the optimum."""


class RenderError(AfterstatsError, RuntimeError):
    """A report could not be rendered."""


class AfterstatsWarning(UserWarning):
    """Base class of the package's warnings."""


class DataWarning(AfterstatsWarning):
    """The data was accepted, but may not be what was meant."""


class EstimationWarning(AfterstatsWarning):
    """The family could not learn its weights on this data."""
