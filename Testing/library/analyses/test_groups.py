import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.spatial.distance import cdist

import wesd
from support.studies import cohort_of, entry, spectrum_at, two_groups
from wesd.analyses.groups.permutation import (
    Coordinates,
    Design,
    Distances,
    distances_to_medians,
    holm,
)


def row_of(entries, group="group", settings=None, **options):
    cohort = cohort_of(entries, **settings or {})
    return cohort.compare_groups(group, **{"permutations": 499} | options).rows[0]


def pseudo_f(matrix, groups):
    """Anderson's own formula, from sums of squared distances."""
    groups, squares = np.array(groups), matrix**2 / 2
    own = [groups == name for name in set(groups)]
    within = sum(squares[np.ix_(members, members)].sum() / members.sum() for members in own)
    between = squares.sum() / len(groups) - within
    return between / (len(own) - 1) / (within / (len(groups) - len(own)))


def with_cells(item, **cells):
    return replace(item, extra=item.extra | cells)


@pytest.mark.parametrize(("dim", "modes"), [(3, 5), (3, 30), (2, 5)])
def test_statistic_and_p_value_are_those_of_every_possible_split(dim, modes):
    entries = two_groups(9, 1.5, dim=dim, modes=modes)
    matrix, groups = cohort_of(entries).matrix(), [e.extra["group"] for e in entries]
    splits = ([k in chosen for k in range(9)] for chosen in itertools.combinations(range(9), 4))
    observed = pseudo_f(matrix, groups)
    exact = np.mean([pseudo_f(matrix, split) >= observed * (1 - 1e-9) for split in splits])
    row = row_of(entries, permutations=19_999)
    assert row["statistic"] == pytest.approx(observed, 1e-9)
    assert row["p_value"] == pytest.approx(exact, abs=4 * np.sqrt(exact / 20_000))
    assert row["effect_size"] == pytest.approx(observed / (observed + 7))
    assert row["chance_effect_size"] == 1 / 8


def test_it_is_scikit_bios_permanova():
    skbio = pytest.importorskip("skbio.stats.distance")
    cohort = cohort_of(two_groups(30, 0.8))
    groups = list("abc") * 10
    theirs = skbio.permanova(skbio.DistanceMatrix(cohort.matrix()), groups, permutations=0)
    ours = cohort.compare_groups(groups, permutations=19).rows[0]
    assert ours["statistic"] == pytest.approx(theirs["test statistic"], 1e-9)


@pytest.mark.parametrize("modes", [5, 60])
def test_covariates_give_the_f_of_two_least_squares_fits(modes):
    entries = two_groups(30, 1, modes=modes)
    points = np.array(
        [1 / (e.spectrum.eigenvalues * e.spectrum.volume ** (2 / 3)) for e in entries]
    )
    terms = np.array(
        [
            [1, int(c["age"]), c["sex"] == "F", np.log(e.spectrum.volume), c["group"] == "x"]
            for e in entries
            for c in [e.extra]
        ]
    )
    reduced, full = (np.linalg.lstsq(x, points, None)[1].sum() for x in (terms[:, :4], terms))
    row = row_of(entries, covariates=["age", "sex", "volume"])
    assert row["statistic"] == pytest.approx((reduced - full) / (full / 25))
    assert (row["df"], row["residual_df"], row["volume_p_value"]) == (1, 25, None)


def test_a_covariate_removes_the_difference_that_it_explains_and_no_other():
    random = np.random.default_rng(1)

    def study(own_effect):
        for k in range(60):
            age = random.normal(50 + 15 * (k % 2), 8)
            place = random.normal(size=4) + np.eye(4)[0] * (age / 4 + own_effect * (k % 2))
            yield entry(k, "a", spectrum_at(place), group=k % 2, age=f"{age:.1f}".replace(".", ","))

    explained, real = list(study(0)), list(study(3))
    assert row_of(explained)["p_value"] == 1 / 500
    assert row_of(explained, covariates="age")["p_value"] > 0.05
    assert row_of(real, covariates=["age"])["p_value"] == 1 / 500


