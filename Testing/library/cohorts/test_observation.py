"""Who is who, from names alone, and what a study says and doubts about it."""

from dataclasses import replace

import pytest

import wesd
from support.studies import cohort_of, entry, spectrum_at
from wesd.base.names import is_missing, name_key
from wesd.cohorts.index import CohortIndex
from wesd.cohorts.observation import identify
from wesd.cohorts.pairing import baseline_pairs
from wesd.comparisons.rows import Entry

SPECTRUM = replace(spectrum_at([0]), voxels=500)


def of_files(names):
    return CohortIndex([Entry("1", source=f"/data/{name}.nii.gz") for name in names.split()])


def codes(notes):
    return [note.code for note in notes]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("86_preRT_mask_registered 86_midRT_mask 93_midRT_mask", "86@preRT 86@midRT 93@midRT"),
        ("P14_T1_MASK P14_T2_MASK", "P14@T1 P14@T2"),
        ("p1_frame01_gt p1_frame12_gt p2_frame01_gt", "p1@frame01 p1@frame12 p2@frame01"),
        ("sub-1_ses-1_dseg sub-1_ses-2_run-1_dseg sub-2_dseg", "sub-1@ses-1 sub-1@ses-2 sub-2"),
        ("x/sub-1_ses-1 x/sub-1_ses-2 y/sub-1_ses-1", "x/sub-1@ses-1 x/sub-1@ses-2 y/sub-1@ses-1"),
        ("a/1_preRT/seg a/2_midRT/seg b/1_preRT/seg", "a@1_preRT a@2_midRT b@1_preRT"),
        ("8_preRT 8_midRT 9_preRT", "8@preRT 8@midRT 9@preRT"),
        ("pre/ann post/ann pre/bob", "ann@pre ann@post bob@pre"),
        ("a/day1/x81 a/day2/y17 b/day1/z3", "a@day1 a@day2 b@day1"),
        ("n1_reader1 n1_reader2 n2_reader1", "n1@reader1 n1@reader2 n2@reader1"),
        ("p1_20200105 p1_20210105", "p1@20200105 p1@20210105"),
        ("p1_screening p1_baseline p1_6_months", "p1@screening p1@baseline p1@6_months"),
        ("p1_pre p1_mid p1_post", "p1@pre p1@mid p1@post"),
        ("p1/M00/seg p1/M12/seg p2/M00/seg", "p1@M00 p1@M12 p2@M00"),
        ("p1_31-01-2020 p1_01-03-2020", "p1@31-01-2020 p1@01-03-2020"),
        ("al_day1 al_day7 bo_day1", "al@day1 al@day7 bo@day1"),
        ("P/2020-01-01/lesions P/2020-02-01/lesions", "P@2020-01-01 P@2020-02-01"),
        ("sub-1_ses-1_run-1 sub-1_ses-1_run-2", "sub-1@ses-1@run-1 sub-1@ses-1@run-2"),
        # These are different people, or nothing shows that they are not.
        ("ill/scan1 ill/scan2 well/scan1", "ill/scan1 ill/scan2 well/scan1"),
        ("mouse_M1 mouse_M2", "mouse_M1 mouse_M2"),
        ("ct_20100312 ct_20110405", "ct_20100312 ct_20110405"),
        ("2020-01-05 2020-02-07", "2020-01-05 2020-02-07"),
        ("pre_1 post_2", "pre_1 post_2"),
        ("alone", "alone"),
        ("embryo_12weeks embryo_14weeks", "embryo_12weeks embryo_14weeks"),
        ("m_25yrs m_30yrs f_25yrs f_41yrs", "m_25yrs m_30yrs f_25yrs f_41yrs"),
        ("site1_T1 site1_T2 site2_T1", "site1_T1 site1_T2 site2_T1"),
        ("sub-ill_01 sub-ill_02", "sub-ill_01 sub-ill_02"),
        ("e1_M1 e1_M2", "e1_M1 e1_M2"),
        ("e1_V1_day1 e1_V1_day2 e1_V2_day1", "e1_V1@day1 e1_V1@day2 e1_V2@day1"),
    ],
)
def test_names_that_show_subjects_visits_and_raters(names, expected):
    seen = identify([("data", *name.split("/")) for name in names.split()])
    assert " ".join("@".join(filter(None, one.scan)) for one in seen) == expected


