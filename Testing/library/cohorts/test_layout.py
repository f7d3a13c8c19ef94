"""Subjects, visits and structures, from the ways in which people lay out their files."""

import pytest

import wesd
from support.cohorts import batch, box_distance, boxes, table, write
from wesd.cohorts.inputs.files import shapes_in
from wesd.cohorts.inputs.gathering import Gathered
from wesd.cohorts.inputs.request import Request


def lay_out(folder, files):
    """A name that ends in + has two labels."""
    for length, name in enumerate(files.split(), 3):
        lengths = {1: length, 2: 3} if name.endswith("+") else {1: length}
        write(folder / f"{name.rstrip('+')}.nii.gz", boxes(lengths))
    return folder


def found(path, **request):
    gathered = Gathered([path], Request(**request))
    shapes = gathered.run(lambda inputs: [(i, s) for i in inputs.files for s in shapes_in(i)])
    return " ".join(
        "@".join(filter(None, [item.extra["subject"], item.extra.get("visit")]))
        + f":{shape.name}"
        + "!" * bool(shape.error)
        for item, shape in shapes
    )


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ("a/liver a/spleen b/liver", "a:liver a:spleen b:liver"),
        ("a/liver b/liver", "a:liver b:liver"),
        ("a/liver b/spleen", "a:liver b:spleen"),
        ("liver rib_left_1", "in:liver in:rib_left_1"),
        ("a/vertebrae_L1 a/vertebrae_L2", "a:vertebrae_L1 a:vertebrae_L2"),
        ("a/Leber a/Milz b/Leber b/Milz", "a:Leber a:Milz b:Leber b:Milz"),
        ("a/segmentations/liver b/segmentations/liver", "a:liver b:liver"),
        ("a/total/liver b/total/liver", "a:liver b:liver"),
        ("s1/s1_liver s2/s2_liver", "s1:liver s2:liver"),
        ("ill/a/liver well/b/liver", "a:liver b:liver"),
        ("ill/a/liver ill/b/liver well/a/liver", "ill/a:liver ill/b:liver well/a:liver"),
        ("a/ses-1/liver a/ses-2/liver b/ses-1/liver", "a@ses-1:liver a@ses-2:liver b@ses-1:liver"),
        ("a/v1/liver a/v2/liver b/v1/liver", "a@v1:liver a@v2:liver b@v1:liver"),
        ("V01/liver V02/liver", "V01:liver V02:liver"),
        ("day1/liver day2/liver", "in@day1:liver in@day2:liver"),
        ("liver/p1 spleen/p1 spleen/p2", "p1:liver p1:spleen p2:spleen"),
        ("a/all+ a/liver b/liver", "a:1 a:2 a:liver b:liver"),
        ("a/liver a/post_cingulate b/liver", "a:liver a:post_cingulate b:liver"),
        ("a/post_liver a/pre_liver b/pre_liver", "a@post:liver a@pre:liver b@pre:liver"),
        # A file for each subject stays that.
        ("alice bob", "alice:1 bob:1"),
        ("liver_1 liver_2", "liver_1:1 liver_2:1"),
        ("a/seg b/seg", "a/seg:1 b/seg:1"),
        ("a/heart b/heart+", "a/heart:1 b/heart:1 b/heart:2"),
        ("x/p1 x/p2 y/p1 y/p2", "x/p1:1 x/p2:1 y/p1:1 y/p2:1"),
        ("x/al x/bo y/al y/bo+", "x/al:1 x/bo:1 y/al:1 y/bo:1 y/bo:2"),
        ("pred/al pred/bo truth/al truth/bo", "pred/al:1 pred/bo:1 truth/al:1 truth/bo:1"),
    ],
)
def test_folders(tmp_path, files, expected):
    assert found(lay_out(tmp_path / "in", files)) == expected


@pytest.mark.parametrize(
    ("files", "options", "expected"),
    [
        ("a/x1 a/x2 b/x1", {"each_file": "structure"}, "a:x1 a:x2 b:x1"),
        ("a/liver b/liver", {"each_file": "subject"}, "a/liver:1 b/liver:1"),
        ("a/liver b/liver", {"reference": "a/liver"}, "a/liver:1 b/liver:1"),
        ("a/seg b/seg", {"reference": "a"}, "a:1 b:1"),
        ("a/x1 a/x2", {"sides": ("x1", "x2")}, "a:x1 a:x2"),
        ("a/liver a/spleen b/spleen", {"segments": ("Liver",)}, "a:liver b:Liver!"),
        ("a/liver b/spleen", {"segments": ("1",)}, "a:liver b:spleen"),
        ("a_visit1 a_visit2 b_visit1", {}, "a@visit1:1 a@visit2:1 b@visit1:1"),
        ("a/pre/seg a/post/seg b/pre/seg", {}, "a@post:1 a@pre:1 b@pre:1"),
    ],
)
def test_what_the_user_asks_for_settles_it(tmp_path, files, options, expected):
    assert found(lay_out(tmp_path / "in", files), **options) == expected


