import io
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from helpers import fit, make

from afterstats._output import fonts


@pytest.fixture
def installed(monkeypatch):
    files = []
    monkeypatch.setattr(fonts, "_installed", lambda: files)
    monkeypatch.setattr(fonts, "_warned", [])
    fonts._fallbacks.cache_clear()
    yield files
    fonts._fallbacks.cache_clear()


def write_font(path, letters):
    pen, builder = TTGlyphPen(None), FontBuilder(1000, isTTF=True)
    pen.moveTo((0, 0))
    pen.lineTo((500, 700))
    pen.lineTo((900, 0))
    pen.closePath()
    builder.setupGlyphOrder([".notdef", "mark"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "mark"))
    builder.setupGlyf(dict.fromkeys([".notdef", "mark"], pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "mark"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Test Han", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def draw_twice():
    res = fit(make().rename(columns={"f1": "予測"}))
    with warnings.catch_warnings(record=True, action="always") as seen:
        for _ in range(2):
            res.plot_weights().savefig(io.BytesIO())
    return [str(one.message) for one in seen]


def test_an_installed_font_draws_the_name(installed, tmp_path):
    installed.append(write_font(tmp_path / "han.ttf", "予測"))
    assert draw_twice() == []
    assert fonts.lettering("予測")["fontfamily"][-1] == "Test Han"


def test_without_one_there_is_one_warning_with_the_cure(installed):
    (text,) = draw_twice()
    assert "予測" in text and "Noto Sans CJK" in text