def test_what_a_scene_states_outranks_its_names():
    stated = [{"subject": "A", "date": "20240131"}, {"subject": "A", "date": "20230131"}]
    later, earlier = identify([["p1_pre"], ["p2_post"]], stated)
    assert (later.subject, later.order, earlier.order, later.date.year) == ("A", 1, 0, 2024)
    index = CohortIndex([one.on(Entry("liver")) for one in (later, earlier)])
    assert [seen.order for seen in index.observations] == [1, 0]


def test_two_sides_under_one_label_are_not_two_visits():
    files = [replace(entry("a", "1", SPECTRUM, side=side), source=side) for side in "LR"]
    assert list(CohortIndex(files).scans) == [("a", "", "L"), ("a", "", "R")]
    named = [replace(one, name=one.source) for one in files]
    assert list(CohortIndex(named).scans) == [("a", "", "")]


def test_one_rule_matches_names_everywhere():
    assert name_key("Left-Putamen") == name_key("left_putamen") == name_key("left  putamen")
    assert name_key("ER-") != name_key("ER") and name_key("day -7") != name_key("day 7")
    shape = wesd.Shape([[1]], (1, 1), "left putamen")
    assert wesd.select([shape], "Left-Putamen") == [shape]
    assert Entry("left putamen").is_segment("left_putamen")
    index = CohortIndex(
        [entry("a", "Liver", SPECTRUM, visit=1), entry("a", "liver", SPECTRUM, visit=2)]
    )
    assert [pair.reference.name for pair in baseline_pairs(index)] == ["Liver", "Liver"]
    assert len(set(index.structures)) == 1


def test_one_list_says_what_is_missing():
    assert all(map(is_missing, ["", " NA", "<NA>", "#N/A", "nan", "-"])) and not is_missing("none")
    index = CohortIndex(
        [entry("a", "x", SPECTRUM, visit="<NA>"), entry("b", "x", SPECTRUM, visit=1)]
    )
    assert [seen.visit for seen in index.observations] == ["", "1"]


def test_structure_is_a_column_of_every_cohort():
    cohort = cohort_of(
        entry("a", name, SPECTRUM) for name in ("Left-Putamen", "putamen_right", "x")
    )
    assert cohort.where("structure", "putamen").names == ["a: Left-Putamen", "a: putamen_right"]


@pytest.mark.parametrize(
    ("names", "design"),
    [
        ("a b", "2 subjects and 2 scans. Each segmentation is taken for a subject of its own."),
        (
            "sub-1_ses-10 sub-1_ses-9 sub-2_ses-9",
            "2 subjects and 3 scans. Visits in order: ses-9, ses-10. "
            "The subjects come from BIDS names.",
        ),
        (
            "a_post a_pre",
            "1 subject and 2 scans. Visits in order: pre, post. "
            "The subjects and visits are guessed from the names.",
        ),
        (
            "sub-1_ses-x sub-1_ses-a",
            "1 subject and 2 scans. Visits as listed: ses-x, ses-a. Their order is not known. "
            "The subjects come from BIDS names.",
        ),
    ],
)
def test_the_design_says_what_was_taken_and_what_was_guessed(names, design):
    assert of_files(names).design() == design


