import pytest
from helpers import assert_same, every_family, fit, make

from afterstats import compare
from afterstats.errors import DataWarning, InputError


@pytest.mark.parametrize("right", ["f1 + f2 - 1", "f1 + f2 + 0", "0 + f1 + f2", "-1 + f1 + f2", ". - f3 - 1"])
def test_the_spellings_of_no_intercept_change_nothing(right):
    assert_same(fit(make(), "bg", f"y ~ {right}"), fit(make(), "bg", "y ~ f1 + f2"))


@every_family
def test_it_is_refused_exactly_where_the_fit_has_an_intercept(family):
    data = make().assign(y=lambda frame: frame["y"] + 5)
    if fit(data, family).intercept.any():
        with pytest.raises(InputError, match="always has one"):
            fit(data, family, "y ~ . - 1")
    else:
        assert not fit(data, family, "y ~ . - 1").intercept.any()


def test_a_comparison_names_the_families_that_keep_theirs():
    with pytest.warns(DataWarning, match="have an intercept: 'ols'"):
        found = compare("y ~ . + 0", make(), ["bg", "ols"], scores=False)
    assert "have an intercept" in found.to_latex()
