"""Restyling Pandoc's Word file, whose tables are in type as large as its prose."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

FILTER = Path(__file__).with_name("word.lua")
_SMALL = '<w:rPr><w:sz w:val="17" /></w:rPr>'
_ROWS_KEPT_WHOLE = 25
# A row with no properties in which a table opens, up to the end of that table.
_OUTER_ROW = re.compile(r"<w:tr>\s*<w:tc>(?:(?!</w:tr>).)*?<w:tbl>.*?</w:tbl>", re.DOTALL)
_PAGE = (
    '<w:pgSz w:w="11906" w:h="16838" /><w:pgMar w:top="1250" w:right="1300" w:bottom="1250" w:left="1300" '
    'w:header="700" w:footer="700" w:gutter="0" />'
)


def _styles(xml: str) -> str:
    xml = re.sub(r'(<w:rPrDefault>.*?<w:sz w:val=")\d+', r"\g<1>21", xml, count=1, flags=re.DOTALL)
    xml = re.sub(r'(w:styleId="Caption".*?<w:i ?/>)', r'\1<w:sz w:val="18" />', xml, count=1, flags=re.DOTALL)
    cells = r'(w:styleId="Compact".*?<w:pPr>)(.*?)(</w:style>)'  # keepNext holds a table on one page
    return re.sub(cells, rf"\1<w:keepNext />\2{_SMALL}\3", xml, count=1, flags=re.DOTALL)


def _kept_whole(match: re.Match[str]) -> str:
    """Quarto puts a table and its caption into one row of an outer table. Keep a short one on one page."""
    if match[0].count("</w:tr>") > _ROWS_KEPT_WHOLE:
        return match[0]
    return match[0].replace("<w:tr>", "<w:tr><w:trPr><w:cantSplit /></w:trPr>", 1)


def _document(xml: str) -> str:
    xml = _OUTER_ROW.sub(_kept_whole, xml)
    return xml if "<w:pgSz" in xml else xml.replace("</w:sectPr>", f"{_PAGE}</w:sectPr>")


def restyle(source: Path) -> Path:
    """Copy a Word file onto A4 pages, with smaller type. Returns the copy."""
    target = source.with_stem("restyled")
    changes = {"word/styles.xml": _styles, "word/document.xml": _document}
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, changes[name](content.decode()) if name in changes else content)
    return target