@pytest.mark.parametrize(
    ("names", "doubted"),
    [
        ("n000_1 n000_2 n001_1 n001_2", True),
        ("p1a p1b p2a", True),
        ("ann_v1 ann_v2 bob_v1", True),
        ("OAS2_0001_MR1 OAS2_0001_MR2 OAS2_0002_MR1", True),
        ("first/p1 second/p1 first/p2", True),
        ("p1/x88 p1/x12 p2/x31", True),
        ("p1/2019/seg p1/2020/seg p2/2019/seg", True),
        ("mouse_day3 mouse_day5", True),
        ("p1_pre p1_post p1_relapse", True),
        ("p1/pre/seg p1/post/seg p1/relapse/seg p2/pre/seg", True),
        ("GLI-00001-000 GLI-00001-001 GLI-00002-000 GLI-00003-000", True),
        ("L1-001/09-18-2008-7/1 L1-001/01-20-2009-3/1 L1-002/03-02-2008-5/1", True),
        ("P1Pre P1Post P2Pre", True),
        ("al_vorher al_nachher bo_vorher bo_nachher cy_vorher", True),
        ("al_191230 al_200304 bo_190702 bo_200115 cy_190101 cy_210101", True),
        ("al1 al2 bo1 cy1 di1 ed1 fay1", True),
        ("al_seg al_new_seg bo_seg cy_seg di_seg ed_seg", True),
        ("Li_Al Li_Bo Wu_Cy Ng_Di Ho_Ed Ma_Fay", False),
        ("JS01 AB02 JS03 CD04 EF05 GH06", False),
        ("ad_1 ad_2 ad_3 mci_1 mci_2 mci_3 well_1 well_2 well_3", False),
        ("BraTS20_train_1 BraTS20_train_2 BraTS20_test_3 BraTS20_test_4", False),
        ("site_1_al site_1_bo site_1_cy site_2_di site_2_ed", False),
        ("0a09c8 0b71ff 0a3e21 9c0d44", False),
        ("site1/al_pre site1/al_post site1/bo_pre site2/cy_pre", False),
        ("p1_01-02-2020 p1_02-01-2020 p2_03-04-2020 p2_04-03-2020", False),
        ("case_1 case_2 case_3", False),
        ("BraTS20_001 BraTS20_002", False),
        ("p1/seg p2/seg", False),
        (" ".join(f"site{k % 2}_{k}" for k in range(24)), False),
    ],
)
def test_files_that_may_repeat_a_subject_are_doubted(names, doubted):
    assert codes(of_files(names).doubts) == (["unclear_owner"] if doubted else [])


def test_subjects_from_names_may_differ_by_a_leading_zero():
    assert "similar_subjects" in codes(of_files("007_pre 7_post 8_pre 8_post").doubts)


def test_a_change_from_or_to_a_scan_without_a_visit_is_not_settled():
    index = of_files("p1 p1_followup")
    assert codes(index.doubts) == ["visit_missing"] and "missing for 1 scan" in index.design()
    assert [codes(pair.notes) for pair in baseline_pairs(index)] == [["visit_order_unknown"]] * 2


def test_subjects_whose_files_stand_for_visits_have_no_common_baseline():
    files = [replace(entry(s, "1", SPECTRUM), source=f"i{k}.nii") for k, s in enumerate("aabb")]
    index = CohortIndex(files)
    assert not index.doubts and "subject a as an example: i0.nii, i1.nii." in index.design()


@pytest.mark.parametrize(
    ("column", "values", "doubted"),
    [("volume", (300, 20), True), ("volume", (20, 300), False), ("age", (61, 60), False)],
)
def test_a_number_that_is_not_about_time_settles_no_order(column, values, doubted):
    files = [replace(entry("a", "1", SPECTRUM, **{column: v}), source=f"{v}.nii") for v in values]
    notes = [codes(pair.notes) for pair in baseline_pairs(CohortIndex(files))]
    assert notes == [["visit_order_unknown"] if doubted else []] * 2


def test_subjects_of_different_ages_lack_no_baseline():
    ages = [("a", 60), ("a", 61), ("b", 61), ("b", 62)]
    assert not CohortIndex([entry(name, "1", SPECTRUM, age=age) for name, age in ages]).doubts


def test_one_mask_under_two_subjects_is_named_by_its_lines():
    entries = [
        replace(entry(name, "x", SPECTRUM), mask_hash=digest, line=line)
        for line, (name, digest) in enumerate(["a1", "b2", "c1"], 2)
    ]
    (note,) = CohortIndex(entries).doubts
    assert note.code == "copied_mask" and "a (line 2) and c (line 4)" in note
    specks = [replace(one, spectrum=replace(SPECTRUM, voxels=4)) for one in entries]
    assert not CohortIndex(specks).doubts


