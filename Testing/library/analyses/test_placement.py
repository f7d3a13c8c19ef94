from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import wesd
from support.shapes import ellipsoid, population
from support.studies import cohort_of, entry, spectrum_at, two_groups


def test_leaving_each_out_gives_each_rank_once_as_a_full_matrix_does():
    entries = two_groups(21)
    ranks = stats.rankdata(cohort_of(entries).matrix().sum(axis=1)) - 1
    one_by_one = [
        cohort_of(entries[:k] + entries[k + 1 :]).place(cohort_of([new])).rows[0]
        for k, new in enumerate(entries)
    ]
    together = cohort_of(entries).place(cohort_of(entries))
    assert [row["percentile"] for row in one_by_one] == pytest.approx(5 * ranks)
    assert together.column("percentile") == pytest.approx(5 * ranks)
    assert sum(together.column("unusual")) == 1 and "own subject" in together.rows[0]["notes"]


def test_percentiles_of_fresh_subjects_are_uniform():
    studies = (two_groups(21, seed=seed) for seed in range(200))
    found = [cohort_of(own[1:]).place(cohort_of(own[:1])).rows[0]["percentile"] for own in studies]
    assert stats.chisquare(np.bincount(np.round(found).astype(int) // 15)).pvalue > 0.01


def test_a_subject_weighs_the_same_however_many_shapes_it_has():
    entries, new = two_groups(20), cohort_of([entry("new", "a", spectrum_at([1, 1]))])
    once, often = (
        cohort_of(own).place(new).rows[0] for own in (entries, entries + entries[:3] * 9)
    )
    assert often["percentile"] == pytest.approx(once["percentile"])
    assert (often["subjects"], often["nearest"]) == (20, once["nearest"])


def test_the_sentence_and_the_nearest_cases():
    entries = two_groups(30, structures=("Left", "Right"))
    odd = entry("odd", "left", spectrum_at([9], spacing=4))
    twin = entry("twin", "right", entries[7].spectrum)
    table = cohort_of(entries).place(cohort_of([odd, twin, entry("x", "spleen", odd.spectrum)]))
    assert table.rows[0]["finding"].startswith("odd: left is unusual for this cohort, though its")
    assert table.rows[1]["nearest"].startswith("s00003: Right; ")
    assert table.rows[1]["nearest_nwesd"] == 0
    assert table.rows[2]["status"] == "error" and "Left and Right" in table.rows[2]["notes"]
    assert table.notes[0].endswith("1 more could not be judged.")


def test_shapes_are_solved_as_the_cohort_was_and_a_small_cohort_gives_no_verdict():
    row = population().place(wesd.Shape(ellipsoid((20, 2, 2)), (1, 1, 1), "new")).rows[0]
    assert (row["modes"], row["percentile"], row["unusual"]) == (30, 100, None)
    assert "so small a cohort" in row["finding"] and row["nearest"].startswith("case12")


def test_another_method_is_refused_in_its_row():
    new = entry("new", "a", replace(spectrum_at([0]), method="voxel"))
    assert "cohort's settings" in cohort_of(two_groups(5)).place(cohort_of([new])).rows[0]["notes"]