@pytest.mark.slow
def test_random_splits_give_uniform_p_values_although_subjects_have_many_rows():
    random = np.random.default_rng(0)
    entries = [
        entry(subject, "a", spectrum_at(own + random.normal(0, 0.1, 4)), reader=reader)
        for subject, own in enumerate(random.normal(size=(16, 4)))
        for reader in range(4)
    ]
    splits = (random.permutation([0, 1] * 8).repeat(4) for _ in range(200))
    found = [row_of(entries, split, permutations=99, seed=k) for k, split in enumerate(splits)]
    assert stats.kstest([row["p_value"] for row in found], "uniform").pvalue > 0.01
    assert found[0]["subjects"] == 16 and "differ in reader" in found[0]["notes"]


@given(st.randoms())
def test_neither_order_nor_repeated_rows_change_a_result(random):
    entries = two_groups(12, 1)
    expected = row_of(entries, permutations=99)
    more = entries + random.sample(entries, 5)
    random.shuffle(more)
    found = row_of(more, permutations=99)
    assert found["p_value"] == expected["p_value"]
    assert found["statistic"] == pytest.approx(expected["statistic"])


def test_a_group_that_varies_within_subjects_gets_the_paired_test():
    random = np.random.default_rng(0)
    entries = [
        entry(subject, "a", spectrum_at([own + 0.2 * after + random.normal(0, 0.1)]), visit=after)
        for subject, own in enumerate(random.normal(0, 3, 9))
        for after in (0, 1)
    ]
    row = row_of(
        [*entries, entry("once", "a", spectrum_at([0]), visit=0)], "visit", permutations=19_999
    )
    inverse = np.array([1 / e.spectrum.eigenvalues[0] for e in entries]).reshape(9, 2)
    assert row["statistic"] == pytest.approx(stats.ttest_rel(*inverse.T).statistic ** 2)
    assert (row["design"], row["subjects"]) == ("within subjects", 9)
    changes = inverse[:, 1] - inverse[:, 0]
    sums = abs(np.array(list(itertools.product([-1, 1], repeat=9))) @ changes)
    assert row["p_value"] == pytest.approx(np.mean(sums >= sums[-1] * (1 - 1e-9)), abs=0.004)


def test_rows_for_structures_asymmetry_and_the_whole_subject():
    entries = two_groups(40, 4, structures=("left", "right", "other"))
    table = cohort_of(entries).compare_groups("group", pairs=[("left", "right")], permutations=999)
    assert table.column("kind") == ["structure"] * 3 + ["asymmetry", "whole subject"]
    assert [p < 0.05 for p in table.column("p_adjusted")] == [True, False, False, True, True]
    sides = [
        wesd.compare(a.spectrum, b.spectrum).wesd
        for a, b in zip(entries[::3], entries[1::3], strict=True)
    ]
    assert table.rows[3]["statistic"] == pytest.approx(stats.f_oneway(sides[::2], sides[1::2])[0])
    whole = cohort_of(entries).subjects().matrix()
    assert table.rows[4]["statistic"] == pytest.approx(pseudo_f(whole, [0, 1] * 20))
    assert table.notes[0].startswith("The groups differ in 3 of 5 tests, most in left")


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_distances_to_medians_are_those_of_an_optimiser():
    points, groups = np.random.default_rng(0).normal(size=(15, 4)), np.repeat([0, 1], [6, 9])
    design = Design(groups, np.empty((15, 0)), np.zeros(15, int), np.zeros(15, int))
    expected = []
    for own in (points[:6], points[6:]):
        median = optimize.minimize(lambda at, own=own: cdist(own, [at]).sum(), np.zeros(4)).x
        expected += list(cdist(own, [median])[:, 0] * np.sqrt(len(own) / (len(own) - 1)))
    for response in (Coordinates(design, points), Distances(design, cdist(points, points))):
        np.testing.assert_allclose(distances_to_medians(design, response), expected, atol=0.005)


