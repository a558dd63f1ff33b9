"""Write the reference's pages with quartodoc. It finds every name in an ``__all__``."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import griffe
from quartodoc import MdRenderer

import afterstats

TITLES = {
    "models": "Models",
    "results": "Results",
    "answers": "Predictions, comparisons and tests",
    "functions": "Functions",
    "families": "Families",
    "modules": "Data sets, studies, reports and errors",
}


def public_names(module: ModuleType = afterstats) -> Iterator[tuple[str, Any]]:
    """Yield each public class and function, with its name below ``afterstats``."""
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.ismodule(thing):
            yield from ((f"{name}.{inner}", value) for inner, value in public_names(thing))
        elif callable(thing):
            yield name, thing


def page_of(name: str, thing: Any) -> str:
    """Choose the page of a public name."""
    if "." in name:
        return "families" if name.startswith("families.") else "modules"
    if not inspect.isclass(thing):
        return "functions"
    if hasattr(thing, "fit"):
        return "models"
    return "results" if name.endswith("Results") else "answers"


def markdown(docstring: str) -> str:
    """Turn a docstring's reStructuredText mathematics and citations into Markdown's."""

    def display(match: re.Match[str]) -> str:
        return f"\n$${' '.join(match[1].split())}$$\n\n"

    docstring = re.sub(r"(?m)^\.\. math::(.*\n(?:\n*    .*\n?)*)", display, docstring)
    docstring = re.sub(r":math:`([^`]*)`", lambda match: f"${' '.join(match[1].split())}$", docstring)
    return re.sub(r"(?m)^\.\. \[\w+\] ", "- ", docstring)


def prepare(docstring: griffe.Docstring) -> None:
    """Parse a docstring, and keep its parameters' headings as they are written.

    griffe would split a list of names and give them all the first one's type. It would also take the first
    of some choices for the default.
    """
    headings: list[str] = []

    def numbered(match: re.Match[str]) -> str:
        headings.append(" ".join(match[0].split()))
        return f"parameter_{len(headings)}"

    def section(match: re.Match[str]) -> str:
        return re.sub(r"(?m)^\S(?:.*,\n(?=\S))*.*", numbered, match[0])

    parameters = r"(?s)(?<=Parameters\n----------\n).*?(?=\n\n\S|\Z)"
    docstring.value = re.sub(parameters, section, markdown(docstring.value))
    parsed = [one for part in docstring.parsed if part.kind.value == "parameters" for one in part.value]
    for parameter, heading in zip(parsed, headings, strict=True):
        parameter.name, _, parameter.annotation = heading.partition(" : ")


def entry(name: str, thing: Any, level: int, *, signature: bool) -> str:
    """Render one docstring under a heading whose anchor is its name."""
    target = thing.final_target if thing.is_alias else thing
    prepare(target.docstring)
    renderer = MdRenderer(header_level=5, display_name="name", table_style="description-list")
    parts = [f"{'#' * level} {name if level == 2 else thing.name} {{#{name}}}"]
    if signature:
        parts.append(renderer.signature(target))
    return "\n\n".join([*parts, renderer.render(target)])


def members(name: str, page: str, owner: Any, described: dict[str, str]) -> Iterator[str]:
    """Render a class's public members. One that an earlier class shares becomes a link to it."""
    links = []
    for label, member in sorted(owner.all_members.items()):
        if label.startswith("_") or not member.docstring:
            continue
        if member.canonical_path in described:
            links.append(f"[`{label}`]({described[member.canonical_path]})")
            continue
        described[member.canonical_path] = f"{page}.md#{name}.{label}"
        yield entry(f"{name}.{label}", member, 3, signature=member.is_function)
    if links:
        yield f"### Shared members {{#{name}-shared}}\n\n`{name}` also has {', '.join(links)}."


def write(folder: Path) -> None:
    """Write the pages and their index."""
    source = Path(afterstats.__file__).parents[1]
    package = griffe.load(
        "afterstats",
        search_paths=[source],
        docstring_parser="numpy",
        docstring_options={"warnings": False},
    )
    pages = {page: [f"# {title}"] for page, title in TITLES.items()}
    rows: dict[str, list[str]] = {page: [] for page in TITLES}
    described: dict[str, str] = {}
    for name, thing in public_names():
        page = page_of(name, thing)
        parsed = package[name]
        constructed = parsed.is_function or page in ("models", "families")
        pages[page].append(entry(name, parsed, 2, signature=constructed))
        if parsed.is_class:
            pages[page].extend(members(name, page, parsed, described))
        summary = " ".join(parsed.docstring.value.partition("\n\n")[0].split())
        rows[page].append(f"| [`{name}`]({page}.md#{name}) | {summary} |")

    index = ["# Index of names", "These are the public names of `afterstats`. Any other is private."]
    folder.mkdir()
    for page, title in TITLES.items():
        (folder / f"{page}.md").write_text("\n\n".join(pages[page]) + "\n", "utf-8")
        index += [f"## {title}", "\n".join(["| Name | What it is |", "| --- | --- |", *rows[page]])]
    (folder / "index.md").write_text("\n\n".join(index) + "\n", "utf-8")
