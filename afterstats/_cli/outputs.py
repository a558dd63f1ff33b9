"""Checking and writing a command's files."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from .._files import writable
from .._kernels.threads import thread_count
from .._output.export import check_table_path, checked_encoding, write_table
from ..errors import InputError
from . import paper
from .messages import tell


def check(args: Namespace, table: str | None, *others: str | None) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace an input or each other."""
    if not paper.is_wanted(args) and table is not None:
        check_table_path(table)
        if hasattr(args, "output_encoding"):
            _output_encoding(args)
    taken = [
        Path(source).resolve()
        for source in (getattr(args, name, None) for name in ("file", "actuals", "template", "parents"))
        if source
    ]
    for path in filter(None, (table, *others)):
        if (target := writable(path)) in taken:
            raise InputError(
                f"Writing {path} would overwrite another file of this command. Choose another name."
            )
        taken.append(target)


def write(path: str | None, make: Callable[[str], object]) -> None:
    """Make a file, if one was asked for, and say so."""
    if path is not None:
        verb = "replaced" if Path(path).exists() else "wrote"
        make(path)
        tell("", f"{verb} {path}")


def write_result(args: Namespace, table: Callable[[], pd.DataFrame], printed: Any) -> None:
    """Write the figures or, as LaTeX, the result that was printed."""
    if paper.is_wanted(args):
        write(args.output, lambda path: paper.write(printed, args, path))
    else:
        threads = thread_count(getattr(args, "n_jobs", -1))
        write(args.output, lambda path: write_table(table(), path, _output_encoding(args), threads))


def _output_encoding(args: Namespace) -> str:
    """--encoding is the input's. Only utf-8-sig, which reads any UTF-8, is the output's too."""
    marked = str(args.encoding).lower().replace("_", "-") in ("utf-8-sig", "utf8-sig")
    return checked_encoding(args.output_encoding or ("utf-8-sig" if marked else "utf-8"))
