import math

import pytest

import wesd
from support import exact

UNIT = (1, 1, 1)


def test_contributions_are_the_distances_of_fewer_modes():
    def pair(modes):
        return [
            wesd.Spectrum(exact.box(sides, modes), math.prod(sides), 3)
            for sides in ((1, 2, 3), (2, 2, 2))
        ]

    table = wesd.mode_contributions(*pair(100), ratio=0.2)
    assert sum(table.column("share")) == pytest.approx(1)
    fewer = wesd.compare(*pair(17))
    assert table.rows[16]["wesd"] == pytest.approx(fewer.wesd)
    assert table.rows[16]["upper_bound"] == pytest.approx(fewer.wesd + fewer.truncation_bound)
    assert min(table.column("upper_bound")) > table.rows[-1]["wesd"]
    assert f"{wesd.suggest_modes(0.2)} modes" in table.notes[0]
