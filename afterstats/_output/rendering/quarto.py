"""Calling Quarto."""

from __future__ import annotations

import contextlib
import os
import re
import signal
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import yaml

from ...errors import RenderError
from . import source, word


def render(quarto: str, text: str, parameters: Mapping[str, str], folder: Path, suffix: str) -> Path:
    """Render a document inside ``folder``, since Quarto writes beside its source. Returns the file made."""
    (folder / "report.qmd").write_text(text, encoding="utf-8")
    made = folder / "out" / f"report{suffix}"
    command = [quarto, "render", "report.qmd", "--to", source.FORMATS[suffix]]
    command += ["--output", made.name, "--output-dir", made.parent.name, "--no-execute-daemon"]
    command += ["-M", "format-links:false"]  # or the page links to formats that were never made
    restyle = suffix == ".docx" and "reference-doc" not in text  # a house style is left as it is
    command += [f"--lua-filter={word.FILTER}"] * restyle
    command += [f"--lua-filter={Path(__file__).with_name('hyphens.lua')}"] * (suffix == ".pdf")
    if parameters:  # in a file, because -P would turn 007 into 7
        (folder / "params.yml").write_text(yaml.safe_dump(dict(parameters)), encoding="utf-8")
        command += ["--execute-params", "params.yml"]
    environment = {**os.environ, "QUARTO_PYTHON": sys.executable}
    with open(folder / "quarto.log", "w+", encoding="utf-8", errors="replace") as output:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        except OSError as error:
            raise RenderError(f"Quarto could not be started ({error}). Use the engine 'builtin'.") from None
        try:
            status = process.wait()
        finally:  # also after an interrupt: end Quarto, and whatever it started
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
            process.wait()
        output.seek(0)
        log = re.sub(r"\x1b\[[\d;]*m", "", output.read())
    if broken := re.search(r"Unable to resolve crossref.*", log):  # Quarto exits 0 after this
        raise RenderError(f"Quarto found a broken reference: {broken[0].strip()}")
    if status or not made.is_file():
        outcome = f"exit code {status}" if status else "it wrote no file"
        raise RenderError(f"Quarto failed ({outcome}): {' '.join(log.split())[-500:]}")
    return word.restyle(made) if restyle else made
