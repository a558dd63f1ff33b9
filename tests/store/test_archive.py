"""Saving and loading."""

import datetime
import io
import itertools
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import HOSTILE, assert_same, fit, make

from afterstats import families, load
from afterstats._io.store.manifest import migrated
from afterstats.errors import InputError

LONG = {"time": "when", "forecaster": "who", "forecast": "value", "actual": "y"}
SAVED = Path(__file__).parents[1] / "saved"
pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.EstimationWarning")


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-03-28", periods=8, freq="12h", tz="Europe/Zurich", name="Zürich"),
        pd.date_range("2020", periods=8, freq="ME", tz=datetime.timezone(datetime.timedelta(hours=2))),
        pd.period_range("2020", periods=8, freq="Q-NOV"),
        pd.Index(HOSTILE),
        pd.Index(
            [1, "a", 2.5, None, (1, 2), datetime.date(2020, 1, 1), pd.Timestamp("2020"), True],
            tupleize_cols=False,
        ),
        pd.CategoricalIndex(list("abcdabcd"), ordered=True),
        pd.Index(range(8), dtype="Int64"),
        pd.to_timedelta(range(8), "D"),
        pd.MultiIndex.from_product([["a", "b"], range(4)], names=["k", 3]),
    ],
    ids=lambda index: str(index.dtype),
)
def test_every_kind_of_label_is_saved(index, tmp_path):
    res = fit(make(rows=8).set_axis(index).rename(columns={"f1": 1, "f2": "=x"}))
    res.save(tmp_path / "fit")
    assert_same(load(tmp_path / "fit"), res)


@pytest.mark.parametrize(
    ("name", "version"),
    [
        *itertools.product(["single", "panel", "long"], [1, 2, 3, 4]),
        *itertools.product(["paths"], [2, 3, 4]),
        *itertools.product(["pooled"], [3, 4]),
        ("counts", 4),
    ],
)
def test_the_files_of_every_version_open_whole(name, version):
    res = load(SAVED / f"{name}-v{version}.afs")
    expected = json.loads((SAVED / f"expected-v{version}.json").read_text())[name]
    np.testing.assert_array_equal(res.fittedvalues, np.array(expected["fittedvalues"], float))
    np.testing.assert_array_equal(res.params, expected["params"])
    assert list(map(str, res.fittedvalues.index)) == expected["index"]
    assert repr(res.family) == expected["family"]
    assert res.llf == pytest.approx(expected["llf"], rel=1e-9)
    new = pd.DataFrame(expected["new"])
    predicted = expected["predicted"]
    if (name, version) == (
        "pooled",
        3,
    ):  # a new row is fitted by today's rule, which scales the errors otherwise
        predicted = res.model.fit().predict(new).to_numpy()
        np.testing.assert_allclose(predicted, expected["predicted"], rtol=0.01)
    np.testing.assert_allclose(res.predict(new), predicted, rtol=1e-9)
    np.testing.assert_allclose(res.append(new).fittedvalues.iloc[-1], predicted[-1], rtol=1e-9)


@pytest.mark.parametrize("name", ["series", "horizon"])
def test_saved_parts_keep_their_nonnegative_density(name):
    res = load(SAVED / f"{name}-v4.afs")
    expected = json.loads((SAVED / "expected-v4.json").read_text())[name]
    np.testing.assert_allclose(res.get_forecast().cdf(1.5), expected["cdf"], rtol=1e-9)
    assert res.llf == pytest.approx(expected["llf"], rel=1e-9)


@pytest.mark.parametrize("name", ["single", "paths", "pooled", "quantiles"])
def test_a_migrated_manifest_has_the_keys_of_a_new_one(name):
    def keys(parts):
        if isinstance(parts, list):
            return set().union(*map(keys, parts))
        if isinstance(parts, dict):
            return set(parts).union(*({f"{key}.{one}" for one in keys(parts[key])} for key in parts))
        return set()

    old, new = (
        json.loads(zipfile.Path(SAVED / f"{name}-v{k}.afs", "manifest.json").read_text()) for k in (3, 4)
    )
    lacking = keys(migrated(new)) - keys(migrated(old))
    assert not {key for key in lacking if not key.startswith("labels.pools.")}  # version 3 had no such pools


def test_a_damaged_density_is_refused(tmp_path):
    def damage(manifest, files):
        files[manifest["nonnegative"]["places"]] = as_npy(np.array([10**6]))

    with pytest.raises(InputError, match="density does not fit"):
        load(rewritten(tmp_path / "fit", damage, "horizon-v4.afs"))


@pytest.mark.parametrize("version", [3, 4])
def test_saved_distributions_open_whole(version):
    res = load(SAVED / f"quantiles-v{version}.afs")
    expected = json.loads((SAVED / f"expected-v{version}.json").read_text())["quantiles"]
    np.testing.assert_allclose(res.quantiles, expected["quantiles"], rtol=1e-9)
    assert list(map(str, res.quantiles.index)) == expected["index"]
    np.testing.assert_array_equal(res.params, expected["params"])
    np.testing.assert_allclose(res.get_forecast().conf_int(alpha=0.3), expected["interval"], rtol=1e-9)


def test_an_old_file_gets_the_calendar_that_it_was_fitted_on():
    calendar = load(SAVED / "paths-v2.afs").calendar
    pd.testing.assert_frame_equal(
        calendar.drop(columns="source"), load(SAVED / "paths-v3.afs").calendar.drop(columns="source")
    )


def test_damaged_and_newer_files_are_refused(tmp_path):
    whole, path = (SAVED / "single-v1.afs").read_bytes(), tmp_path / "fit"
    for content in [
        *(whole[:size] for size in range(0, len(whole), 397)),
        whole[:250] + b"\x01\x02" + whole[252:],
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError, match="cut off, damaged"):
            load(path)
    with pytest.raises(InputError, match="version 99.*Upgrade"):
        load(rewritten(path, lambda manifest, _: manifest.update(version=99)))
    with pytest.raises(InputError, match="do not fit together"):
        load(
            rewritten(
                path, lambda m, files: files.update({m["data"]["offsets"]: as_npy(np.array([0, 10**6]))})
            )
        )


def test_loading_runs_no_code(tmp_path):
    class Touch:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    with pytest.raises(InputError):
        load(
            rewritten(
                tmp_path / "a", lambda m, files: files.update({m["data"]["y"]: as_npy(np.array([Touch()]))})
            )
        )

    def plant(manifest, _):
        manifest["terms"][1]["tuple"][2] = f"open({str(tmp_path / 'ran')!r}, 'w')"

    with pytest.raises(InputError, match="not allowed"):
        load(rewritten(tmp_path / "b", plant)).predict(make())
    assert not (tmp_path / "ran").exists()


def test_a_failed_save_keeps_the_old_file(tmp_path):
    (tmp_path / "fit").write_text("old")
    with pytest.raises(InputError, match="cannot be saved"):
        fit(make(rows=8).set_axis([object() for _ in range(8)]), families.Mean()).save(tmp_path / "fit")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def rewritten(path, change, source="single-v1.afs"):
    with zipfile.ZipFile(SAVED / source) as old, zipfile.ZipFile(path, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        manifest = json.loads(members["manifest.json"])
        change(manifest, members)
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            new.writestr(name, content)
    return path


def as_npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()
