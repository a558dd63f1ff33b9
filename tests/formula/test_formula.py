"""Formulas and their terms."""

import numpy as np
import pytest
from helpers import fit, make
from hypothesis import given
from hypothesis import strategies as st

from afterstats.errors import InputError


@pytest.fixture
def data():
    return make(width=4).abs().rename(columns={"f4": "B-J auto"}).assign(note="text", flag=True)


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ("y ~ .", ["f1", "f2", "f3", "B-J auto"]),
        ("y~.-f3-`B-J auto`-note", ["f1", "f2"]),
        ("y ~ . - (f1 + f2)", ["f3", "B-J auto"]),
        ('`y` ~ Q("B-J auto") + f1 + f1', ["B-J auto", "f1"]),
        ("y ~ f2 +\n f1", ["f2", "f1"]),
        ("np.log(y) ~ log(f1) + I((f1+`B-J auto`)/2.)", ["log(f1)", "I((f1 + `B-J auto`) / 2.0)"]),
    ],
)
def test_terms(data, formula, names):
    assert list(fit(data, formula=formula).params.index) == names


def test_arithmetic_is_computed(data):
    res = fit(data, formula="I(y - f3) ~ I(-f1 ** 2 / 10 - f3) + np.sqrt(abs(f2) * exp(1e-1))")
    table = {"y": data.y - data.f3, "a": -(data.f1**2) / 10 - data.f3, "b": np.sqrt(data.f2 * np.exp(0.1))}
    np.testing.assert_allclose(res.fittedvalues, fit(table).fittedvalues)


@pytest.mark.parametrize("name", ["yield", "f.1", "µ", "log", "I", "Q", "np", "_afterstats_0", "Zürich"])
def test_awkward_bare_names(name):
    assert list(fit(make().rename(columns={"f1": name}), formula=f"y ~ {name} + f2").params.index) == [
        name,
        "f2",
    ]


@pytest.mark.parametrize(
    "term",
    [
        "open({path!r}, 'w')",
        "I(open({path!r}, 'w'))",
        "log(f1, open({path!r}, 'w'))",
        "Q(open({path!r}, 'w'))",
        "__import__('pathlib').Path({path!r}).touch()",
        "f1.to_csv({path!r})",
        "I([open({path!r}, 'w') for _ in f1])",
        "np.save({path!r}, f1)",
        "I(f'{{open({path!r}, chr(119))}}')",
    ],
)
def test_calls_that_are_not_allowed_never_run(data, tmp_path, term):
    with pytest.raises(InputError, match="not allowed|cannot be read"):
        fit(data, formula="y ~ f2 + " + term.format(path=str(tmp_path / "ran")))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ center(f1)", r"center\(\)"),
        ("y ~ f1.shift(-1)", r"f1.shift\(\)"),
        ("y ~ f1[::-1]", "not allowed"),
        ("y ~ C(note)", r"C\(\)"),
        ("y ~ f1:f2", "f1:f2"),
        ("y ~ f1*f2", "no forecasts"),
        ("y ~ f1 + 1", "intercept"),
        ("y ~ f1 - f2", r"I\(a - b\)"),
        ("y ~ f1 + y", "its own forecasts"),
        ("y ~ f1 + I(y + 1)", "its own forecasts"),
        ("y ~ f11", "Did you mean 'f1'"),
        ("y ~ . - f33", "Did you mean 'f3'"),
        ("y ~ data", "no column 'data'"),
        ("y ~ B-J auto", "backticks"),
        ("y ~ note", "'note' contains the text 'text' at row 0"),
        ("y ~ flag", "'flag' contains bool"),
        ("y ~ log(-f1)", "undefined at row 0"),
        ("y ~ I(f1 / 0)", "inf at row 0"),
        ("y ~ I(f1 + 9**9**9**9)", "inf"),
        ("y + f1 ~ f2", "left of ~"),
        ("f1 + f2", "actual ~ forecasts"),
        ("y ~ f1 # + f2", "formula"),
        ("y ~ . - .", "no forecasts"),
        pytest.param("y ~ " + "(" * 500 + "f1" + ")" * 500, "brackets", id="deep"),
        pytest.param("y ~ I(" + "f1+" * 5000 + "f1)", "too long", id="long term"),
        pytest.param("y ~ " + "f1 + " * 30_000 + "f1", "limit is 100,000", id="long"),
    ],
)
def test_refused_formulas(data, formula, message):
    with pytest.raises(InputError, match=message):
        fit(data, formula=formula)


def test_a_name_with_a_minus_is_not_read_as_a_difference():
    with pytest.raises(InputError, match="`f1-f2`"):
        fit(make().assign(**{"f1-f2": 1.0}), formula="y ~ f1 + f2 + f1-f2")


@given(
    st.lists(
        st.sampled_from([*"yQI~+-*/:.()`'\"[]{},\\#\n 01", "f1", "f2", "log", "y ~ ", "%in%", "\0"]),
        max_size=12,
    )
)
def test_any_text_is_a_formula_or_a_clear_error(pieces):
    try:
        assert fit(make().abs(), formula="y ~ " + "".join(pieces)).nobs == 40
    except InputError as error:
        assert "\n" not in str(error)


def test_thousands_of_named_terms():
    data = make(rows=8, width=3000)
    assert len(fit(data, formula="y ~ " + " + ".join(data.columns[1:])).params) == 3000
