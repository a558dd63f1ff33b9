"""What differs on users' machines: open files, the names of folders, and the versions of libraries."""

import os
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import fit, make
from rdata.conversion import convert_python_to_r_data
from rdata.unparser import unparse_data

from afterstats import read_table
from afterstats._cli import main
from afterstats._output.rendering import builtin
from afterstats._time import languages
from afterstats.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks a file that is open")


@on_windows
@pytest.mark.parametrize(
    ("command", "flag", "name"),
    [
        ("fit", "-o", "a.csv"),
        ("fit", "-o", "a.xlsx"),
        ("fit", "--save", "a.afterstats"),
        ("compare", "-o", "a.tex"),
        ("report", "-o", "a.docx"),
    ],
)
def test_an_open_file_is_refused_before_the_data_is_read(command, flag, name, tmp_path, capsys):
    target = tmp_path / name
    target.write_bytes(b"old")
    with open(target, "rb"):
        assert main([command, str(tmp_path / "absent.csv"), "y ~ .", flag, str(target)]) == 2
    assert "Close the file" in capsys.readouterr().err
    assert target.read_bytes() == b"old"


def test_a_file_that_is_opened_during_the_work(tmp_path, monkeypatch):
    replace = os.replace

    def locked(source, target):
        if source != target:
            raise PermissionError(13, "Access is denied", str(source))
        replace(source, target)

    target = tmp_path / "a.afterstats"
    target.write_bytes(b"old")
    res = fit(make(), "mean")
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", locked)
        with pytest.raises(InputError, match=r"a\.afterstats: .* Close the file") as caught:
            res.save(target)
    assert isinstance(caught.value, PermissionError)
    assert list(tmp_path.iterdir()) == [target]
    assert target.read_bytes() == b"old"
    res.save(target)
    assert target.read_bytes() != b"old"


def test_a_report_from_a_folder_whose_name_reads_as_a_url(tmp_path, monkeypatch):
    installed = tmp_path / "feature%2Fround #1"
    shutil.copytree(Path(builtin.__file__).parent, installed)
    monkeypatch.setattr(builtin, "__file__", str(installed / "builtin.py"))
    (installed / "report.css").write_text(".from-the-copy{color:red}", encoding="utf-8")
    made = builtin.render("---\ntitle: A\n---\n\nText.\n", {}, tmp_path, ".html", own_code=True)
    assert ".from-the-copy" in made.read_text("utf-8")


def test_a_change_in_rdatas_private_parser_affects_only_raw_vectors(tmp_path, monkeypatch):
    table = pd.DataFrame({"y": [1.0, 2.0], "a": [3.0, 4.0]})
    objects = convert_python_to_r_data({"key": np.array([7], np.int32), "table": table}, file_type="rda")
    content = unparse_data(objects, file_type="rda")
    (tmp_path / "plain.RData").write_bytes(content)
    integer = b"\0\0\0\x0d\0\0\0\x01\0\0\0\x07"
    (tmp_path / "raw.RData").write_bytes(content.replace(integer, b"\0\0\0\x18\0\0\0\x01a"))
    monkeypatch.delitem(sys.modules, "afterstats._io.reading.r_raw", raising=False)
    monkeypatch.delattr("rdata.parser._parser.DEFAULT_ALTREP_MAP")
    assert read_table(tmp_path / "plain.RData")["a"].tolist() == [3, 4]
    with pytest.raises(InputError, match="raw vector.*saveRDS"):
        read_table(tmp_path / "raw.RData")


@pytest.mark.parametrize("content", [b"no longer a pickle", pickle.dumps({"other": "keys"})])
def test_a_change_in_babels_files_leaves_its_public_interface(content, monkeypatch):
    assert languages._choose_reader() is languages._own_data
    monkeypatch.setattr(languages, "_own_data", lambda code: pickle.loads(content))
    french = languages._language(languages._choose_reader()("fr"))
    assert french.read("2020", ("fevrier",), False) == ("2020", 12, 2, 0)
