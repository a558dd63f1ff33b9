import functools
import hashlib
import http.server
import runpy
import socket
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from afterstats import datasets, screen
from afterstats.errors import InputError


def test_the_example_is_heavy_tailed_and_its_forecasts_are_out_of_sample(macro):
    assert screen(macro["y"]).heavy_tailed
    script = runpy.run_path(str(Path(__file__).parents[1] / "data" / "make_macro.py"))
    history = script["history"]()
    again = script["forecasts"](history.loc[:"1999Q4"])
    assert macro.loc["2000Q1"].to_dict() == pytest.approx(
        {"y": history.loc["2000Q1", "infl"], **again}, abs=0.01
    )


@pytest.fixture
def served(tmp_path, monkeypatch):
    """Two stand-in files on a loopback server, and an empty cache. Yields the folder and the requests."""
    folder, requests = tmp_path / "served", []
    folder.mkdir()
    for name in datasets._M3_FILES:
        (folder / name).write_text(name)

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *args):
            requests.append(self.path)

    arrays = {
        "ids": np.array(["N1"]),
        "methods": np.array(["A"]),
        "actuals": np.ones((1, 2)),
        "forecasts": np.ones((1, 2)),
        "lengths": np.array([3]),
        "history": np.ones(3),
        "months": np.arange(1, 4),
    }
    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Handler, directory=folder)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("AFTERSTATS_DATA", raising=False)
        monkeypatch.setattr(datasets, "_M3_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr(
            datasets, "_M3_FILES", {n: hashlib.sha256(n.encode()).hexdigest() for n in datasets._M3_FILES}
        )
        monkeypatch.setattr(datasets, "_cache_folder", lambda: tmp_path / "cache")
        monkeypatch.setattr(datasets, "_parse_m3", lambda files: requests.append("parsed") or arrays)
        yield folder, requests
        server.shutdown()


def test_downloads_and_parses_once(served, tmp_path, capsys):
    first = datasets.load_m3(progress=True)
    assert "%|" in capsys.readouterr().err
    pd.testing.assert_frame_equal(datasets.load_m3().forecasts, first.forecasts)
    assert served[1] == ["/M3.rda", "/M3Forecast.rda", "parsed"]
    (tmp_path / "cache" / datasets._M3_PARSED).write_bytes(b"PK\x03\x04 cut off")
    pd.testing.assert_frame_equal(datasets.load_m3().history, first.history)


def test_a_wrong_download_is_not_kept(served, tmp_path):
    (served[0] / "M3.rda").write_text("something else")
    with pytest.raises(InputError, match="wrong checksum"):
        datasets.load_m3()
    assert not list((tmp_path / "cache").iterdir())


def test_offline(served, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setattr(datasets, "_M3_URL", f"http://127.0.0.1:{closed.getsockname()[1]}/")
        with pytest.raises(InputError, match=r"Fetch http.*M3.rda and http.*M3Forecast.rda.*AFTERSTATS_DATA"):
            datasets.load_m3()


def test_a_given_folder_is_checked_and_never_written(served, monkeypatch):
    folder, requests = served
    monkeypatch.setenv("AFTERSTATS_DATA", str(folder))
    assert len(datasets.load_m3().history) == 3
    assert requests == ["parsed"]
    assert len(list(folder.iterdir())) == 2
    (folder / "M3.rda").write_text("something else")
    with pytest.raises(InputError, match="wrong checksum"):
        datasets.load_m3()
    (folder / "M3.rda").unlink()
    with pytest.raises(InputError, match="has no M3.rda"):
        datasets.load_m3()
