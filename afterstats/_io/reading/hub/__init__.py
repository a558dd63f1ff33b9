"""A forecast hub's folder, in the hubverse's layout: reading it, and writing a submission to it.

The hubverse's own reader, ``hubdata``, is not used. It needs a complete configuration in strict JSON, and
reads outcomes only under the standard names. Many hubs have neither. Nor does it check each file's forecasts.
"""

from .config import is_hub
from .reader import Hub, read_hub
from .submission import as_submission

__all__ = ["Hub", "as_submission", "is_hub", "read_hub"]
