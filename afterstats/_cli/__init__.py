"""The command line. Results go to standard output; progress, warnings and errors to standard error."""

from __future__ import annotations

import atexit
import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any

from ..errors import AfterstatsError, AfterstatsWarning, InputError
from .messages import tell
from .parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 2 for bad input, and 1 for any other failure."""
    args = build_parser().parse_args(argv)
    from .commands import run_command

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if argv is None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))  # so that clean-ups run
        atexit.register(gc.freeze)  # collecting the libraries' objects at exit takes half a second
    shown: set[str] = set()

    def show_once(message: Any, *rest: Any, **more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            tell("warning", message)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", AfterstatsWarning)
            warnings.showwarning = show_once
            run_command(args)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (AfterstatsError, OSError, MemoryError) as error:
        tell("error", str(error) or "There is not enough memory.")
        return 2 if isinstance(error, InputError | PermissionError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
