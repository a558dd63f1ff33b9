"""Rendering a .qmd document to one HTML, PDF or Word file, by Quarto or by the built-in renderer."""

from __future__ import annotations

import importlib.util
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from ..._files import PathLike, atomic, bundled, writable
from ..._messages import install_hint, listing
from ..._options import choice
from ...errors import InputError, MissingFileError, RenderError
from ..text import for_markdown, plain

_KERNEL = ["ipykernel", "nbclient", "nbformat"]


def prepare(path: PathLike, engine: str, template: PathLike | None = None) -> str | None:
    """Check all that can be checked before the work starts. Returns Quarto's path, if it is to be used."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".html", ".pdf", ".docx"):
        raise InputError(f"Cannot write the report {path}: its name must end in .html, .pdf or .docx.")
    writable(path)
    if template is not None and not Path(template).is_file():
        raise MissingFileError(
            f"There is no template {template}. Make one with: afterstats template -o {template}"
        )
    engine = choice("engine", engine, ("auto", "quarto", "builtin"))
    quarto = None if engine == "builtin" else shutil.which("quarto")
    if (
        engine == "auto"
        and importlib.util.find_spec("pypandoc")
        and not importlib.util.find_spec("papermill")
    ):
        quarto = None  # the extra 'html' has what the built-in renderer needs, but not what Quarto does
    if engine == "quarto" and quarto is None:
        raise InputError(
            "quarto is not on the PATH. Install it from quarto.org, or use the engine 'builtin'."
        )
    needed = ["yaml", *(["papermill"] if quarto else ["pypandoc", "typst"][: 1 + (suffix == ".pdf")])]
    needed += _KERNEL * bool(quarto or template)
    extra = "report" if quarto or template or suffix == ".pdf" else "html"
    if lacking := [name for name in needed if importlib.util.find_spec(name) is None]:
        raise RenderError(
            f"This report needs the extra '{extra}' ({listing(lacking)} not found). {install_hint(extra)}"
        )
    return quarto and str(Path(quarto).absolute())


def _copy_images(text: str, origin: Path, folder: Path) -> None:
    """Bring along the images that a template shows from its own folder, or from one below it."""
    for name in re.findall(r'!\[[^\]]*\]\(<?([^)>]+?)>?(?: ".*?")?\)', text):
        relative = Path(name)
        if not relative.is_absolute() and ".." not in relative.parts and os.path.isfile(origin / relative):
            (folder / relative).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(origin / relative, folder / relative)


def render(
    name: str,
    path: PathLike,
    *,
    files: Mapping[str, Callable[[Path], object]],
    title: str | None = None,
    template: PathLike | None = None,
    engine: str = "auto",
) -> Path:
    """Render a bundled document, or the user's copy of it, in a temporary folder.

    Each of ``files`` writes an input of the document, whose path becomes the parameter of that name.
    """
    quarto = prepare(path, engine, template)
    from . import builtin, source
    from . import quarto as external

    text = source.read(Path(template or bundled("reports", f"{name}.qmd")))
    if title is not None:
        # Quarto decodes a title before it looks for shortcodes, so empty spans set each brace apart.
        text = source.with_title(text, re.sub(r"&#12[35];", r"[]{}\g<0>[]{}", for_markdown(plain(title))))
    suffix = Path(path).suffix.lower()
    with tempfile.TemporaryDirectory(prefix="afterstats-") as scratch:
        folder = Path(scratch)
        if template is not None:
            _copy_images(text, Path(template).parent, folder)
        parameters = {parameter: str(folder / f"input-{parameter}") for parameter in files}
        for parameter, write in files.items():
            write(Path(parameters[parameter]))
        if parameters and not source.has_parameters(text):
            raise RenderError(
                "The template has no cell with '#| tags: [parameters]', so it cannot be given "
                "the data. Restore it."
            )
        if quarto is None:
            made = builtin.render(text, parameters, folder, suffix, own_code=template is None)
        else:
            made = external.render(quarto, text, parameters, folder, suffix)
        with atomic(path) as target:
            shutil.copyfile(made, target)
    return Path(path)
