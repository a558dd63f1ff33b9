"""Stacked tables whose headers differ, and --no-transpose."""

import pytest

from afterstats import read_table
from afterstats._cli import main
from afterstats.errors import DataWarning, InputError


def stacked(folder, blocks, rows=6):
    """Write blocks of (title, header, the cells after the year)."""
    lines = []
    for title, header, cells in blocks:
        lines += [title, header, *(f"{2000 + k % 50},{cells}" for k in range(rows)), ""]
    file = folder / "blocks.csv"
    file.write_text("\n".join(lines))
    return file


@pytest.mark.parametrize("rows", [6, 700])
@pytest.mark.parametrize(
    ("header", "cells"),
    [("year,point,high", "7.5,30"), ("year,high,more,point", "30,1,7.5"), ("date,high,point", "30,7.5")],
)
def test_each_row_stands_under_its_own_header_and_title(tmp_path, header, cells, rows):
    prices = "year,point,low"
    blocks = [("Prices", prices, "2.5,10"), ("Jobs", header, cells), ("Core", prices, "1.5,20")]
    with pytest.warns(DataWarning) as caught:
        table = read_table(stacked(tmp_path, blocks, rows))
    assert any("its 3 blocks" in str(one.message) for one in caught)
    found = table.groupby("block")[["point", "low", "high"]].sum() / rows
    assert found.T.to_dict("list") == {"Prices": [2.5, 10, 0], "Jobs": [7.5, 0, 30], "Core": [1.5, 20, 0]}


@pytest.mark.parametrize("rows", [6, 700])
def test_a_header_that_shares_no_name_is_refused(tmp_path, rows):
    prices = ("Prices", "year,point,low", "2.5,10")
    file = stacked(tmp_path, [prices, ("Jobs", "date,mean,high", "7.5,30")], rows)
    with pytest.raises(InputError, match=f"line {rows + 5} shares no name"):
        read_table(file)


def test_no_transpose_holds_when_the_outcome_names_a_row(tmp_path, capsys):
    file = tmp_path / "across.csv"
    file.write_text("name,2020,2021,2022,2023\ny,1.5,2.5,2.1,3.2\na,1.4,2.2,2.3,3.1\nb,1.9,2.7,2.0,3.6\n")
    command = ["fit", str(file), "y ~ a + b", "--family", "mean"]
    assert main(command) == 0
    assert main([*command, "--no-transpose"]) == 2
    assert "It names a row" in capsys.readouterr().err
