import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.solids import sampled
from wesd.measures.difference import difference
from wesd.measures.registry import measure


def measured(*radii, steps=(1, 1, 1), **placing):
    return measure(sampled(radii, steps[: len(radii)], **placing))


@pytest.mark.parametrize(
    ("radii", "words"),
    [
        ((15, 15, 15), ""),
        ((16.5, 16.5, 16.5), "33% larger"),
        ((12, 12, 12), "49% smaller"),
        ((21, 21, 21), "2.7 times as large"),
        ((17.3, 17.3, 13), "15% larger, and flatter"),
        ((20, 13, 13), "more elongated"),
        ((18, 14, 10), "25% smaller, flatter and more elongated"),
    ],
)
def test_words_for_a_ball_that_changed(radii, words):
    assert difference(measured(15, 15, 15), measured(*radii)) == words


def test_another_grid_or_pose_is_no_difference():
    random = np.random.default_rng(0)
    for seed in range(20):
        radii, turn = random.uniform(4, 14, 3), Rotation.random(random_state=seed).as_matrix()
        coarse = measured(*radii, steps=(0.8, 0.8, 3), turn=turn, offset=random.random(3))
        assert difference(measured(*radii), coarse) == ""


def test_an_area_is_not_compared_with_a_volume():
    assert difference(measured(10, 10), measured(14, 7.15)) == "more elongated"
    assert difference(measured(10, 10), measured(10, 10, 10)) == ""
