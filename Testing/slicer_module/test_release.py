"""Console scripts written against a release keep working, and its scenes still open."""

import csv
import html
import json
import re
import zipfile

import pytest

from release import interface
from support.data import RELEASES, STORED

SCENE = STORED / "scene-0.1.0.mrb"


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_released_is_lost(release):
    assert interface.losses(RELEASES[release]["console"], interface.console()) == []


def test_a_scene_saved_in_the_application_opens_whole(user, scene, logic, tmp_path):
    text = zipfile.ZipFile(SCENE).read("ventricle/ventricle.mrml").decode()
    attribute = html.unescape(re.search('WESD.Result:([^"]*)"', text)[1])
    stored = json.loads(attribute.replace("%3B", ";"))
    assert scene.ReadFromMRB(str(SCENE), True)
    user.idle()
    logic.exportCsv(str(tmp_path / "table.csv"))
    header, *rows = csv.reader((tmp_path / "table.csv").open(encoding="utf-8", newline=""))
    assert header == [column["name"] for column in stored["columns"]] and len(rows) == 24
    assert rows == [["" if cell is None else str(cell) for cell in row] for row in stored["rows"]]
    assert scene.GetFirstNodeByName("WESD results").GetNumberOfRows() == 24
    chart = scene.GetFirstNodeByName("WESD Shape change across frames")
    assert chart.GetNumberOfPlotSeriesNodes() >= 2

    # The panel has the saved task, segments and settings, so Apply gives the same numbers.
    saved = [row[header.index("nwesd")] for row in stored["rows"]]
    assert user.apply().table.column("nwesd") == pytest.approx(saved, abs=1e-7)
