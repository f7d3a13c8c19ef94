import itertools
import math
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from sklearn.manifold import Isomap

import wesd
from support.data import STORED
from support.shapes import population
from support.studies import cohort_of, entry, spectrum_at, two_groups
from wesd.analyses.matrices import check_matrix_size
from wesd.analyses.retrieval import SCORE_TITLES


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
    assert cohort.outliers().column("outlier") == [True] + [False] * 12 + [None]
    ordered = cohort.most_similar("case0")
    assert ordered.column("source")[-2:] == ["case12", "case13"]
    assert ordered.column("rank") == [*range(1, 13), None]
    table = cohort.embed()
    assert np.argmax(table.column("x")[:13]) == 12 and table.rows[13]["x"] is None
    assert table.notes[0].code == "shapes_absent"
    assert np.isnan(cohort.matrix()[13]).all()
    with pytest.raises(wesd.WESDError, match="fits 5 shapes"):
        cohort.most_similar("case1")


def test_chance_is_the_mean_over_every_assignment_of_the_classes():
    places = np.random.default_rng(0).normal(size=(6, 2))
    matrix = cdist(places, places)
    every = [
        wesd.retrieval_scores(matrix, c) for c in sorted(set(itertools.permutations("aaaabb")))
    ]
    for name in SCORE_TITLES:
        expected = np.mean([getattr(scores, name) for scores in every])
        assert getattr(every[0].chance, name) == pytest.approx(expected)
    curve = np.mean([scores.precision for scores in every], axis=0)
    np.testing.assert_allclose(every[0].chance.precision, curve, atol=0.04)


def test_retrieval_says_when_a_subjects_own_scans_flatter_it():
    cohort = cohort_of(two_groups(8) * 2)
    assert "For 100% of the shapes" in cohort.retrieval("group").notes[-1]
    assert not cohort.retrieval("subject").notes


def test_outliers_stay_within_a_structure_and_come_worst_first():
    entries = two_groups(24)
    entries += [
        entry(k, "b", spectrum_at([20 + k / 9, k % 3]), group="xy"[k % 2]) for k in range(12)
    ]
    # Typical of b, so that only a's own shapes can show it up.
    entries[5] = replace(entries[5], spectrum=entries[-1].spectrum)
    cohort = cohort_of(entries)
    for group in ("group", [e.extra["group"] for e in entries]):
        table = cohort.outliers(group)
        assert [row["position"] for row in table if row["outlier"]] == [5]
        assert table.column("score") == sorted(table.column("score"), reverse=True)
        assert table.rows[0]["among"] == "a, y"


def test_too_few_shapes_of_each_structure_are_pooled_with_a_note():
    cohort = cohort_of(two_groups(4, structures="abcd"))
    for group in (list("LLRR") * 4, "group"):
        assert "are pooled" in cohort.outliers(group).notes[0]
    with pytest.raises(wesd.WESDError, match="6 shapes"):
        cohort.outliers("subject")


@pytest.mark.parametrize("typed", ["Name", "name", "NAME"])
def test_a_manifests_name_column_does_not_take_over(typed):
    entries = [replace(e, extra=e.extra | {typed: "Ann"}) for e in two_groups(3, structures="ab")]
    cohort = cohort_of(entries)
    assert cohort.embed().column("group") == list("ababab")
    assert cohort.embed(f"manifest_{typed}").column("group") == ["Ann"] * 6


def test_where_keeps_the_values_given_and_refuses_others():
    cohort = cohort_of(two_groups(6))
    assert cohort.where("Group", "Y").names == ["s00001: a", "s00003: a", "s00005: a"]
    with pytest.raises(wesd.WESDError, match="Use x and y"):
        cohort.where("group", "x", "z")


def test_saved_spectra_of_each_version_open(tmp_path):
    old, new = (wesd.Cohort.load(STORED / f"spectra-v{version}.jsonl") for version in (1, 2))
    assert (old.spectra[0].holes, old.spectra[0].added_volume) == (None, 0)
    assert new.spectra[0].holes == 1 and new.spectra[0].added_volume > 0 and not new.spectra[1]
    old.save(tmp_path / "again.jsonl")
    assert '"version": 3' in (tmp_path / "again.jsonl").read_text()
    assert wesd.Cohort.load(tmp_path / "again.jsonl").table().rows == old.table().rows


@pytest.mark.skipif(sys.platform == "win32", reason="Windows itself refuses the memory")
def test_a_matrix_that_cannot_fit_is_refused():
    check_matrix_size(1_000)
    with pytest.raises(wesd.WESDError, match="800,000 GB"):
        check_matrix_size(10**7)


def test_a_cohort_in_which_everything_failed_gives_reasons():
    cohort = cohort_of(entry(k, "a", None, group=k % 2) for k in range(8))
    assert np.isnan(cohort.matrix()).all()
    assert cohort.compare_groups("group").column("status") == ["error"]
    with pytest.raises(wesd.WESDError, match="Every shape"):
        cohort.place(cohort_of(two_groups(1)))
    for question in (cohort.embed, cohort.outliers, cohort.retrieval, cohort.subjects):
        with pytest.raises(wesd.WESDError):
            question()
