"""Tables and figures that bring their own captions, in the Markdown that Quarto numbers.

A label on a cell would number its table even where there is none, and could not give a computed caption.
"""

from __future__ import annotations

import base64
import io
import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

from .markdown import Markdown, in_quarto
from .text import for_markdown, plain

DPI = 170
PATTERN = re.compile(r"::: \{#(?P<label>(?:fig|tbl)-[\w-]+)\}\n(?P<content>(?s:.*))\n\n(?P<caption>.*)\n:::")
EMBEDDED = re.compile(r"!\[\]\(data:image/png;base64,([^)]*)\)")


def png(figure: Any) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=DPI, pil_kwargs={"compress_level": 3})
    return image.getvalue()


def _float(label: str, content: str, caption: str) -> Markdown:
    # Quarto would read braces at the end of a caption as attributes, so an empty span follows them.
    text = for_markdown(plain(caption)).replace("&#125;", "&#125;[]{}").replace("&#123;", "&#123;[]{}")
    return Markdown(f"::: {{#{label}}}\n{content}\n\n{text or '[]{}'}\n:::")


def table(content: Markdown, key: str, caption: str) -> Markdown:
    return _float(f"tbl-{key}", str(content), caption)


def figure(drawn: Any, key: str, caption: str) -> Markdown:
    """Quarto cannot put an embedded image into a PDF, so there it goes among the document's own files."""
    if in_quarto():
        document = Path(os.environ.get("QUARTO_DOCUMENT_FILE", "report"))
        relative = Path(f"{document.stem}_files", "figure-report", f"{key}.png")
        folder = Path(os.environ["QUARTO_DOCUMENT_PATH"])  # if relative, then to where Quarto was started
        file = folder / relative if folder.is_absolute() else relative
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(png(drawn))
        source = quote(relative.as_posix())
    else:
        source = "data:image/png;base64," + base64.b64encode(png(drawn)).decode()
    return _float(f"fig-{key}", f"![]({source}){{width=100%}}", caption)
