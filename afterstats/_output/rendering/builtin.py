"""The built-in renderer: run the cells, weave their output into Markdown, and convert it with Pandoc."""

from __future__ import annotations

import base64
import datetime
import importlib
import re
import shutil
import subprocess
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...errors import RenderError
from .. import floats, searchable
from ..text import for_markdown
from . import source, word
from .source import Block

_INLINE = re.compile(r"(?<!`)`\{python\} ([^`]+)`")
_IN_PROSE = re.compile(_INLINE.pattern + r"|(`+)[^`]+\2|(?<![\w\\])@((?:fig|tbl)-[\w-]*\w)")
_KINDS = {"fig": "Figure", "tbl": "Table"}


def _check_labels(blocks: Sequence[Block]) -> None:
    seen = set()
    for block in blocks:
        label = str(block.options.get("label", ""))
        if label in seen and label[:4] in ("fig-", "tbl-"):
            raise RenderError(
                f"The label {label} at line {block.line} of the template is used twice. Rename one."
            )
        seen.add(label)


def _numbers(blocks: Sequence[Block], outputs: Mapping[int, Sequence[Any]]) -> dict[str, str]:
    """Number the figures and tables, whether a cell's label or its output names them.

    ``outputs`` holds each cell's outputs, by its line.
    """
    seen: Counter[str] = Counter()
    numbers = {}
    for block in blocks:
        labels = [str(block.options.get("label", ""))]
        if block.kind == "cell" and block.options.get("include", True):
            texts = [output.get("data", {}).get("text/markdown", "") for output in outputs[block.line]]
            labels += [match["label"] for match in map(floats.PATTERN.fullmatch, texts) if match]
        for label in labels:
            if label in numbers:
                raise RenderError(f"The template shows {label} a second time at line {block.line}.")
            if label[:4] in ("fig-", "tbl-"):
                seen[label[:3]] += 1
                numbers[label] = f"{_KINDS[label[:3]]}\u00a0{seen[label[:3]]}"
    for block in blocks:
        for match in _IN_PROSE.finditer(block.text if block.kind == "prose" else ""):
            if match[3] and match[3] not in numbers:
                raise RenderError(f"The template refers to @{match[3]}, but no cell has that label.")
    return numbers


def _captioned(tables: str, caption: str) -> str:
    """Give a caption to a table, and mark the further tables into which a wide one was split."""
    first, *rest = tables.strip().split("\n\n")
    pieces = [f"{piece}\n\n: (continued)" if piece.startswith("|") else piece for piece in rest]
    return "\n\n".join([first, f": {caption}", *pieces])


def _float(match: re.Match[str], numbers: Mapping[str, str], folder: Path) -> str:
    """Turn a table or figure that brings its own caption into Pandoc's Markdown."""
    label = match["label"]
    caption = f"{numbers.get(label)}: {match['caption']}"
    if image := floats.EMBEDDED.match(match["content"]):
        (folder / f"{label}.png").write_bytes(base64.b64decode(image[1]))
        content = f"![{caption}]({label}.png){{width=100%}}"
    else:
        content = _captioned(match["content"], caption)
    return f"::: {{#{label}}}\n{content}\n:::"


def _codes(blocks: Sequence[Block], parameters: Mapping[str, str]) -> Iterator[tuple[str, int]]:
    for block in blocks:
        if block.kind == "cell":
            given = parameters if "parameters" in block.options.get("tags", ()) else {}
            yield block.text + "".join(f"\n{name} = {value!r}" for name, value in given.items()), block.line
        for match in _IN_PROSE.finditer(block.text if block.kind == "prose" else ""):
            if match[1]:
                code = f"(lambda v: v if hasattr(v, '_repr_markdown_') else print(v, end=''))(({match[1]}))"
                yield code, block.line + block.text.count("\n", 0, match.start())


def _listing(text: str, language: str = "") -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def _inline(outputs: Sequence[Any]) -> str:
    for output in outputs:
        if "text/markdown" in output.get("data", {}):
            return str(output["data"]["text/markdown"])
    return for_markdown("".join(output["text"] for output in outputs if output.get("name") == "stdout"))


def _cell(
    block: Block,
    outputs: Sequence[Any],
    defaults: Mapping[str, Any],
    numbers: Mapping[str, str],
    folder: Path,
) -> str:
    options = {"echo": True, "warning": True, "include": True, **defaults, **block.options}
    label = str(options.get("label", ""))
    parts = [_listing(block.text, "python")] if options["echo"] else []

    def caption(kind: str) -> str:
        number = numbers.get(label, "") if label.startswith(kind) else ""
        return ": ".join(filter(None, [number, " ".join(str(options.get(f"{kind}-cap", "")).split())]))

    images = list(dict.fromkeys(o["data"]["image/png"] for o in outputs if "image/png" in o.get("data", {})))
    for output in outputs:
        data = output.get("data", {})
        if output["output_type"] == "stream":
            if output["name"] == "stdout" or options["warning"]:
                parts.append(_listing(output["text"]))
        elif "image/png" in data:
            if data["image/png"] in images:  # a cell that ends with its figure shows it twice
                images.remove(data["image/png"])
                name = f"figure-{block.line}-{len(parts)}.png"
                (folder / name).write_bytes(base64.b64decode(data["image/png"]))
                alt = f' alt="{for_markdown(str(options["fig-alt"]))}"' if "fig-alt" in options else ""
                parts.append(f"![{caption('fig')}]({name}){{width=100%{alt}}}")
        elif "text/markdown" in data:
            shown = data["text/markdown"].strip()
            if match := floats.PATTERN.fullmatch(shown):
                shown = _float(match, numbers, folder)
            elif caption("tbl") and shown.startswith("|"):
                shown = _captioned(shown, caption("tbl"))
            parts.append(shown)
        elif "text/plain" in data:
            parts.append(_listing(data["text/plain"]))
    text = "\n\n".join(parts) if options["include"] else ""
    return f"\n::: {{#{label}}}\n{text}\n:::\n" if label in numbers else f"\n{text}\n"


