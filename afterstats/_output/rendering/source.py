"""Parsing a .qmd document, and refusing what the built-in renderer does not support."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ..._messages import quote
from ...errors import RenderError

_HEADER = re.compile(r"\A---[ \t]*\n(.*?)\n---[ \t]*(?:\n|\Z)", re.DOTALL)
_FENCE = re.compile(
    r"^(?P<fence>`{3,})(?P<info>[^\n`]*)\n(?P<body>.*?)^(?P=fence)[ \t]*$", re.DOTALL | re.MULTILINE
)
FORMATS = {".html": "html", ".pdf": "typst", ".docx": "docx"}
_SHARED = {"toc": None, "toc-depth": None, "number-sections": None}
_INCLUDED = {"include-in-header": {"text": None}}
_SUPPORTED: dict[str, Any] = {
    **dict.fromkeys(["title", "subtitle", "author", "date", "abstract", "lang", "jupyter"]),
    **_SHARED,
    "execute": {"echo": None, "warning": None},
    "format": {
        "html": {**_SHARED, **_INCLUDED, "embed-resources": None, "html-math-method": None},
        "docx": _SHARED,
        "typst": {
            **_SHARED,
            **_INCLUDED,
            "papersize": None,
            "fontsize": None,
            "margin": {"x": None, "y": None},
        },
    },
}
_CELL_OPTIONS = ("label", "echo", "include", "warning", "tags", "fig-cap", "fig-alt", "tbl-cap")
_UNSUPPORTED = {
    r"(?m)^ {0,3}:::": "a ::: block, such as a callout",
    r"\{\{<": "a shortcode",
    r"\{#(?:fig|tbl|eq|sec)-": "a label outside a cell",
    r"(?<![\w\\])@(?!fig-|tbl-)\w": "a citation, or a reference other than @fig- and @tbl-",
}


@dataclass(frozen=True)
class Block:
    """Prose, a listing that is only shown, or a cell that is run."""

    kind: str
    text: str
    line: int
    options: Mapping[str, Any]


def unsupported(what: str) -> RenderError:
    return RenderError(f"The built-in renderer does not support {what}. Remove it, or install Quarto.")


def read(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig")
    except UnicodeError:
        raise RenderError(f"The template {file} is not UTF-8 text. Save it as UTF-8.") from None


def _mapping(text: str, where: str) -> dict[str, Any]:
    try:
        content = yaml.safe_load(text) or {}
    except yaml.YAMLError as error:
        raise RenderError(f"The YAML in {where} cannot be read: {' '.join(str(error).split())}") from None
    if not isinstance(content, dict):
        raise RenderError(f"The YAML in {where} must be 'name: value' lines.")
    return content


def split_header(text: str) -> tuple[dict[str, Any], str]:
    match = _HEADER.match(text)
    return (_mapping(match[1], "the template's header"), text[match.end() :]) if match else ({}, text)


def join_header(header: Mapping[str, Any], body: str) -> str:
    return f"---\n{yaml.safe_dump(dict(header), allow_unicode=True, sort_keys=False, width=10**6)}---\n{body}"


def with_title(text: str, title: str) -> str:
    header, body = split_header(text)
    return join_header(header | {"title": title}, body)


def has_parameters(text: str) -> bool:
    return re.search(r"(?m)^#\|.*\bparameters\b", text) is not None


def _check_header(header: Any, supported: Any, path: str = "") -> None:
    if isinstance(header, str) and path == "format.":
        header = {header: None}
    if supported is None or header in (None, "default"):
        return
    for key, value in (header if isinstance(header, dict) else {str(header): None}).items():
        if key not in supported:
            raise unsupported(f"the header option {quote(path + str(key))}")
        _check_header(value, supported[key], f"{path}{key}.")


def _prose(text: str, line: int) -> Block:
    for match in re.finditer(r"`\{(?!python\} )(\w+)\} ", text):
        raise unsupported(f"inline {match[1]} code (line {line + text.count(chr(10), 0, match.start())})")
    visible = re.sub(
        r"(`+)[^`]+\1|<!--.*?-->|\]\([^)]*\)", lambda m: "\n" * m[0].count("\n"), text, flags=re.DOTALL
    )
    for pattern, what in _UNSUPPORTED.items():
        if found := re.search(pattern, visible):
            raise unsupported(f"{what} (line {line + visible.count(chr(10), 0, found.start())})")
    return Block("prose", text, line, {})


def _cell(body: str, line: int) -> Block:
    head = re.match(r"(?:#\|.*\n)*", body)
    assert head is not None
    options = _mapping(re.sub(r"(?m)^#\| ?", "", head[0]), f"the cell at line {line}")
    for name in options:
        if name not in _CELL_OPTIONS:
            raise unsupported(f"the cell option {quote(name)} (line {line})")
    return Block("cell", body[head.end() :], line, options)


def parse(text: str) -> tuple[dict[str, Any], list[Block]]:
    """Return the header and the blocks."""
    header, body = split_header(text)
    _check_header(header, _SUPPORTED)
    blocks, done = [], 0

    def line(position: int) -> int:
        return text.count("\n", 0, len(text) - len(body) + position) + 1

    for match in _FENCE.finditer(body):
        blocks.append(_prose(body[done : match.start()], line(done)))
        info, done = match["info"].strip(), match.end()
        if info == "{python}":
            blocks.append(_cell(match["body"], line(match.start())))
        elif re.match(r"\{\w", info):
            raise unsupported(f"a {info} cell (line {line(match.start())})")
        else:
            blocks.append(Block("listing", match[0], line(match.start()), {}))
    if unclosed := re.search(r"(?m)^```", body[done:]):
        raise RenderError(
            f"The cell at line {line(done + unclosed.start())} of the template is not closed with ```."
        )
    return header, [*blocks, _prose(body[done:], line(done))]
