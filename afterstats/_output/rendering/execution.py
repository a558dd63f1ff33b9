"""Running a document's code in a Jupyter kernel of this same Python."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from ...errors import RenderError

_SETUP = """
%matplotlib inline
import matplotlib
matplotlib.rcParams["figure.dpi"] = 170
del matplotlib
"""


def execute(codes: Sequence[tuple[str, int]], folder: Path) -> list[list[Any]]:
    """Run pieces of code, each given with its line in the template, and return each one's outputs."""
    spec = folder / "kernels" / "afterstats"
    spec.mkdir(parents=True)
    argv = [
        sys.executable,
        "-m",
        "ipykernel_launcher",
        "-f",
        "{connection_file}",
        "--HistoryManager.enabled=False",
    ]
    (spec / "kernel.json").write_text(
        json.dumps({"argv": argv, "display_name": "afterstats", "language": "python"})
    )
    manager = AsyncKernelManager(
        kernel_name="afterstats",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(spec.parent)]),
        connection_file=str(folder / "kernel.json"),
    )
    cells = [nbformat.v4.new_code_cell(code) for code in (_SETUP, *(code for code, _ in codes))]
    client = NotebookClient(
        nbformat.v4.new_notebook(cells=cells), km=manager, timeout=None, startup_timeout=180
    )
    environment = {**os.environ, "IPYTHONDIR": str(folder / "ipython"), "TMPDIR": str(folder)}
    environment["PYTHONPATH"] = os.pathsep.join(
        os.path.abspath(entry) for entry in environment.get("PYTHONPATH", "").split(os.pathsep) if entry
    )
    environment.pop("MPLBACKEND", None)
    environment.pop("QUARTO_DOCUMENT_PATH", None)  # set if the caller is itself in a Quarto document
    try:
        with warnings.catch_warnings():
            # On Windows, zmq says that it adds a thread to the default event loop. That works, and the other
            # remedy, a different event loop policy, would change the user's whole process.
            warnings.filterwarnings("ignore", "Proactor event loop does not implement", RuntimeWarning)
            client.execute(
                cleanup_kc=True,
                cwd=str(folder),
                env=environment,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    except CellExecutionError as error:
        failed = next(
            (k for k, cell in enumerate(cells) if any(o.output_type == "error" for o in cell.outputs)), 0
        )
        where = f" at line {codes[failed - 1][1]} of the template" if failed else ""
        detail = " ".join(re.sub(r"\x1b\[[\d;]*m", "", error.evalue).split())
        raise RenderError(f"The report's code failed{where}: {error.ename}: {detail}") from None
    except RuntimeError as error:
        raise RenderError(
            f"The report's Python kernel stopped ({error}). It may have run out of memory."
        ) from None
    return [cell.outputs for cell in cells[1:]]