@pytest.mark.parametrize(
    ("subjects", "count", "expected"),
    [
        (("P1", "p1"), 1, ["subject_spelling"]),
        (("007", "7"), 2, ["similar_subjects"]),
        (("sub-01", "01"), 2, ["similar_subjects"]),
        (("1_11", "11_1"), 2, []),
    ],
)
def test_one_person_spelt_two_ways(subjects, count, expected):
    index = CohortIndex([entry(name, f"x{k}", SPECTRUM) for k, name in enumerate(subjects)])
    assert len(set(index.subjects)) == count and codes(index.doubts) == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("M F male female", ["similar_values"]),
        ("control contol patient", ["similar_values"]),
        ("control controls", ["similar_values"]),
        ("1 1.0 2", ["similar_values"]),
        ("Ill ill well", ["value_spelling"]),
        ("54 61 70 -999", ["missing_code"]),
        ("54 61 70 999", ["missing_code"]),
        ("1 2 3 99", ["missing_code"]),
        ("ill well -9", ["missing_code"]),
        ("54 61 88 99", []),
        ("54 61 999 -999", ["missing_code"] * 2),
        ("2020-01-05 1900-01-01", ["missing_code"]),
        ("ill well Unknown", ["missing_code"]),
        ("HCM HCM? NOR", ["similar_values"]),
        ("HCM N0R NOR", ["similar_values"]),
        ("HCM H\u0421M NOR", ["similar_values"]),
        ("0 1 9", ["far_value"]),
        ("0 47 54 61 62 70", ["far_value"]),
        ("47 54 61 62 70 450", ["far_value"]),
        ("1 2 3 4 5 6 7 9", []),
        ("0 1 2", []),
        ("-1 0 1", []),
        ("typical atypical treated untreated male female siteA siteB", []),
        ("DCM HCM MINF NOR RV", []),
        ("I II III IV", []),
    ],
)
def test_a_column_is_read_as_a_statistician_would(values, expected):
    entries = [entry(f"s{k}", "x", SPECTRUM, c=value) for k, value in enumerate(values.split())]
    assert codes(CohortIndex(entries).column_notes("c")) == expected


@pytest.mark.parametrize(
    ("subject", "sexes", "expected"),
    [
        ("a", "M male", []),
        ("a", "M NA", []),
        ("a", "M F", ["shared_subject"]),
        ("1.23E+11", "F F", ["shared_subject"]),
    ],
)
def test_several_people_under_one_subject_are_doubted(subject, sexes, expected):
    stated = [
        {"subject": subject, "visit": str(k), "Sex": sex} for k, sex in enumerate(sexes.split())
    ]
    entries = [Entry("x", source=cells["visit"], extra=cells) for cells in stated]
    assert codes(CohortIndex(entries).doubts) == expected


def test_masks_of_255_among_masks_of_1_are_named():
    (note,) = CohortIndex(
        [entry(s, name, SPECTRUM) for s, name in ("a1", "b1", ("c", "255"))]
    ).doubts
    assert note.code == "mask_values" and "masks of c have the label 255" in note


@pytest.mark.parametrize(
    ("visits", "lacking"),
    [
        ({"a": "baseline m6 m12", "b": "m6 m12"}, ["b"]),
        ({"a": "baseline m12", "b": "baseline m12", "c": "m6 m12"}, ["c"]),
        ({"a": "1 2 3", "b": "2 3", "c": "2 3"}, ["b", "c"]),
        ({"a": "1 2 3", "b": "1 2"}, []),
        ({"a": "2020-01-01 2021-01-01", "b": "2021-01-01 2022-01-01"}, []),
    ],
)
def test_a_subject_without_the_baseline_is_named_in_its_rows(visits, lacking):
    index = CohortIndex(
        [entry(s, "x", SPECTRUM, visit=v) for s, own in visits.items() for v in own.split()]
    )
    noted = {p.scan.subject for p in baseline_pairs(index) if "other_baseline" in codes(p.notes)}
    assert sorted(noted) == lacking and bool(index.doubts) == bool(lacking)


def test_a_stated_order_against_the_names_is_pointed_out():
    visits = {"pre": 2, "post": 1}
    index = CohortIndex(
        [entry("a", "x", SPECTRUM, visit=v, visit_order=n) for v, n in visits.items()]
    )
    assert codes(index.doubts) == ["visit_order_stated"] and "post, pre" in index.design()
