"""What could make an answer false stands in the answer itself, however the question is asked."""

import numpy as np
import pytest

import wesd
from support.cohorts import in_process, table, write
from wesd.base.note import has_code, notes_in

UNSETTLED = "not settled"


def balls(*labels, radius=7):
    """Balls in a row along the first axis. The label 0 leaves one out."""
    z, y, x = np.indices((20 * len(labels), 20, 20))
    inside = (z % 20 - 10) ** 2 + (y - 10) ** 2 + (x - 10) ** 2 <= radius**2
    return (inside * np.array(labels)[z // 20]).astype(np.uint8)


@pytest.fixture
def ask(tmp_path, run):
    """The command's answer on two visits of one subject, without the table above it."""

    def ask(command, before, after, visits=("pre", "post")):
        files = [tmp_path / f"p1_{visit}.nii" for visit in visits]
        for path, array in zip(files, (before, after), strict=True):
            write(path, array)
        sheet = tmp_path / "study.csv"
        rows = (f"{path.name},p1,{visit}\n" for path, visit in zip(files, visits, strict=True))
        sheet.write_text("file,subject,visit\n" + "".join(rows))
        if command == "lesions":
            return wesd.lesions(sheet, modes=5, workers=1).answer
        inputs = [sheet, "--baseline", "-o", tmp_path / "out"] if command == "batch" else files
        with in_process():
            output = run(command, *inputs, "--modes", 5)[1]
        return " ".join(output.split("\n\n")[-1].split())

    return ask


@pytest.mark.parametrize("command", ["compare", "sequence", "batch", "lesions"])
def test_a_scan_that_ends_within_the_shape_is_not_told_as_plain_shrinkage(ask, command):
    words = "in doubt" if command == "lesions" else "edge"
    assert words in ask(command, balls(1), balls(1)[:11])
    assert words not in ask(command, balls(1), balls(1, radius=5))


@pytest.mark.parametrize("command", ["sequence", "batch"])
@pytest.mark.parametrize(
    ("before", "after", "is_doubted"),
    [
        ((1, 0), (255, 0), True),
        ((1, 0), (0, 2), True),
        ((1, 2, 0), (1, 3, 0), True),
        ((1, 2, 0), (1, 0, 3), False),
        ((1, 2), (1, 0), False),
    ],
)
def test_a_new_label_in_the_place_of_a_gone_one_is_doubted(ask, command, before, after, is_doubted):
    answer = ask(command, balls(*before), balls(*after))
    assert "-100%" in answer and (UNSETTLED in answer) == is_doubted


def test_both_rows_of_a_changed_label_name_each_other(ask, tmp_path):
    ask("batch", balls(1, 2), balls(1, 3))
    noted = [row for row in table(tmp_path / "out/change.csv") if "may be what" in row["notes"]]
    assert sorted(row["name"] for row in noted) == ["2", "3"]
    assert all("gone as label 2" in row["notes"] and "as label 3" in row["notes"] for row in noted)


def test_frames_in_python_get_the_same_doubt(tmp_path):
    write(tmp_path / "beat.nii", np.array([balls(1), balls(2)]))
    rows = wesd.compare_frames(wesd.read(tmp_path / "beat.nii"), modes=5)
    noted = [(r["name"], r["frame"]) for r in rows if has_code(notes_in(r["notes"]), "relabelled")]
    assert noted == [("1", 1), ("2", 1)]


@pytest.mark.parametrize("command", ["batch", "lesions"])
def test_growth_is_not_settled_while_the_order_of_visits_is_unknown(ask, command):
    small, large = balls(1, radius=4), balls(1)
    assert UNSETTLED in ask(command, small, large, ("relapse", "diagnosis"))
    assert UNSETTLED not in ask(command, small, large, ("month1", "month2"))


def test_a_refusal_gives_no_score(tmp_path, run):
    write(tmp_path / "truth.nii", balls(1))
    np.save(tmp_path / "prediction.npy", balls(1))
    with in_process():
        status, _, error = run("evaluate", tmp_path / "truth.nii", tmp_path / "prediction.npy")
    assert status == 2 and "--spacing" in error and "Dice" not in error
