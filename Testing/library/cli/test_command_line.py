import os
import subprocess
import sys

import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image

import wesd
from support import data, exact
from wesd.shapes.samples import BRAINS

SIZES = {1: (4, 6, 8), 2: (5, 5, 9), 3: (6, 6, 6)}


@pytest.fixture
def boxes(tmp_path):
    array = np.zeros((20, 10, 10), np.uint8)
    for label, (k, j, i) in SIZES.items():
        array[6 * label - 6 :][:k, :j, :i] = label
    sitk.WriteImage(sitk.GetImageFromArray(array), str(tmp_path / "boxes.nrrd"))
    frames = np.stack([array, array * (array == 1), np.where(array == 2, 1, array * (array == 3))])
    sitk.WriteImage(
        sitk.GetImageFromArray(frames.astype(np.uint8), False), str(tmp_path / "4d.nii.gz")
    )
    return tmp_path / "boxes.nrrd"


def box_wesd(a, b):
    first, second = (exact.discrete_box(SIZES[label], (1, 1, 1), 50) for label in (a, b))
    return pytest.approx(np.linalg.norm(1 / first - 1 / second))


def test_compare_chooses_the_pairs_that_were_meant(rows, boxes):
    def pairs(*options):
        return [(row["ref_label"], row["label"]) for row in rows("compare", boxes, *options)]

    (row,) = rows(
        "compare",
        boxes,
        boxes,
        "--segment",
        1,
        "--segment-b",
        2,
        "--modes",
        50,
        "--normalize",
        "none",
    )
    assert row["wesd"] == box_wesd(1, 2)
    assert pairs() == [(1, 2), (1, 3), (2, 3)]
    assert pairs("--segment", 2) == [(2, 1), (2, 3)]
    assert pairs(boxes) == [(1, 1), (2, 2), (3, 3)]
    assert pairs(boxes, "--segment", 3) == [(3, 3)]


def test_a_sequence_with_a_gap_goes_on_and_says_so(rows, boxes):
    path = boxes.with_name("4d.nii.gz")
    assert [row["wesd"] for row in rows("sequence", path, "--segment", 1, "--modes", 50)] == [
        0,
        0,
        box_wesd(1, 2),
    ]
    assert [row["volume_change"] for row in rows("sequence", path, "--segment", 3)][:2] == [0, -1]
    (row,) = rows(
        "compare",
        path,
        "--segment",
        1,
        "--frame",
        0,
        "--frame-b",
        2,
        "--modes",
        50,
        "--normalize",
        "none",
    )
    assert row["wesd"] == box_wesd(1, 2)


def test_a_file_for_each_frame_is_a_sequence(rows, tmp_path):
    (folder := tmp_path / "frames").mkdir()
    for frame, size in zip((1, 2, 10), SIZES.values(), strict=True):
        array = np.pad(np.ones(size, np.uint8), [(1, 10 - n) for n in size])
        sitk.WriteImage(sitk.GetImageFromArray(array), str(folder / f"t{frame}.nrrd"))
    for inputs in ([folder], [folder / f"t{frame}.nrrd" for frame in (1, 2, 10)]):
        found = rows("sequence", *inputs, "--modes", 50)
        assert [row["wesd"] for row in found] == [0, box_wesd(1, 2), box_wesd(1, 3)]
        assert found[1]["volume_change"] == pytest.approx(225 / 192 - 1)


def test_a_file_without_names_is_matched_by_label_with_a_note(rows, tmp_path):
    sitk.WriteImage(sitk.ReadImage(str(BRAINS[0])), str(plain := tmp_path / "plain.nii"))
    found = rows("compare", BRAINS[0], plain, "--modes", 5)
    assert [row["wesd"] for row in found] == pytest.approx([0] * 6, abs=1e-9)
    assert all("matched by its label value" in row["notes"] for row in found)


def test_samples_can_be_written_twice_but_replace_nothing(run, tmp_path):
    assert run("samples", tmp_path / "é")[0] == run("samples", tmp_path / "é")[0] == 0
    beat = wesd.select(wesd.read(tmp_path / "é" / "heart.nii.gz"), 1)
    assert np.argmin([shape.mask.sum() for shape in beat]) == 4 and beat[0].spacing == (4, 2, 2)
    (tmp_path / "heart.nii.gz").write_text("mine")
    status, _, err = run("samples", tmp_path)
    assert status == 2 and "not the sample" in err and not (tmp_path / "brains").exists()


