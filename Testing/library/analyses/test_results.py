"""The answers in words that the shell, the report and the panel all show."""

import numpy as np
import pytest
import SimpleITK as sitk

import wesd
from support.shapes import ellipsoid
from wesd.analyses.modes import coarse_or_fine
from wesd.analyses.pair_results import change_from_baseline
from wesd.base.settings import Settings


def save(path, *masks, mm=1.0):
    labels = np.concatenate([number * mask for number, mask in enumerate(masks, 1)])
    image = sitk.GetImageFromArray(np.pad(labels, 1).astype(np.uint8))
    image.SetSpacing([mm] * 3)
    path.parent.mkdir(exist_ok=True)
    sitk.WriteImage(image, str(path))


def test_outliers_name_what_their_score_cannot_see(tmp_path):
    for k in range(8):
        mask = np.pad(ellipsoid((6 + k / 3, 4 + k % 3 / 3, 3)), 1)
        save(tmp_path / f"in/s{k}.nrrd", mask, mask * (k != 2), mm=0.4 if k == 5 else 1)
    wesd.batch([tmp_path / "in"], tmp_path / "study", modes=5, workers=1)
    table = wesd.Cohort.load(tmp_path / "study").outliers()
    said = {note.code: note for note in table.notes}
    assert "s2: 2" in said["missing_structure"] and "s5: 1" in said["wrong_spacing"]
    assert {row["subject"] for row in table if "spacing" in row["notes"]} == {"s5"}


@pytest.fixture
def visits(tmp_path):
    """Label 1 keeps its form and grows by 1.2³, and p1 loses label 2."""
    for k in range(2):
        mask = np.pad(ellipsoid((6 + k, 4, 3)), 1)
        save(tmp_path / f"in/p{k}_visit1.nrrd", mask, mask)
        save(tmp_path / f"in/p{k}_visit2.nrrd", mask, mask * (k == 0), mm=1.2)
    wesd.batch([tmp_path / "in"], tmp_path / "study", baseline="first", modes=5, workers=1)
    return tmp_path / "study"


def test_change_leads_with_what_is_gone_and_keeps_volume_and_form_apart(visits):
    cohort = wesd.Cohort.load(visits)
    answer = change_from_baseline(cohort, ["all"] * len(cohort), "first").answer
    assert answer.startswith("Gone (-100%), or else not drawn: label 2 of p1 at visit2.")
    assert "median change of volume is +73%" in answer and "form alone is 0.000" in answer


@pytest.mark.slow
def test_the_report_takes_in_lesions_and_scores(visits, tmp_path, run):
    page = tmp_path / "report.html"
    command = "report", visits, "--lesions", "--truth", tmp_path / "in", "--workers", 1, "-o", page
    assert run(*command)[0] == 0
    text = page.read_text(encoding="utf-8")
    assert ">Fate<" in text and ">Dice<" in text and "Konukoglu" in text and "first 5 eigen" in text


def test_any_result_can_be_written_as_a_page(visits, tmp_path, run):
    assert run("similar", visits, "--query", "p0, visit1: 1", "-o", tmp_path / "a.html")[0] == 0
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "The most like “p0, visit1: 1”" in text and "<img" in text and "2 subjects" in text


def test_half_of_a_difference_is_placed_among_the_modes():
    a, b = wesd.Spectrum([1, 2, 4], 1, 3), wesd.Spectrum([1, 2, 5], 1, 3)
    assert "up to mode 3 hold 100%" in coarse_or_fine(a, b, Settings(), None).answer
    assert "equal" in coarse_or_fine(a, a, Settings(), None).answer
