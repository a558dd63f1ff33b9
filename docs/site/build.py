"""Build the website: python docs/site/build.py [FOLDER]

It needs Quarto on the PATH, and the package with its extra ``docs``. A warning or a broken link fails it.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import links
import reference

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent


def gather(source: Path) -> None:
    """Copy the pages, and add those that are made from the README and the docstrings."""
    shutil.copytree(DOCS, source, ignore=shutil.ignore_patterns("_site", ".quarto", "__pycache__"))
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    readme = readme.replace("](data/README.md)", "](bundled-data.md)")
    (source / "index.md").write_text(readme, "utf-8")
    shutil.copy(ROOT / "data" / "README.md", source / "bundled-data.md")
    reference.write(source / "api")
    # The repository shows a page's title as its first heading, and Quarto wants it in a header.
    for page in source.rglob("*.md"):
        heading, _, body = page.read_text("utf-8").partition("\n")
        body = body.replace("](../../README.md", "](../index.md")
        page.write_text(f"---\ntitle: {json.dumps(heading.removeprefix('# '))}\n---\n{body}", "utf-8")


def render(quarto: str, source: Path) -> list[str]:
    """Run Quarto, and return the warnings that it, Pandoc or an example gave."""
    done = subprocess.run(
        [quarto, "render", "--no-execute-daemon"],
        cwd=source,
        env={**os.environ, "QUARTO_PYTHON": sys.executable, "NO_COLOR": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        sys.exit(done.stdout)
    examples = sorted((source / "_site" / "walkthroughs").glob("*.html"))
    warned = [page.name for page in examples if "cell-output-stderr" in page.read_text("utf-8")]
    return re.findall(r"(?m)^\W*WARN.*$", done.stdout) + [f"An example in {name} warns" for name in warned]


def main() -> None:
    """Build the site, and replace the last one only if the new one has no fault."""
    parser = argparse.ArgumentParser(description="Build the website.")
    parser.add_argument("folder", nargs="?", type=Path, default=DOCS / "_site", help="default: docs/_site")
    folder = parser.parse_args().folder
    if folder.exists() and not (folder / "site_libs").is_dir() and any(folder.iterdir()):
        sys.exit(f"{folder} holds something other than a built site. Name a new or empty folder.")
    quarto = shutil.which("quarto")
    if quarto is None:
        sys.exit("quarto is not on the PATH. Install it from quarto.org or conda-forge.")

    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch) / "docs"
        gather(source)
        if faults := render(quarto, source) + links.faults(source / "_site"):
            sys.exit("\n".join(faults))
        index = (source / "_site" / "search.json").read_text("utf-8")
        (source / "_site" / "search.json.js").write_text(f"var searchIndex = {index};", "utf-8")
        if folder.exists():
            shutil.rmtree(folder)
        shutil.copytree(source / "_site", folder)
    print(f"Built {folder / 'index.html'}")


if __name__ == "__main__":
    main()
