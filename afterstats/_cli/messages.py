"""What the commands write to standard error."""

import sys


def tell(kind: str, message: object) -> None:
    """Write one line to standard error."""
    text = "".join(c if c.isprintable() else " " for c in str(message))
    print(f"afterstats: {kind}: {text}" if kind else f"afterstats: {text}", file=sys.stderr)
