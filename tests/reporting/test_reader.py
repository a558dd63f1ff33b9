"""A report speaks to a reader, who cannot refit and has not seen the package."""

from pathlib import Path

import pytest

from afterstats.families import Family
from afterstats.reporting._reader import for_reader


@pytest.mark.parametrize(
    ("warning", "expected"),
    [
        (
            "Column 'made' was not used. If it says when they came out, the weights look ahead: pass "
            "vintage='made' (--vintage). If not, confirm with delay=0 (--delay).",
            "Column “made” was not used. If it says when they came out, the weights use outcomes that were "
            "not yet known.",
        ),
        (
            "A wild forecast: 'a. Use b=1' forecast 9.5 for 2009Q3. If it is a mistake, blank it. A robust "
            "family, such as 'median' or 'trimmed', does not follow it.",
            "An outlying forecast: “a. Use b=1” forecast 9.5 for 2009Q3.",
        ),
        (
            "It was read with '.' as the decimal mark; to be sure, set decimal= (--decimal).",
            "It was read with “.” as the decimal mark.",
        ),
        (
            "'.' takes 'n' as forecasts, but that is constant. "
            'If it is no forecast, remove it: "y ~ . - `n`".',
            "The formula takes “n” as forecasts, but that is constant.",
        ),
        (
            "The outcome's date and the series' dates differ.",
            "The outcome's date and the series' dates differ.",
        ),
    ],
)
def test_a_warning_keeps_its_finding_and_loses_its_advice(warning, expected):
    assert for_reader(warning) == expected


def descendants(kind):
    for child in kind.__subclasses__():
        yield child
        yield from descendants(child)


def test_every_family_says_what_it_does_and_cites_the_bibliography():
    bibliography = (
        (Path(__file__).parents[2] / "docs/methods/bibliography.md").read_text("utf-8").replace("*", "")
    )
    families = [
        kind
        for kind in descendants(Family)
        if "_title" in vars(kind) and kind.__module__.startswith("afterstats")
    ]
    assert len(families) >= 30
    for kind in families:
        assert vars(kind)["_method"], kind
        assert kind._references, kind
        for reference in kind._references:
            assert reference in bibliography