def test_spectrum_list_and_saved_spectra(rows, boxes):
    found = rows("spectrum", boxes, "--segment", 1, "--modes", 9)
    assert [row["eigenvalue"] for row in found] == pytest.approx(
        exact.discrete_box(SIZES[1], (1, 1, 1), 9)
    )
    assert [row["voxels"] for row in rows("list", boxes)] == [192, 225, 216]
    rows("spectrum", boxes, "--modes", 50, "--save", saved := boxes.with_name("s.jsonl"))
    boxes.unlink()
    assert rows("matrix", saved, "--normalize", "none")[0]["3: 3"] == box_wesd(1, 3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("compare nothing.nii boxes.nrrd", "no such file"),
        ("compare boxes.nrrd --segment liver", "Choose from: 1, 2, 3"),
        ("compare boxes.nrrd --p 1.5", "above 1.5"),
        ("compare boxes.nrrd --modes 99999", "2,000"),
        ("compare boxes.nrrd --modes many", "invalid int"),
        ("compare 4d.nii.gz", "frames 0 to 2"),
        ("compare 4d.nii.gz --segment 2 --frame 0 --frame-b 1", "is empty"),
        ("compare boxes.nrrd -o boxes.nrrd", "is an input"),
        ("compare boxes.nrrd -o no/where.csv", "does not exist"),
        ("compare boxes.nrrd --plot a.doc", ".png"),
        ("sequence boxes.nrrd", "only one frame"),
        ("sequence 4d.nii.gz --reference last", "'previous'"),
        ("outliers boxes.nrrd", "6 shapes"),
        ("eigenfunctions boxes.nrrd -o w.nrrd", "Choose one segment"),
    ],
)
def test_a_refusal_is_one_line_and_a_failing_status(run, boxes, monkeypatch, arguments, cause):
    monkeypatch.chdir(boxes.parent)
    status, out, err = run(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_a_sequence_that_was_read_as_classes_says_so(run, boxes):
    labels = sitk.GetArrayFromImage(sitk.ReadImage(boxes))
    one_hot = np.stack([labels == label for label in range(4)]).astype(np.uint8)
    sitk.WriteImage(sitk.GetImageFromArray(one_hot, False), path := boxes.with_suffix(".nii"))
    status, _, err = run("sequence", path)
    assert status == 2 and "read as classes" in err


def test_the_demo_finds_putamens_nearest_to_a_putamen(rows):
    assert ["putamen" in row["name"] for row in rows("demo")] == [True] * 3 + [False] * 8


@pytest.mark.parametrize(
    "arguments",
    [
        "compare B",
        "spectrum B",
        "modes B --segment 1 --segment-b 2",
        "matrix A",
        "embed A",
        "outliers A --group none",
        "retrieval A",
        "similar A --query donor9861:%left%putamen",
    ],
)
def test_commands_draw_pictures(run, tmp_path, arguments):
    names = {"A": BRAINS[0].parent, "B": BRAINS[0]}
    words = [names.get(word, word.replace("%", " ")) for word in arguments.split()]
    status, out, err = run(*words, "--modes", 20, "--plot", tmp_path / "a.png")
    assert status == 0 and out and all("CREDITS" in line for line in err.splitlines())
    assert np.asarray(Image.open(tmp_path / "a.png").convert("L")).std() > 10


def test_help_loads_nothing_heavy_and_the_library_nothing_of_slicer():
    def loaded(code):
        script = f"import sys, atexit; atexit.register(lambda: print(*sys.modules)); {code}"
        return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())

    assert not {"numpy", "scipy", "SimpleITK"} & loaded(
        "from wesd.cli import main; main(['--help'])"
    )
    everything = loaded("from wesd import *")
    assert (
        "scipy" in everything
        and not {"slicer", "vtk", "vtkmodules", "qt", "tqdm", "matplotlib"} & everything
    )


def test_the_version_names_the_inner_loop(run, backend):
    assert run("--version")[1] == f"wesd {wesd.__version__} (inner loop: {backend})\n"


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar():
    import termios

    screen, terminal = os.openpty()
    fcntl = pytest.importorskip("fcntl")
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, np.array([24, 80, 0, 0], np.uint16).tobytes())
    subprocess.run(
        [sys.executable, "-m", "wesd", "demo"],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        check=True,
    )
    assert b"%|" in os.read(screen, 4096)


@pytest.mark.shared
def test_a_real_heartbeat_and_a_one_slice_series(rows):
    found = rows("sequence", data.DATA / "cardiac_york/labelmaps/york02_4d.nii.gz", "--segment", 1)
    assert [(row["frame"], round(row["nwesd"], 4)) for row in found if row["peak"]] == [(6, 0.2010)]
    found = rows(
        "sequence", data.DATA / "cardiac_ukbb_demo/subject1_seg4_la_4ch.nii.gz", "--segment", 1
    )
    assert [row["dim"] for row in found] == [2] * 50


@pytest.mark.parametrize(("ending", "warnings"), [("png", 1), ("svg", 0)])
def test_letters_that_no_font_has_are_reported_in_one_line(run, tmp_path, ending, warnings):
    shapes = [wesd.Shape(np.ones((3, n)), (1, 1), name) for n, name in ((4, "𓀀𓀁"), (5, "b"))]
    wesd.Cohort.from_shapes(shapes, modes=5).save(saved := tmp_path / "saved.jsonl")
    status, _, err = run("matrix", saved, "--plot", tmp_path / f"matrix.{ending}")
    assert (status, err.count("\n"), err.count("wesd: No installed font")) == (
        0,
        warnings,
        warnings,
    )