def _weave(
    header: Mapping[str, Any],
    blocks: Sequence[Block],
    parameters: Mapping[str, str],
    folder: Path,
    own_code: bool,
) -> str:
    _check_labels(blocks)
    runner = importlib.import_module(".in_process" if own_code else ".execution", __package__)
    results = iter(runner.execute(list(_codes(blocks, parameters)), folder))
    cells = {}
    values = []
    for block in blocks:
        if block.kind == "cell":
            cells[block.line] = next(results)
        elif block.kind == "prose":
            values += [next(results) for match in _IN_PROSE.finditer(block.text) if match[1]]
    numbers = _numbers(blocks, cells)
    outputs = iter(values)

    def fill(match: re.Match[str]) -> str:
        return (
            _inline(next(outputs))
            if match[1]
            else f"[{numbers[match[3]]}](#{match[3]})"
            if match[3]
            else match[0]
        )

    parts = []
    for block in blocks:
        if block.kind == "cell":
            parts.append(_cell(block, cells[block.line], header.get("execute") or {}, numbers, folder))
        else:
            parts.append(_IN_PROSE.sub(fill, block.text) if block.kind == "prose" else block.text)
    return "".join(parts)


def _author(author: Any) -> str:
    if not isinstance(author, dict):
        return str(author)
    known = ("name", "affiliation", "email")
    if "name" not in author or not all(
        key in known and isinstance(text, str) for key, text in author.items()
    ):
        raise source.unsupported("an author with more than a name, an affiliation and an email, each as text")
    return ", ".join(author[key].replace("@", "&#64;") for key in known if key in author)


def _pandoc(folder: Path, arguments: Sequence[str]) -> None:
    import pypandoc

    bundled = next(Path(pypandoc.__file__).parent.glob("files/pandoc*"), None)  # not an older one on the PATH
    command = [
        str(bundled or pypandoc.get_pandoc_path()),
        "woven.md",
        "--standalone",
        "--columns=10000",
        "--fail-if-warnings",
    ]
    run = subprocess.run(
        [*command, *arguments], cwd=folder, capture_output=True, encoding="utf-8", errors="replace"
    )
    if run.returncode:
        raise RenderError(f"Pandoc could not convert the report: {' '.join(run.stderr.split())[:400]}")


def render(text: str, parameters: Mapping[str, str], folder: Path, suffix: str, *, own_code: bool) -> Path:
    """Render a document inside ``folder``, and return the file that was made.

    The package's ``own_code`` runs in this process. A user's runs in a Jupyter kernel, as it would in Quarto.
    """
    header, blocks = source.parse(text)
    body, data = searchable.set_data_aside(_weave(header, blocks, parameters, folder, own_code))
    formats = header.get("format") if isinstance(header.get("format"), dict) else {}
    own = formats.get(source.FORMATS[suffix])  # type: ignore[union-attr]
    options = header | (own if isinstance(own, dict) else {})
    metadata: dict[str, Any] = {"title": "Report", "lang": "en", "margin": {"x": "2.3cm", "y": "2.4cm"}}
    metadata |= {
        name: options[name]
        for name in ("title", "subtitle", "author", "date", "abstract", "lang", "papersize", "margin")
        if name in options
    }
    if authors := metadata.get("author"):
        metadata["author"] = [_author(one) for one in (authors if isinstance(authors, list) else [authors])]
    if metadata.get("date") in ("today", "now", "last-modified"):
        metadata["date"] = datetime.date.today().isoformat()
    (folder / "woven.md").write_text(source.join_header(metadata, "\n" + body), encoding="utf-8")
    contents = options.get("toc") and suffix != ".docx"  # Word's is empty until a reader updates it
    arguments = ["--toc", f"--toc-depth={options.get('toc-depth', 2)}"] if contents else []
    arguments += ["--number-sections"] * bool(options.get("number-sections"))
    here, made = Path(__file__).parent, folder / f"report{suffix}"
    included = options.get("include-in-header", {}).get("text", "")
    if suffix == ".html":
        (folder / "head.html").write_text(included, encoding="utf-8")
        arguments += ["--include-in-header=head.html"]
        # Pandoc reads the style sheet's path as a URL, so it must not hold the names of the user's folders.
        shutil.copyfile(here / "report.css", folder / "report.css")
        _pandoc(folder, [*arguments, "--embed-resources", "--mathml", "--css=report.css", "-o", made.name])
        made.write_text(searchable.put_data_back(made.read_text(encoding="utf-8"), data), encoding="utf-8")
        return made
    if suffix == ".docx":
        _pandoc(folder, [*arguments, f"--lua-filter={word.FILTER}", "-o", made.name])
        return word.restyle(made)
    import typst

    style = (here / "report.typ").read_text(encoding="utf-8") + included
    (folder / "style.typ").write_text(style, encoding="utf-8")
    _pandoc(
        folder,
        [
            *arguments,
            "--to=typst",
            "--include-before-body=style.typ",
            "-V",
            f"fontsize={options.get('fontsize', '10.5pt')}",
            "-o",
            "report.typ",
        ],
    )
    try:
        typst.compile(str(folder / "report.typ"), output=str(made), root=str(folder))
    except RuntimeError as error:
        raise RenderError(f"Typst could not make the PDF: {' '.join(str(error).split())[:400]}") from None
    return made