@pytest.mark.parametrize("what", ["grid", "spread", "volume", "nothing"])
def test_it_says_what_else_differs(what):
    noise = np.random.default_rng(2).normal(size=(20, 4))

    def made(pair, odd):
        place = noise[pair] * (3 if odd and what == "spread" else 1) + 5 * odd * np.eye(4)[0]
        volume = 1000 + 10 * pair + 500 * (odd and what == "volume")
        return spectrum_at(place, volume, spacing=3 if odd and what == "grid" else 1)

    row = row_of(entry(k, "a", made(*divmod(k, 2)), group=k % 2) for k in range(40))
    said = [word for word in ("grid", "spread", "volume") if f"differ in {word}" in row["notes"]]
    assert said == [what] * (what != "nothing")
    assert ("may be part of it" in row["finding"]) == (what in ("grid", "spread"))


def test_everyone_who_is_left_out_is_named():
    entries = two_groups(14, structures=("a", "b"))
    entries[0:2] = [with_cells(e, group=" ") for e in entries[0:2]]
    entries[2:4] = [with_cells(e, age="NA") for e in entries[2:4]]
    entries[4] = with_cells(entries[4], group="y")
    entries[6] = replace(entries[6], spectrum=None, error="It is empty.")
    entries[8:10] = [with_cells(e, group="X ") for e in entries[8:10]]
    entries[10:12] = [with_cells(e, group="z") for e in entries[10:12]]
    table = cohort_of(entries).compare_groups("Group", covariates=["AGE"], permutations=99)
    assert table.column("subjects") == [9, 10, 9]
    said = "\n".join([*table.notes, table.rows[0]["notes"]])
    for words in ("s00000", "s00001", "s00002", "s00003", "'x' and 'X'", "the group z"):
        assert words in said


def test_tiny_groups_and_too_few_permutations_say_that_nothing_can_be_shown():
    for subjects, structures, least in ((6, "a", 1 / 10), (8, "ab", 1 / 35)):
        table = cohort_of(two_groups(subjects, 50, structures=structures)).compare_groups("group")
        assert table.rows[0]["p_value"] == pytest.approx(least, abs=0.01)
        assert "too few subjects" in table.notes[0] and f"p = {least:.2g}" in table.notes[0]
    cohort = cohort_of(two_groups(20, 9, structures="ab"))
    assert "too few permutations" in cohort.compare_groups("group", permutations=19).notes[0]


def test_copies_do_not_differ():
    row = row_of(entry(k, "a", spectrum_at([0.3], 777.7), group=k % 2) for k in range(20))
    assert (row["p_value"], row["effect_size"]) == (1, 0)


def test_a_covariate_that_is_the_group_fails_its_row():
    entries = [with_cells(e, site=e.extra["group"] * 2) for e in two_groups(12)]
    row = row_of(entries, covariates=["site"])
    assert (row["status"], row["p_value"]) == ("error", None) and "told apart" in row["notes"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"group": "colour"}, "no column 'colour'"),
        ({"group": "subject"}, "two groups of 2"),
        ({"covariates": ["weight"]}, "holds numbers, but also '>90'"),
        ({"pairs": [("a", "z")]}, "no segment 'z'"),
        ({"permutations": 0}, "permutations cannot"),
        ({"covariate": "age"}, "Unknown option"),
    ],
)
def test_refusals(options, reason):
    entries = [with_cells(e, weight=str(k or ">90")) for k, e in enumerate(two_groups(8))]
    with pytest.raises(wesd.WESDError, match=reason):
        row_of(entries, **options)


@pytest.mark.parametrize(
    ("style", "reason"),
    [("{:,}", None), (" {:e} ", None), ("{:,}", "thousands or decimals"), ("{}Y", "plain numbers")],
)
def test_numbers_as_typed_are_read_rightly_or_refused(style, reason):
    def row(written):
        sizes = (written(500 + 50 * k) for k in range(16))
        typed = (with_cells(e, size=size) for e, size in zip(two_groups(16), sizes, strict=True))
        return row_of(typed, covariates=["size"])

    if reason:
        with pytest.raises(wesd.WESDError, match=reason):
            row(style.format)
    else:
        assert row(lambda n: style.format(1000 * n))["statistic"] == pytest.approx(
            row(str)["statistic"]
        )


def test_cancelling_stops_it():
    with pytest.raises(wesd.Cancelled):
        row_of(two_groups(8), cancel=lambda: True)