@pytest.mark.parametrize(
    ("manifest", "expected"),
    [
        ("file,subject,structure 1,a,x 2,a,y", "a:x a:y"),
        ("file,subject,Organ 1,a,x 2,b,y", "a:x b:y"),
        ("file,subject,segment 1,a,x 2,a,y", "a:x a:y"),
        ("file,subject,name 1,a,x 2,a,y 3,b,x 4,b,y", "a:x a:y b:x b:y"),
        ("file,subject a_liver,a a_spleen,a", "a:liver a:spleen"),
        ("file a/liver b/spleen", "a:liver b:spleen"),
        ("file,subject,structure 1,a,liver 2,a,spleen 3,b,", "a:liver a:spleen b:1"),
        ("file,Name 1,Ann 2,Bob", "1:1 2:1"),
        ("file,subject,Name 1,a,Ann 2,a,Ann 3,b,Ann", "a:1 a:1 b:1"),
        ("file,subject a_1,a a_2,a b_1,b b_2,b", "a:1 a:1 b:1 b:1"),
        ("file,subject,reader a_x,a,x a_y,a,y b_x,b,x b_y,b,y", "a:1 a:1 b:1 b:1"),
        # One unnamed segment cannot be both sides.
        ("file,subject,segment 1,a,left 1,a,right", "a:left! a:right!"),
    ],
)
def test_manifests(tmp_path, manifest, expected):
    header, *lines = (line.split(",") for line in manifest.split())
    lay_out(tmp_path, " ".join(line[0] for line in lines))
    rows = [header, *([f"{file}.nii.gz", *cells] for file, *cells in lines)]
    (tmp_path / "m.csv").write_text("\n".join(map(",".join, rows)))
    assert found(tmp_path / "m.csv") == expected


def test_a_manifest_may_list_folders(tmp_path):
    lay_out(tmp_path, "x/liver x/spleen y/liver")
    (tmp_path / "z").mkdir()
    (tmp_path / "m.csv").write_text("path,subject\nx,a\ny,b\nz,c\n")
    assert found(tmp_path / "m.csv") == "a:liver a:spleen b:liver c:!"


def test_the_files_of_a_folder_may_be_one_image(tmp_path):
    for name in ("a/f1", "a/f2", "b/f1", "b/f2"):
        write(tmp_path / f"in/{name}.nii", boxes({1: 4}))
    batch(tmp_path / "in", tmp_path / "out", each_file="frame")
    curves = table(tmp_path / "out/curves.csv")
    assert [row["subject"] + row["frame"] for row in curves] == ["a0", "a1", "b0", "b1"]


def test_reading_options_reach_the_workers(tmp_path):
    lay_out(tmp_path, "a+ b+")
    (tmp_path / "names.txt").write_text("1 liver 1 2 3 255\n2 spleen 1 2 3 255\n")
    (tmp_path / "m.csv").write_text("file,Names table\na.nii.gz,names.txt\nb.nii.gz,\n")
    batch(tmp_path / "m.csv", tmp_path / "out", names={1: "x", 2: "y"})
    names = [row["name"] for row in table(tmp_path / "out/results.csv")]
    assert names == ["liver", "spleen", "x", "y"]


def test_a_file_for_each_structure_gives_every_table(tmp_path):
    folder = lay_out(tmp_path / "in", "a/kidney_left a/kidney_right b/kidney_left a/all+ b/all+")
    write(folder / "b/kidney_right.nii.gz", boxes({}))
    sides = [("kidney_left", "kidney_right")]
    summary = batch(folder, out := tmp_path / "out", pairs=sides, reference="a")
    whole, lacking = table(out / "asymmetry.csv")
    assert float(whole["wesd"]) == pytest.approx(box_distance(3, 4)) and "empty" in lacking["notes"]
    distances = {(row["subject"], row["name"]): row["wesd"] for row in table(out / "reference.csv")}
    assert float(distances["b", "kidney_left"]) == pytest.approx(box_distance(3, 5))
    assert float(distances["b", "1"]) == pytest.approx(box_distance(6, 7))
    assert "--each-file subject" in summary.notes[0]


def test_structures_that_may_be_pooled_get_a_note(tmp_path):
    summary = batch(lay_out(tmp_path / "in", "p1_liver p1_spleen"), tmp_path / "out")
    assert "--each-file structure" in summary.notes[0]


