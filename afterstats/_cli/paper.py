"""``-o x.tex``: the table that a command prints, for a paper."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from .._files import PathLike, atomic
from .._output.latex import checked_label
from ..errors import InputError


def is_wanted(args: Namespace) -> bool:
    """Tell whether the command is to write LaTeX, and check the flags that go with it."""
    if not hasattr(args, "caption"):
        return False
    wanted = args.output is not None and Path(args.output).suffix.lower() == ".tex"
    if not wanted and (args.caption is not None or args.label is not None):
        raise InputError("--caption and --label are for a LaTeX table. Add -o with a name that ends in .tex.")
    if wanted and args.output_encoding is not None:
        raise InputError("A .tex file is written as UTF-8, so leave out --output-encoding.")
    if args.label is not None:
        checked_label(args.label)
    return wanted


def write(result: Any, args: Namespace, path: PathLike) -> None:
    with atomic(path) as scratch:
        scratch.write_text(result.to_latex(args.caption, args.label), encoding="utf-8")
