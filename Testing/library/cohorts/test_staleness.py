"""A study knows when its inputs have changed, and survives being moved."""

import json
import shutil

import pytest

from support.cohorts import batch, boxes, write
from wesd.cohorts.masks import shapes_again
from wesd.cohorts.study_files import load_study


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    for length, name in enumerate(("a.nii", "b.nii", "c.mhd"), 5):
        write(folder / name, boxes({1: length}))
    (folder / "m.csv").write_text("file,group\na.nii,x\nb.nii,y\nc.mhd,y\n")
    batch(folder / "m.csv", folder / "study")
    return folder


def notes(study):
    return {note.code: note for note in load_study(study)[2].notes}


def lengths(study):
    entries, _, run = load_study(study)
    return [shape.error or max(shape.mask.shape) for shape in shapes_again(entries, run)]


def test_each_kind_of_change_is_named(project):
    assert not notes(project / "study")
    (project / "m.csv").write_text("file,group\na.nii,y\nb.nii,x\nc.mhd,y\n")
    (project / "a.nii").unlink()
    (project / "c.raw").write_bytes(b"\0" + (project / "c.raw").read_bytes()[1:])
    found = notes(project / "study")
    assert "m.csv" in found["stale_manifest"] and "a.nii" in found["masks_gone"]
    assert (
        "ones: c.mhd." in found["stale_masks"] and notes(project / "study/spectra.jsonl") == found
    )
    gone, same, changed = lengths(project / "study")
    assert "cannot be found" in gone and same == 6 and "no longer gives" in changed


def test_a_manifest_that_was_only_saved_again_is_not_stale(project):
    text = '"file";"group"\r\na.nii;x\r\nb.nii;y\r\nc.mhd;y\r\n'
    (project / "m.csv").write_bytes(text.encode("utf-8-sig"))
    assert not notes(project / "study")


def test_a_mask_that_is_added_to_an_input_folder_is_named(project, tmp_path):
    write(project / "left out.nii", boxes({1: 4}))
    batch(project, project / "all", pattern="{subject:[ab]}")
    (project / "figure.png").touch()
    write(project / ".trash/e.nii", boxes({1: 4}))
    assert "files_added" not in notes(project / "all")
    write(project / "new/d.nii", boxes({1: 4}))
    moved = project.rename(tmp_path / "moved")
    assert "answer: new/d.nii." in notes(moved / "all")["files_added"]


def test_a_copy_of_the_project_follows_its_own_files(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy", copy_function=shutil.copyfile)
    assert not notes(copy / "study")
    write(copy / "b.nii", boxes({1: 9}))
    assert list(notes(copy / "study")) == ["stale_masks"] and not notes(project / "study")


@pytest.mark.parametrize("is_older", [False, True])
def test_a_moved_project_finds_its_masks(project, tmp_path, is_older):
    if is_older:
        record = json.loads((project / "study/run.json").read_text())
        (project / "study/run.json").write_text(json.dumps(record | {"output": None}))
    moved = project.rename(tmp_path / "moved")
    assert lengths(moved / "study") == [5, 6, 7] and not notes(moved / "study")


def test_a_study_without_its_masks_is_not_stale(project, tmp_path):
    sent = (project / "study").rename(tmp_path / "sent")
    assert lengths(sent) == [5, 6, 7]
    shutil.rmtree(project)
    assert not notes(sent) and all(entry.spectrum for entry in load_study(sent)[0])


def test_a_batch_that_was_killed_while_it_swapped_its_files_says_how_to_go_on(project, run):
    (project / "study/.partial-leaving").mkdir()
    (project / "study/run.json").unlink()
    status, _, said = run("outliers", project / "study")
    assert status == 2 and "Run it again" in said