@pytest.mark.parametrize(
    ("files", "pattern", "expected"),
    [
        ("x/1/al x/2/al y/1/bo", "{subject}/{visit}/{structure}.nii.gz", "x@1:al x@2:al y@1:bo"),
        ("n0_1 n0_2 other", "{Subject}_{visit}", "n0@1:1 n0@2:1"),
        ("a/q/r/a-1 a/b-1 b/b-2", "{subject}/**/{subject}-{visit}.*", "a@1:1 b@2:1"),
        ("a/q/r/al a/bo b/q/al", "{subject}/**/{segment}", "a:bo a:al b:al"),
        ("a/q/r/s1 a/s2", "{subject}/**", "a:1 a:1"),
        ("p_1_left_lung", r"{subject:p_\d{1,3}}_{organ}", "p_1:left_lung"),
        ("pre_liver post_liver", "{subject}_*", "post:liver pre:liver"),
    ],
)
def test_a_pattern_states_the_layout(tmp_path, files, pattern, expected):
    assert found(lay_out(tmp_path / "in", files), pattern=pattern) == expected


def test_a_pattern_accounts_for_what_it_does_not_settle(tmp_path):
    folder, out = lay_out(tmp_path / "in", "p_1_x other"), tmp_path / "out"
    summary = batch(folder, out, pattern="{subject}_{structure}")
    assert [note.code for note in summary.notes[:2]] == ["pattern_unclear", "skipped"]
    assert summary.notes[0] in wesd.Cohort.load(out).notes
    for pattern, cause in [("{subject}.png", "No file fits"), ("{a", "stray"), ("*", "no column")]:
        with pytest.raises(wesd.WESDError, match=cause):
            batch(folder, out, pattern=pattern)


def test_a_folder_of_cases_as_the_reference_owes_every_case(tmp_path):
    folder = lay_out(tmp_path / "in", "labelsTs/c0 labelsTs/c1 labelsTs/c2 pred/c0 pred/c2")
    batch(folder, tmp_path / "out", reference="labelsTs")
    rows = [row for row in table(tmp_path / "out/reference.csv") if row["subject"] == "pred"]
    assert {row["visit"][:2]: row["status"] for row in rows} == {
        "c0": "ok",
        "c1": "error",
        "c2": "ok",
    }


def test_the_images_beside_a_segmentation_are_skipped_as_one_series(tmp_path):
    pydicom = pytest.importorskip("pydicom")
    folder = lay_out(tmp_path / "in", "a")
    for number in range(3):
        image = pydicom.Dataset()
        image.SOPClassUID, image.SOPInstanceUID = pydicom.uid.CTImageStorage, f"1.2.{number}"
        image.Modality, image.SeriesInstanceUID = "CT", "1.2"
        image.save_as(folder / f"IM{number}", implicit_vr=True, enforce_file_format=True)
    for inputs in (folder, sorted(folder.iterdir())):
        summary = batch(inputs, tmp_path / "out")
        (series,) = table(tmp_path / "out/skipped.csv")
        assert summary.shapes == 1 and "and 2 more" in series["path"] and "CT" in series["reason"]


def test_a_written_manifest_leaves_an_unknown_order_empty_and_is_never_replaced(tmp_path, run):
    folder = lay_out(tmp_path / "in", "a_late a_early b_2 b_1")
    command = "manifest", folder, "--pattern", "{subject}_{visit}", "-o", tmp_path / "m.csv"
    status, design, said = run(*command)
    assert status == 0 and "not known for a" in design and "show no order" in said
    rows = [(row["file"], row["visit_order"]) for row in table(tmp_path / "m.csv")]
    assert rows[1:3] == [("in/a_late.nii.gz", ""), ("in/b_1.nii.gz", "1")]
    assert run(*command)[0] == 2


@pytest.mark.parametrize(
    ("scans", "doubted"),
    [
        ("p1_1 p1_2 p2_1", True),
        ("al_test al_retest bo_test bo_retest cy_test", True),
        ("S_01/2006-04-18_08/I7 S_01/2007-05-25_07/I9 S_02/2006-01-11_10/I3", True),
        ("p1 p2 p3", False),
        ("site1/p1 site1/p2 site2/p3", False),
        ("p1_pre p1_post p2_pre", False),
    ],
)
def test_folders_of_structures_that_may_repeat_a_subject_are_doubted(tmp_path, scans, doubted):
    lay_out(tmp_path, " ".join(f"{scan}/liver {scan}/spleen" for scan in scans.split()))
    doubts = Gathered([tmp_path], Request()).inputs.index.doubts
    assert [note.code for note in doubts] == ["unclear_owner"] * doubted


@pytest.mark.parametrize(
    ("column", "subjects"),
    [
        *((column, "7 7 8") for column in ("MRN", "Patient No.", "PTID", "Pat-Nr", "animal_id")),
        *((column, "x y z") for column in ("animal", "patient_age", "site_id")),
    ],
)
def test_a_column_of_people_joins_their_files(tmp_path, column, subjects):
    lay_out(tmp_path, "x y z")
    (tmp_path / "m.csv").write_text(f"file,case,{column}\nx.nii.gz,1,7\ny.nii.gz,2,7\nz.nii.gz,3,8")
    assert found(tmp_path / "m.csv").replace(":1", "") == subjects
