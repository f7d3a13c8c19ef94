import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from sklearn.manifold import Isomap

import wesd
from support.shapes import population

UNIT = (1, 1, 1)


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize(("count", "apart"), [(60, 0), (60, 50), (1100, 0)])
def test_isomap_is_scikit_learns(count, apart):
    points = np.random.default_rng(0).normal(size=(count, 3)) * [3, 2, 1]
    points[:, 0] += apart * (np.arange(count) % 3)
    distances = cdist(points, points)
    found = wesd.embed(distances, neighbors=6)
    expected = Isomap(n_neighbors=6, metric="precomputed").fit_transform(distances)
    np.testing.assert_allclose(pdist(found.points), pdist(expected), atol=1e-6)
    assert ["3 pieces" in note for note in found.notes] == [True] * bool(apart)


def test_mds_recovers_a_plane_and_copies_share_a_point():
    points = np.random.default_rng(0).normal(size=(12, 2)).repeat(2, axis=0)
    np.testing.assert_allclose(
        pdist(wesd.embed(cdist(points, points), "mds").points), pdist(points), atol=1e-9
    )
    copies = wesd.embed(cdist(points, points), neighbors=1).points
    np.testing.assert_allclose(copies[::2], copies[1::2], atol=1e-9)
    with pytest.raises(wesd.WESDError, match="finite"):
        wesd.embed(np.full((4, 4), np.nan))


def test_retrieval_scores_by_hand():
    """The one class mate of the four queries is at rank 1, 2, 3 and 2."""
    places = np.array([[0], [2], [3], [7.5]])
    found = wesd.retrieval_scores(cdist(places, places), "aabb")
    assert (found.nearest_neighbor, found.first_tier, found.second_tier) == (0.5, 0.5, 0.75)
    assert found.e_measure == pytest.approx(2 / (3 + 1))
    assert found.dcg == pytest.approx((3 + 1 / math.log2(3)) / 4)
    assert found.precision[-1] == pytest.approx((1 + 1 / 2 + 1 / 3 + 1) / 4)


def test_the_odd_shape_is_the_outlier_the_least_similar_and_alone_on_the_map():
    cohort = population()
    assert cohort.outliers().column("outlier") == [False] * 12 + [True, None]
    ordered = cohort.most_similar("case0")
    assert ordered.column("source")[-2:] == ["case12", "case13"]
    assert ordered.column("rank") == [*range(1, 13), None]
    table = cohort.embed()
    assert np.argmax(table.column("x")[:13]) == 12 and table.rows[13]["x"] is None
    assert "1 of 14 shapes failed" in table.notes[0]
    assert np.isnan(cohort.matrix()[13]).all()
    with pytest.raises(wesd.WESDError, match="fits 5 shapes"):
        cohort.most_similar("case1")
