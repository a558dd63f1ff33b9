import importlib.util
import os
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from afterstats import datasets
from afterstats._kernels import jit

jit.mode = "compiled"  # tests/kernels/test_compiling.py shows that uncompiled kernels give the same bits
matplotlib.use("Agg")
settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("AFTERSTATS_EXAMPLES", 15)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def _lacking(reason):
    if os.environ.get("AFTERSTATS_REQUIRE_DATA"):
        pytest.fail(f"AFTERSTATS_REQUIRE_DATA is set, but {reason}")
    pytest.skip(reason)


def _folder(variable):
    if not os.environ.get(variable):
        _lacking(f"this test needs {variable} to name the folder that docs/development.md describes")
    return Path(os.environ[variable]).resolve()


@pytest.fixture
def needs():
    def check(*packages):
        if lacking := [name for name in packages if importlib.util.find_spec(name) is None]:
            _lacking(f"this needs {lacking[0]} installed")

    return check


@pytest.fixture(scope="session")
def m3_folder():
    if not os.environ.get("AFTERSTATS_DATA"):
        _lacking("the M3 tests need AFTERSTATS_DATA to name a folder with M3.rda and M3Forecast.rda")
    return os.environ["AFTERSTATS_DATA"]


@pytest.fixture(scope="session")
def m3(m3_folder):
    return datasets.load_m3()


@pytest.fixture(scope="session")
def real_files():
    return str(_folder("AFTERSTATS_FORECASTS"))


@pytest.fixture(scope="session")
def real_time():
    return _folder("AFTERSTATS_REAL_TIME")


@pytest.fixture(scope="session")
def panels():
    return _folder("AFTERSTATS_PANELS")


@pytest.fixture(scope="session")
def distributions():
    return _folder("AFTERSTATS_DISTRIBUTIONS")


@pytest.fixture
def paths():
    return datasets.load_macro_paths()


@pytest.fixture
def macro():
    return datasets.load_macro()


@pytest.fixture
def example():
    """A worked example whose weights and density an independent implementation gave."""
    return pd.DataFrame(
        {
            "y": [10, 12, 11, 13, 12, 30, 14, 13, 15, 14],
            "a": [9.5, 11, 11.5, 12, 12.5, 13, 13.5, 13.25, 14, 14.5],
            "b": [11, 12.5, 10, 14.5, 11, 14, 15.5, 12, 16, 13],
            "c": [8, 10, 13, 11, 15, 24, 17, 10, 12, 17],
        },
        dtype=np.float64,
    )


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
