"""A table in any locale, order, layout and container gives the same fit, or is refused or warned of."""

import bz2
import gzip
import lzma
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date, format_skeleton
from babel.numbers import format_decimal
from helpers import fit, make
from hypothesis import event, given, settings
from hypothesis import strategies as st

from afterstats import Combination, _limits, load, read_table
from afterstats._cli import main
from afterstats.errors import InputError

LOCALES = [
    "en_US",
    "en_GB",
    "de",
    "fr",
    "es",
    "it",
    "pt_BR",
    "nl",
    "sv",
    "fi",
    "pl",
    "cs",
    "hu",
    "tr",
    "ru",
    "uk",
    "el",
    "ja",
    "zh",
    "ko",
    "vi",
    "id",
    "he",
]
PACKERS = {"": bytes, ".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}


def spell(day, style, locale):
    if style in ("medium", "long"):
        return format_date(day, style, locale)
    return format_skeleton(style, day, locale=locale)


@settings(max_examples=120)
@given(
    locale=st.sampled_from(LOCALES),
    style=st.sampled_from(["yMMM", "yMMMM", "yQQQ", "yQQQQ", "yM", "yMd", "medium", "long"]),
    order=st.sampled_from(["oldest", "newest", "shuffled"]),
    layout=st.sampled_from(["wide", "across", "long"]),
    container=st.sampled_from([*PACKERS, ".zip", ".xlsx", ".json"]),
    seed=st.integers(0, 99),
)
def test_a_table_is_never_read_differently(locale, style, order, layout, container, seed, tmp_path, capsys):
    clean = (make(seed, rows=20) * 100).round(2)
    days = pd.date_range("2019-01-01", periods=20, freq="QS" if "Q" in style else "MS")
    table = clean.copy()
    if container not in (".xlsx", ".json"):
        table = table.map(lambda value: format_decimal(value, "#,##0.00", locale))
    table.insert(0, "date", [spell(day, style, locale) for day in days])
    table = {"oldest": table, "newest": table[::-1], "shuffled": table.sample(frac=1, random_state=seed)}[
        order
    ]
    words = ["y ~ ."]
    if layout == "across":
        table = table.set_index("date").T.rename_axis("series").reset_index()
    elif layout == "long":
        table = table.melt(["date", "y"], var_name="model")
        words = ["--forecaster", "model", "--forecast", "value", "--actual", "y"]
    path, text = tmp_path / f"table.csv{container}", table.to_csv(index=False, sep=";").encode()
    if container == ".xlsx":
        table.to_excel(path, index=False)
    elif container == ".json":
        table.to_json(path, orient="records")
    elif container == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("table.csv", text)
    else:
        path.write_bytes(PACKERS[container](text))
    refused = main(["fit", str(path), *words, "--save", str(tmp_path / "fit")])
    refused = refused or "taken in the file's order" in capsys.readouterr().err
    event("refused" if refused else "read")
    if not refused:
        np.testing.assert_allclose(
            load(tmp_path / "fit").params[["f1", "f2", "f3"]], fit(clean).params, atol=1e-9
        )


def test_labels_that_cannot_be_read_are_not_passed_over():
    data = make(rows=12).assign(period=[f"Wave {12 - k} of spring" for k in range(12)])
    with pytest.warns(UserWarning, match="time=False"):
        Combination.from_formula("y ~ f1 + f2", data)
    with warnings.catch_warnings(action="error"):
        Combination.from_formula("y ~ f1 + f2", data, time=False)


@pytest.mark.parametrize("suffix", [".gz", ".xz", ".zip"])
def test_a_compressed_file_is_measured_unpacked(tmp_path, monkeypatch, suffix):
    pd.DataFrame({"y": np.zeros(50_000), "a": 1.0}).to_csv(path := tmp_path / f"a.csv{suffix}", index=False)
    assert len(read_table(path)) == 50_000
    monkeypatch.setattr(_limits, "TEXT_BYTES", 20 * path.stat().st_size)
    with pytest.raises(InputError, match="unpack"):
        read_table(path)
