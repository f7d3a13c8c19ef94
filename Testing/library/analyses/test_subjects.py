from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import wesd
from support.studies import cohort_of, entry, spectrum_at, two_groups


def combined(distances):
    return squareform(np.sqrt(np.mean([(d / np.median(d)) ** 2 for d in distances], axis=0)))


def hearts():
    return [
        replace(e, name=e.name[0], extra=e.extra | {"phase": e.name[1:]})
        for e in two_groups(12, 5, structures=("1ED", "2ED", "1ES", "2ES"))
    ]


def test_each_structure_and_phase_counts_by_its_median_and_so_do_volumes():
    entries = hearts()
    parts = [[e.spectrum for e in entries[k::4]] for k in range(4)]
    subjects = cohort_of(entries).subjects()
    expected = combined([squareform(wesd.distance_matrix(part)) for part in parts])
    np.testing.assert_allclose(subjects.matrix(), expected)
    volumes = combined([pdist([[s.volume] for s in part]) for part in parts])
    scores = subjects.retrieval("group")
    assert scores.dcg == wesd.retrieval_scores(expected, "xy" * 6).dcg
    assert scores.volumes_alone.dcg == pytest.approx(wesd.retrieval_scores(volumes, "xy" * 6).dcg)
    table = subjects.embed("group", "mds")
    places = np.c_[table.column("volume_x"), table.column("volume_y")]
    np.testing.assert_allclose(pdist(places), pdist(wesd.embed(volumes, "mds").points))


def test_a_subject_without_a_part_gets_a_reason_and_a_rare_part_is_named():
    entries = two_groups(10, structures="abc")
    subjects = cohort_of([*entries[1:], entry("s00004", "rare", spectrum_at([0]))]).subjects()
    assert subjects.table().column("notes")[:2] == ["It has no usable shape of a.", ""]
    assert np.isnan(subjects.matrix()[0]).all() and sorted(subjects.parts) == list("abc")
    assert "rare" in " ".join(subjects.notes)


def test_the_odd_subject_comes_first_with_the_part_that_makes_it_so():
    entries = two_groups(20, structures="abc")
    entries[16] = replace(entries[16], spectrum=spectrum_at([30]))
    worst = cohort_of(entries).subjects().outliers().rows[0]
    assert (worst["item"], worst["outlier"], worst["driver"]) == ("s00005", True, "b")
    assert worst["volume_score"] < 3.5


def test_a_column_that_varies_within_subjects_must_be_kept_apart():
    cohort = cohort_of(hearts())
    with pytest.raises(wesd.WESDError, match="--by phase"):
        cohort.subjects().embed("phase")
    assert cohort.subjects("phase").embed("phase").column("group") == ["ED", "ES"] * 12


def test_visits_that_subjects_do_not_share_are_averaged():
    entries = [
        replace(e, name="a", extra=e.extra | {"date": str(k)})
        for k, e in enumerate(two_groups(6, structures="ab"))
    ]
    subjects = cohort_of(entries).subjects()
    assert subjects.parts == ["a"] and "differ in date), they are averaged" in subjects.notes[-1]
