import pytest

from support.data import ROOT
from wesd.base.settings import METHODS, Settings
from wesd.distances.yardsticks import yardstick, yardstick_sentence

ROWS = {
    "readers": "One lung nodule, drawn by two radiologists",
    "grids": "One brain structure, 1 mm against 3 mm slices",
}


@pytest.mark.parametrize("between", ROWS)
@pytest.mark.parametrize("method", METHODS)
def test_the_bands_are_those_of_the_manuals_table(between, method):
    page = (ROOT / "docs/evidence/noise.md").read_text("utf-8").split("<!-- yardsticks -->")[1]
    header, _, *rows = ([c.strip() for c in row.split("|")] for row in page.strip().splitlines())
    (row,) = (row for row in rows if row[1] == ROWS[between])
    band = yardstick(Settings(method=method, dim=3), between)
    assert (band.low, band.high) == (0, float(row[header.index(method)].split("/")[1]))


@pytest.mark.parametrize(
    "other",
    [{"dim": 2}, {"dim": None}, {"modes": 50}, {"p": 3}, {"normalize": "none"}, {"dim": 2, "p": 2}],
)
def test_there_is_no_band_for_settings_that_were_not_measured(other):
    assert yardstick(Settings(dim=3, p=2)) == yardstick(Settings(dim=3)) is not None
    assert yardstick(Settings(**{"dim": 3} | other)) is None


def test_the_sentence_agrees_with_the_rounded_distance():
    band = yardstick(Settings(method="robust", dim=3))
    assert "lung nodule can differ as much" in yardstick_sentence(0.0352, band)
    assert "lung nodule usually differ less" in yardstick_sentence(0.0356, band)
