"""Write the API reference's pages with quartodoc. It finds every name in an ``__all__``."""

from __future__ import annotations

import functools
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


def section_of(name: str, thing: Any) -> str:
    """Choose the section of the index that lists a public name."""
    if "." in name:
        return "families" if name.startswith("families.") else "modules"
    if not inspect.isclass(thing):
        return "functions"
    return "models" if hasattr(thing, "fit") else "results"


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


@functools.cache
def describe(target: griffe.Object, *, signature: bool) -> str:
    """Render a docstring. It can be parsed only once, and several classes may inherit it."""
    prepare(target.docstring)
    renderer = MdRenderer(header_level=5, display_name="name", table_style="description-list")
    if signature:
        return f"{renderer.signature(target)}\n\n{renderer.render(target)}"
    return renderer.render(target)


def entry(heading: str, name: str, thing: Any, *, signature: bool) -> str:
    """Render one docstring under a heading whose anchor is its name."""
    target = thing.final_target if thing.is_alias else thing
    return f"{heading} {{#{name}}}\n\n{describe(target, signature=signature)}"


def members(name: str, owner: Any, marks: str) -> Iterator[str]:
    """Render a class's public members, with those that it inherits."""
    for label, member in sorted(owner.all_members.items()):
        if not label.startswith("_") and member.docstring:
            yield entry(f"{marks} {label}", f"{name}.{label}", member, signature=member.is_function)


def write(folder: Path) -> None:
    """Write the index, a page for each results class, and a page for each other section."""
    source = Path(afterstats.__file__).parents[1]
    package = griffe.load(
        "afterstats",
        search_paths=[source],
        docstring_parser="numpy",
        docstring_options={"warnings": False},
    )
    pages: dict[str, list[str]] = {}
    rows: dict[str, list[str]] = {section: [] for section in TITLES}
    for name, thing in public_names():
        section = section_of(name, thing)
        parsed = package[name]
        if section == "results":
            link = f"{name}.md"
            introduction = describe(parsed.final_target, signature=False)
            pages[name] = [f"# {name}", introduction, *members(name, parsed, "##")]
        else:
            link = f"{section}.md#{name}"
            page = pages.setdefault(section, [f"# {TITLES[section]}"])
            constructed = parsed.is_function or section in ("models", "families")
            page.append(entry(f"## {name}", name, parsed, signature=constructed))
            if parsed.is_class:
                page.extend(members(name, parsed, "###"))
        summary = " ".join(parsed.docstring.value.partition("\n\n")[0].split())
        rows[section].append(f"| [`{name}`]({link}) | {summary} |")

    pages["index"] = ["# Index of names", "These are the public names of `afterstats`. Any other is private."]
    for section, title in TITLES.items():
        table = "\n".join(["| Name | What it is |", "| --- | --- |", *rows[section]])
        pages["index"] += [f"## {title}", table]
    folder.mkdir()
    for name, parts in pages.items():
        (folder / f"{name}.md").write_text("\n\n".join(parts) + "\n", "utf-8")
