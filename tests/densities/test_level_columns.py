"""A table with a column for each quantile level gives what its long form gives."""

import pandas as pd
import pytest

import afterstats
from afterstats import DensityCombination, datasets
from afterstats._cli import main
from afterstats.errors import InputError

ROLES = {"groups": "series", "origin": "origin", "time": "time", "forecaster": "model", "actual": "y"}
LONG = datasets.load_macro_quantiles().query("origin.dt.year > 2005")
KEYS = ["series", "origin", "time", "model", "y"]
WIDE = LONG.set_index([*KEYS, "level"])["value"].unstack().rename_axis(columns=None).reset_index()
LEVELS = list(WIDE.columns[len(KEYS) :])


def fit(data, **options):
    return DensityCombination.from_long(data, **ROLES, **options).fit()


@pytest.fixture(scope="module")
def expected():
    return fit(LONG, level="level", forecast="value").quantiles


@pytest.mark.parametrize("spell", [float, str, "q{}".format, lambda level: f"{100 * level:g}%"])
def test_levels_are_read_from_the_columns_names(spell, expected):
    wide = WIDE.rename(columns={level: spell(level) for level in LEVELS}).assign(mean=0.0)
    pd.testing.assert_frame_equal(fit(wide).quantiles, expected)


def test_other_names_need_their_levels(expected):
    names = {level: f"p{100 * level:g}" for level in LEVELS}
    wide = WIDE.rename(columns=names)
    with pytest.raises(InputError, match="give their levels"):
        fit(wide)
    res = fit(wide, forecast={name: level for level, name in names.items()})
    pd.testing.assert_frame_equal(res.quantiles, expected)


def test_saved_results_append_the_same_form(expected, tmp_path):
    is_new = WIDE["origin"].dt.year > 2007
    fit(WIDE[~is_new]).save(tmp_path / "fit")
    grown = afterstats.load(tmp_path / "fit").append(WIDE[is_new])
    pd.testing.assert_frame_equal(grown.quantiles, expected)


def test_dask_reads_it(expected):
    dd = pytest.importorskip("dask.dataframe")
    res = fit(dd.from_pandas(WIDE.rename(columns=str), npartitions=2)).compute()
    assert res.quantiles.to_numpy() == pytest.approx(expected.to_numpy())


def test_the_command_reads_it(expected, tmp_path):
    WIDE.to_csv(tmp_path / "wide.csv", index=False)
    flags = [word for role, name in ROLES.items() for word in (f"--{role}", name)]
    main(["fit", str(tmp_path / "wide.csv"), "--distributions", *flags, "--save", str(tmp_path / "fit")])
    assert afterstats.load(tmp_path / "fit").quantiles.to_numpy() == pytest.approx(expected.to_numpy())
