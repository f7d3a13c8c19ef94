"""The design of a test of groups: what is stated, what is inferred, and its false alarms."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import wesd
from support import simulated
from support.simulated import rows, share_found
from support.studies import cohort_of, entry, spectrum_at, two_groups
from wesd.analyses.groups import compare_groups
from wesd.base.note import has_code, notes_in


def result_of(entries, group="group", **options):
    return compare_groups(cohort_of(entries), group, **{"permutations": 199} | options)


def study(*cells, column="group"):
    """Each cell is a number of subjects and the groups that each of them is in."""
    random, numbers = np.random.default_rng(0), itertools.count()
    return [
        entry(f"s{subject:02}", "a", spectrum_at(random.normal(size=4)), **{column: group})
        for count, groups in cells
        for subject in itertools.islice(numbers, count)
        for group in groups.split()
    ]


def first_inverses(entries):
    return np.array([1 / e.spectrum.eigenvalues[0] for e in entries])


def drawn(design, effect=0.0):
    return list(design(np.random.default_rng(0), effect))


# Without its remedy, each of these has 18% of false alarms or more.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "options", "column", "effect"),
    [
        (simulated.sites(("A", 1, 0, 14, 0), ("B", 3, 0, 5, 5)), {"covariates": "site"}, "p", 9),
        (
            simulated.sites((1, 1, 0, 7, 1), (2, 1, 4, 1, 5), (3, 1, 0, 7, 1)),
            {"covariates": "site"},
            "p",
            3,
        ),
        (simulated.ages(26, 4, growth=2), {"covariates": "age"}, "p", 30),
        (simulated.visits(7, 7, missed=0.2), {}, "p", 9),
        (simulated.spreads(3, 3, 3, 3, tails=0.6), {}, "spread_p", 9),
    ],
    ids=["site", "numbered site", "age", "visits", "spread"],
)
def test_false_alarms_are_rare_and_a_real_difference_is_found(design, options, column, effect):
    assert share_found(rows(design, 120, **options), f"{column}_value") <= 0.1
    assert share_found(rows(design, 10, effect, **options), f"{column}_value") >= 0.7


@pytest.mark.parametrize("option", ["blocks", "covariates"])
def test_the_p_value_is_that_of_every_split_within_the_sites(option):
    random = np.random.default_rng(3)
    # The sites alternate, so that a stratum's members are not neighbours.
    sites, groups = np.arange(12) % 2, np.arange(12) // 2 % 2
    places = random.normal(size=12) * (1 + 2 * sites) + 9 * sites + groups
    entries = [
        entry(f"s{k:02}", "a", spectrum_at([places[k]]), site="AB"[sites[k]], group=groups[k])
        for k in range(12)
    ]
    splits = [np.isin(range(6), own) - 0.5 for own in itertools.combinations(range(6), 3)]
    first, second = first_inverses(entries).reshape(6, 2).T
    sums = abs(np.add.outer(splits @ first, splits @ second))
    observed = abs((groups - 0.5) @ first_inverses(entries))
    result = result_of(entries, **{option: "site"}, permutations=19_999)
    exact = np.mean(sums >= observed * (1 - 1e-9))
    assert result.table.rows[0]["p_value"] == pytest.approx(exact, abs=4 * (exact / 20_000) ** 0.5)
    assert "shuffled only within the same site" in result.design


def test_matched_pairs_as_blocks_give_the_paired_t():
    random = np.random.default_rng(0)
    entries = [
        entry(f"{ill}{pair}", "a", spectrum_at([own + random.normal(ill)]), group=ill, pair=pair)
        for pair, own in enumerate(random.normal(0, 5, 12))
        for ill in (0, 1)
    ]
    (row,) = result_of(entries, blocks=["pair"])
    t = stats.ttest_rel(*first_inverses(entries).reshape(12, 2).T).statistic
    assert (row["statistic"], row["subjects"]) == (pytest.approx(t**2), 24)
    assert row["spread_p_value"] is None


def test_five_visits_give_the_f_of_a_repeated_measures_anova():
    places = np.random.default_rng(0).normal(size=(8, 5))
    entries = [entry(s, "a", spectrum_at([x]), visit=v) for (s, v), x in np.ndenumerate(places)]
    values = first_inverses(entries).reshape(8, 5)
    values -= values.mean(axis=1, keepdims=True)
    between, left = (
        8 * (values.mean(axis=0) ** 2).sum(),
        ((values - values.mean(axis=0)) ** 2).sum(),
    )
    (row,) = result_of(entries, "visit")
    assert row["statistic"] == pytest.approx(between / 4 / (left / 28))


@pytest.mark.parametrize("names", ["ABC", (1, 2, 3)])
@pytest.mark.parametrize("option", ["blocks", "covariates"])
def test_sites_that_each_hold_one_group_get_no_p_value(option, names):
    nested = simulated.sites(
        *((name, 1, k % 2, *[(6, 0), (0, 6)][k % 2]) for k, name in enumerate(names))
    )
    (row,) = result_of(drawn(nested), **{option: "site"})
    assert row["p_value"] is None and "each site has only one group" in row["notes"]


def test_covariates_that_would_leave_nobody_to_shuffle_are_only_adjusted_for():
    entries = drawn(simulated.sites(*((f"site {k}", 1, 0, 2, 2) for k in range(6))), 3)
    entries = [replace(e, extra=e.extra | {"arm": "ab"[k % 2]}) for k, e in enumerate(entries)]
    for order in (["sex", "arm", "age", "site"], ["site", "age", "arm", "sex"]):
        result = result_of(entries, covariates=order)
        strata = result.design.partition("within the same")[2]
        assert [name in strata for name in ("site", "arm", "sex", "age")] == [1, 1, 0, 0]
        assert result.table.rows[0]["p_value"] < 0.05


@pytest.mark.parametrize(
    ("cells", "column", "design", "subjects", "doubt"),
    [
        ([(20, "pre post"), (20, "pre")], "group", "within", 20, False),
        ([(6, "pre post"), (34, "pre"), (1, "post")], "group", "within", 6, False),
        ([(20, "pre post"), (9, "pre"), (9, "post")], "visit", "within", 20, False),
        ([(20, "pre post"), (9, "pre"), (9, "post")], "group", "within", 20, True),
        ([(3, "ill well"), (9, "ill"), (9, "well")], "group", "between", 18, True),
        ([(1, "ill well"), (9, "ill"), (9, "well")], "group", "between", 18, False),
    ],
)
def test_pairing_is_inferred_and_doubted_where_either_test_could_be_made(
    cells, column, design, subjects, doubt
):
    entries = study(*cells, column=column)
    result = result_of(entries, column)
    (row,) = result
    assert (row["design"], row["subjects"]) == (f"{design} subjects", subjects)
    assert has_code(result.notes, "left_out")
    assert has_code(result.notes, "pairing_unclear") == doubt
    assert ("not settled" in result.answer) == ("--no-paired" in row["finding"]) == doubt
    assert "not settled" not in result_of(entries, column, paired=design == "within").answer


def test_groups_that_change_only_between_rows_that_are_tested_apart_are_not_paired():
    entries = study((5, "ill well"), (5, "well ill"))
    entries = [replace(e, extra=e.extra | {"rater": "AB"[k % 2]}) for k, e in enumerate(entries)]
    result = result_of(entries, by="rater")
    assert [(row["design"], row["subjects"]) for row in result] == [("between subjects", 10)] * 2


def test_a_stated_design_outranks_the_inferred_one():
    entries = study((3, "ill well"), (9, "ill"), (9, "well"))
    for options in ({"paired": True}, {"blocks": "subject"}):
        result = result_of(entries, **options)
        assert result.table.column("subjects") == [3] and "paired, as stated" in result.design
    # Two clinics that each numbered their subjects from 1.
    entries = study((10, "ill well"))
    renamed = [replace(e, extra=e.extra | {"subject": f"p{k}"}) for k, e in enumerate(entries)]
    result = result_of(entries, paired=False)
    assert has_code(result.notes, "subjects_counted_twice")
    assert result.table.column("statistic") == pytest.approx(
        result_of(renamed).table.column("statistic")
    )


@pytest.mark.parametrize(
    ("groups", "options", "reason"),
    [
        (["a", "b"], {"paired": True}, "give the column of pairs as blocks"),
        (["a b"], {"paired": "no"}, "paired cannot be 'no'"),
        (["a b"], {"blocks": "group"}, "changes within a subject"),
        (["a", "b"], {"blocks": "site"}, "no column 'site'"),
    ],
)
def test_a_design_that_the_study_does_not_fit_is_refused(groups, options, reason):
    with pytest.raises(wesd.WESDError, match=reason):
        result_of(study(*((5, own) for own in groups)), **options)


def test_the_design_gives_subjects_scans_visits_in_order_and_groups():
    design = result_of(study((7, "post pre"), column="visit"), "visit").design
    for words in ("7 subjects and 14 scans", "pre, post", "pre (7) and post (7)", "inferred"):
        assert words in design


def test_a_paired_test_does_not_claim_to_adjust_for_what_never_changes():
    entries = [
        replace(e, extra=e.extra | {"sex": "FM"[k // 2 % 2], "weight": str(k * k % 17)})
        for k, e in enumerate(study((8, "pre post")))
    ]
    result = result_of(entries, covariates=["sex", "weight"])
    assert result.design.endswith("adjusted for weight (as a number).")
    assert has_code(result.notes, "covariate_fixed") and result.table.column("residual_df") == [6]


def test_a_doubt_about_a_column_unsettles_the_answer():
    result = result_of(study((5, "M"), (5, "male"), (5, "F")))
    assert result.notes[0].severity == "doubt" and "not settled" in result.answer
    assert "F (5), M (5) and male (5)" in result.design


@pytest.mark.parametrize(
    ("entries", "options", "least"),
    [
        (study((5, "a b c")), {}, 1 / 16),
        (drawn(simulated.matched(3)), {"blocks": "pair"}, 1 / 4),
        (drawn(simulated.sites(("A", 1, 0, 9, 0), ("B", 1, 0, 2, 3))), {"covariates": "site"}, 0.1),
    ],
)
def test_a_design_with_few_shuffles_says_that_nothing_can_be_shown(entries, options, least):
    assert f"the clearest would have p = {least:.2g}" in result_of(entries, **options).answer


def test_spread_leaves_out_groups_of_two():
    wide = drawn(simulated.spreads(12, 12, 2), 3)
    assert result_of(wide).table.column("spread_p_value") == [1 / 200]
    assert result_of(wide[12:]).table.column("spread_p_value") == [None]


def test_the_answer_blames_spread_only_where_it_differs():
    noise = np.random.default_rng(0).normal(size=(20, 4))
    entries = [
        entry(k, name, spectrum_at(noise[k // 2] * scale + [6 * (k % 2), 0, 0, 0]), group=k % 2)
        for k in range(40)
        for name, scale in (("a", 1), ("b", 1 + 2 * (k % 2)))
    ]
    result = result_of(entries)
    assert result.focus == 0 and result.table.column("spreads_differ")[:2] == [False, True]
    assert "may be part of it" not in result.answer and "Read b " in result.answer


@pytest.mark.parametrize(("cut", "noted"), [(range(1, 20, 2), True), (range(4), False)])
def test_it_says_when_shapes_that_are_cut_off_go_with_a_group(cut, noted):
    entries = [
        replace(e, spectrum=replace(e.spectrum, cut_off=k in cut))
        for k, e in enumerate(two_groups(24, 5))
    ]
    result = result_of(entries)
    (row,) = result
    assert has_code(result.notes, "shapes_cut_off")
    assert row["cut_off_differs"] == ("edge" in result.answer) == noted
    assert has_code(notes_in(row["notes"]), "cut_off_by_group") == noted
    assert ("10 of 12 in y and 0 of 12 in x" in row["notes"]) == noted


@pytest.mark.parametrize(
    ("stretch", "words"),
    [
        ((1.1, 1.1, 1.1), "33% larger"),
        ((1.44, 1 / 1.2, 1 / 1.2), "more elongated"),
        ((1.2, 1.2, 1 / 1.44), "flatter"),
    ],
)
def test_a_difference_names_the_measures_that_go_with_it(stretch, words):
    def ellipsoid(k):
        # Both groups have the same six ellipsoids, so that nothing else differs.
        axes = np.array([15, 12, 9]) * np.random.default_rng(k // 2).lognormal(0, 0.02, 3)
        a, b, c = axes * (stretch if k % 2 else 1)
        measures = {"elongation": b / a, "flatness": c / a, "solidity": 1.0}
        return replace(spectrum_at([k // 2 + 40 * (k % 2)], a * b * c), measures=measures)

    entries = [entry(k, "a", ellipsoid(k), group=["control", "patient"][k % 2]) for k in range(12)]
    result = result_of(entries, permutations=999)
    assert result.table.column("measures") == [f"patient is {words} than control"]
    assert words in result.answer and not has_code(result.notes, "measures_unknown")


def test_a_structure_that_is_gone_is_not_said_to_have_failed():
    entries = [*two_groups(8), replace(entry("gone", "a", None, group="x"), absent=True)]
    notes = result_of(entries).notes
    assert has_code(notes, "shapes_absent") and not has_code(notes, "shapes_failed")


def test_spectra_without_measures_say_so():
    assert has_code(result_of(two_groups(20, 5)).notes, "measures_unknown")


@pytest.mark.parametrize("dim", [2, 3])
def test_the_typical_subject_is_the_one_in_the_middle_of_its_group(dim):
    places = {"x": [0, 3, 1.4, 2, 1], "y": [9, 7, 11, 12, 6]}
    entries = [
        entry(f"{group}{k}", "a", spectrum_at([place], dim=dim, modes=5), group=group)
        for group, own in places.items()
        for k, place in enumerate(own)
    ]
    result = result_of(entries)
    assert result.typical == [{"x": 2, "y": 5}] and result.table.column("typical") == [
        "x: x2; y: y0"
    ]


@pytest.mark.parametrize(
    ("column", "parts"),
    [
        ("Phase", ["a, phase x", "a, phase y"]),
        ("side", ["a, x", "a, y"]),
        ("rater", ["a"]),
    ],
)
def test_phases_and_sides_are_parts_of_a_subject_and_raters_are_not(column, parts):
    assert cohort_of(study((4, "x y"), column=column)).subjects().parts == parts


def test_a_paired_test_has_one_typical_subject():
    entries = study((7, "pre post"), column="visit")
    (typical,) = result_of(entries, "visit").typical
    assert len({entries[k].extra["subject"] for k in typical.values()}) == 1
    assert [entries[k].extra["visit"] for k in typical.values()] == ["pre", "post"]
