"""Users' text in LaTeX. Latin and Greek letters are written so that pdfLaTeX needs no package for them."""

from __future__ import annotations

import re
import unicodedata

_ESCAPED = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≠": r"$\ne$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "∆": r"$\Delta$",
    "′": "$'$",
    "ʻ": "‘",
    "ʼ": "’",
}
_ESCAPED |= {c: rf"\textsubscript{{{digit}}}" for digit, c in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_ESCAPED |= {c: rf"\textsuperscript{{{digit}}}" for digit, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}

# What pdfLaTeX reads as it stands, besides ASCII and the letters of Europe that have one accent.
_KNOWN_LETTERS = "ÆæŒœØøŁłßıĲĳ"
_KNOWN_SIGNS = "¡¢£¤¥¦§¨©ª¬®¯°±´µ¶·¸º¼½¾¿×÷‐‑–—‘’“”†‡•…‰€№™←↑→↓"
_LAST_KNOWN_ACCENTED = "ž"

# The default font encoding lacks these. T1 has them, and LaTeX can switch to it without a package.
_IN_T1 = {
    "Đ": r"\DJ",
    "đ": r"\dj",
    "Ð": r"\DH",
    "ð": r"\dh",
    "Þ": r"\TH",
    "þ": r"\th",
    "Ŋ": r"\NG",
    "ŋ": r"\ng",
    "«": r"\guillemotleft",
    "»": r"\guillemotright",
    "‹": r"\guilsinglleft",
    "›": r"\guilsinglright",
    "„": r"\quotedblbase",
    "‚": r"\quotesinglbase",
}
_OGONEK = "\N{COMBINING OGONEK}"  # only T1 has it, too

# Each accent's command in text, and in mathematics.
_ABOVE = {
    "\N{COMBINING GRAVE ACCENT}": (r"\`", r"\grave"),
    "\N{COMBINING ACUTE ACCENT}": (r"\'", r"\acute"),
    "\N{COMBINING CIRCUMFLEX ACCENT}": (r"\^", r"\hat"),
    "\N{COMBINING TILDE}": (r"\~", r"\tilde"),
    "\N{COMBINING MACRON}": (r"\=", r"\bar"),
    "\N{COMBINING BREVE}": (r"\u", r"\breve"),
    "\N{COMBINING DOT ABOVE}": (r"\.", r"\dot"),
    "\N{COMBINING DIAERESIS}": (r"\"", r"\ddot"),
    "\N{COMBINING RING ABOVE}": (r"\r", r"\mathring"),
    "\N{COMBINING CARON}": (r"\v", r"\check"),
    "\N{COMBINING DOUBLE ACUTE ACCENT}": (r"\H", None),
}
_BELOW = {
    "\N{COMBINING DOT BELOW}": r"\d",
    "\N{COMBINING COMMA BELOW}": r"\textcommabelow",
    "\N{COMBINING CEDILLA}": r"\c",
    "\N{COMBINING MACRON BELOW}": r"\b",
}

# pdfLaTeX knows Greek letters only as mathematics, and has no command for those that look like Latin ones.
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau "
    "upsilon phi chi psi omega vartheta phi epsilon Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi "
    "Omega"
)
_GREEK = {
    letter: "\\" + name
    for letter, name in zip("αβγδεζηθικλμνξπρςστυφχψωϑϕϵΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split(), strict=True)
}
_GREEK |= {
    letter: rf"\mathrm{{{latin}}}" for letter, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
}
_GREEK["\N{GREEK SMALL LETTER OMICRON}"] = "o"

_CHARACTER = re.compile(r".[\u0300-\u036f]*", re.DOTALL)  # with any accents that follow it


def _in_t1(command: str) -> str:
    return rf"{{\fontencoding{{T1}}\selectfont{command}}}"


def _with_math_accents(formula: str, accents: str) -> str | None:
    for accent in accents:
        _, command = _ABOVE.get(accent, (None, None))
        if command is None:
            return None
        formula = f"{command}{{{formula}}}"
    return f"${formula}$"


def _greek(letter: str, accents: str) -> str | None:
    if letter.isupper() and accents == "\N{COMBINING ACUTE ACCENT}":  # it stands before a capital
        return rf"\'{{}}${_GREEK[letter]}$"
    return _with_math_accents(_GREEK[letter], accents)


def _latin(letter: str, accents: str) -> str | None:
    """Put accents on a letter. In text they cannot be stacked, so a second one above is mathematics."""
    above = "".join(accent for accent in accents if accent in _ABOVE)
    below = "".join(accent for accent in accents if accent not in _ABOVE)
    written = letter
    if above:
        command, _ = _ABOVE[above[0]]
        dotless = "\\" + letter if letter in "ij" else letter
        written = f"{command}{{{dotless}}}"
    if below == _OGONEK:
        written = _in_t1(rf"\k{{{written}}}")
    elif below in _BELOW:
        written = f"{_BELOW[below]}{{{written}}}"
    elif below:
        return None
    if len(above) > 1:
        return _with_math_accents(rf"\mbox{{{written}}}", above[1:])
    return written


def _written(character: str) -> str | None:
    """Write a character and its accents for pdfLaTeX, or return None if it has no such character."""
    if character in _ESCAPED:
        return _ESCAPED[character]
    if character in _IN_T1:
        return _in_t1(_IN_T1[character])
    if character.isascii() or character in _KNOWN_LETTERS or character in _KNOWN_SIGNS:
        return character
    decomposed = unicodedata.normalize("NFD", character)
    letter = decomposed[0]
    accents = decomposed[1:]
    if letter in _GREEK:
        return _greek(letter, accents)
    if len(character) == 1 and character <= _LAST_KNOWN_ACCENTED and accents not in ("", _OGONEK):
        return character
    if (letter.isascii() and letter.isalpha()) or letter in _KNOWN_LETTERS:
        return _latin(letter, accents)
    return None


def _escaped(match: re.Match[str]) -> str:
    character = match[0]
    return _written(character) or _ESCAPED.get(character[0], character[0]) + character[1:]


def for_latex(text: str) -> str:
    """Escape text. A character that pdfLaTeX cannot set is left as it is, for LuaLaTeX or XeLaTeX."""
    text = unicodedata.normalize("NFC", text)
    escaped = _CHARACTER.sub(_escaped, text)
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # TeX would join such a pair into one sign


def beyond_pdflatex(latex: str) -> list[str]:
    """List the characters of some LaTeX that pdfLaTeX cannot set, each once."""
    return [character for character in dict.fromkeys(latex) if _written(character) is None]
