import csv
import io
import json
import os

import pytest

import wesd
from support.shapes import EMPTY, box_shape


@pytest.mark.parametrize("name", ["=SUM(A1)", "+cmd", "-2+3", "@x", " =1", "\t=1"])
def test_csv_keeps_formulas_as_text(name):
    table = wesd.compare_pair(box_shape(4, 5, 6, name=name), box_shape(4, 5, 7))
    (row,) = csv.DictReader(io.StringIO(table.to_csv()))
    assert row["ref_name"] == "'" + name


def test_csv_and_json_keep_every_digit_and_character(tmp_path):
    name = '肝, "gauche"\né'
    table = wesd.compare_all([box_shape(4, 5, 6, name=name), box_shape(4, 5, 7), EMPTY])
    table.to_csv(tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as stream:
        good, bad, _ = csv.DictReader(stream)
    assert (good["ref_name"], float(good["wesd"]), bad["wesd"]) == (name, table.rows[0]["wesd"], "")
    assert json.loads(table.to_json()) == table.rows


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "t.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(wesd.WESDError, match="No space"):
        wesd.compare_pair(box_shape(3, 3), box_shape(3, 4)).to_csv(tmp_path / "t.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
