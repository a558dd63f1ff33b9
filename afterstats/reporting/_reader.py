"""Messages for the analyst, put into a reader's words.

A warning says what was found, and then what to do about it. The reader of a report cannot refit, so only the
finding is kept. This works on the text, because saved results keep their warnings as text.
"""

from __future__ import annotations

import re

_QUOTED = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|“[^”]*”)(?!\w)""")
_MARK = "\0"  # stands on both sides of a quotation's number, while the sentences are taken apart
_CODE = re.compile(r"\w=|(?<![\w-])--[a-z]|\w\(\)|\w\(\0|(?<!\S)\.[a-z_]+|\.from_[a-z]+|`")
_VERBS = (
    "add|append|apply|blank|check|choose|combine|confirm|convert|correct|count|declare|drop|fit|give|install|"
    "keep|leave|lengthen|look|name|open|pass|remove|rename|run|say|see|set|sort|state|test|try|use|widen|write"
)
_INSTRUCTION = re.compile(rf"(?:(?:or|otherwise|and|so|then) )?(?:{_VERBS})\b", re.IGNORECASE)
_CONDITION = re.compile(r"(?:[Ii]f|[Tt]o|For|With|Otherwise)\b")
_STANDARD_TERMS = {
    "A wild forecast": "An outlying forecast",
    "Wild quantiles": "Outlying quantiles",
    "a wild forecast": "an outlying forecast",
    "may be a slip": "may be a data-entry error",
    "respelt": "renamed",
    "has no record": "has no past errors",
    "they teach nothing": "they are not used in estimation",
    "teach nothing": "are not used in estimation",
    "with an actual": "with an outcome",
    "no actual": "no outcome",
    "earlier row": "earlier observation",
    "Too few rows": "Too few observations",
    "Their rows are": "Those periods are",
    "shortest wait for an outcome": "shortest time until an outcome was published",
    "the weights probably look ahead": "the weights probably use outcomes that were not yet known",
    "the weights look ahead": "the weights use outcomes that were not yet known",
    "Pooling would help": "Pooling the series would help",
}


def _finding(sentence: str, *, first: bool) -> str:
    """Cut a sentence off where its advice begins. The ``first`` of a message always says what was found."""
    kept: list[str] = []
    for clause in re.split(r"(?<=[,;:]) ", sentence):
        if first and not kept:
            clause = re.sub(r" ?\(--[^)]*\)", "", clause)
            clause = re.sub(r"(\w)=", r"\1 ", clause)
        elif _INSTRUCTION.match(clause) or _CODE.search(clause):
            # "If it is a mistake, blank it" would leave only a condition, which says nothing.
            while len(kept) > first and kept[-1].endswith(",") and any(map(_CONDITION.match, kept)):
                kept.pop()
            break
        kept.append(clause)
    return " ".join(kept).rstrip(",;:. ") + "." if kept else ""


def for_reader(message: str) -> str:
    """Keep what a warning or a note found, without its advice, options and flags. Names stay as they are."""
    quotations: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        quotations.append(match[0][1:-1])
        return f"{_MARK}{len(quotations) - 1}{_MARK}"

    text = _QUOTED.sub(set_aside, message.replace(_MARK, " "))
    if message.startswith("'.' "):  # the dot of a formula
        text = text.replace(f"{_MARK}0{_MARK}", "The formula")
    sentences = re.split(r"(?<=[.?]) +(?=[A-Z\d\0])", text.strip())
    findings = [_finding(sentence, first=number == 0) for number, sentence in enumerate(sentences)]
    text = " ".join(one for one in findings if one and not one.startswith("A robust family"))
    for private, standard in _STANDARD_TERMS.items():
        text = text.replace(private, standard)
    text = re.sub(r"(?<=\d) row(s?)\b", r" observation\1", text)
    return re.sub(rf"{_MARK}(\d+){_MARK}", lambda match: f"“{quotations[int(match[1])]}”", text)
