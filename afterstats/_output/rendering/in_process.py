"""Running the bundled documents' code in this process, which spares a kernel's start and its imports."""

from __future__ import annotations

import ast
import base64
import contextlib
import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.style

from ..._messages import progress_bar, showing_progress
from ...errors import AfterstatsError, RenderError
from .. import canvas, floats
from ..markdown import outside_quarto


def _run(code: str, namespace: dict[str, Any]) -> list[Any]:
    """Return what the code shows, in the form of a notebook's outputs."""
    tree, printed = ast.parse(code), io.StringIO()
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    with canvas.collected() as figures, contextlib.redirect_stdout(printed):
        exec(compile(tree, "<report>", "exec"), namespace)
        value: Any = eval(ast.unparse(last), namespace) if last else None
    shown = [{"text/markdown": value._repr_markdown_()}] if hasattr(value, "_repr_markdown_") else []
    for figure in figures:
        shown.append({"image/png": base64.b64encode(floats.png(figure))})
    text = [{"output_type": "stream", "name": "stdout", "text": printed.getvalue()}] * bool(printed.tell())
    return [*text, *({"output_type": "display_data", "data": data} for data in shown)]


def execute(codes: Sequence[tuple[str, int]], folder: Path) -> list[list[Any]]:
    """Run pieces of code, each given with its line in the template, and return each one's outputs."""
    outputs, namespace = [], dict[str, Any]()
    with (
        outside_quarto(),
        matplotlib.style.context("default"),
        warnings.catch_warnings(action="ignore"),
        progress_bar(len(codes), "parts", None, patient=True) as bar,
        showing_progress(False),  # the document's own code shows no bars
    ):
        for code, line in codes:
            try:
                outputs.append(_run(code, namespace))
            except AfterstatsError as error:
                raise RenderError(f"The report failed at line {line} of its template: {error}") from error
            bar.update()
    return outputs
