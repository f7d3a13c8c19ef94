"""One file, one answer: wesd.read against Slicer's own readers."""

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
import slicer
import vtk

import wesd
from support.files import TURN, itk_file, labels, notes, places

STEPS = np.array([0.5, 1.5, 3])


def affine(turn=TURN, origin=(4, 5, 6), lean=0):
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([turn @ [[1, 0, lean], [0, 1, 0], [0, 0, 1]] * STEPS, origin])
    return matrix


@pytest.fixture
def loaded(scene, capfd):
    def node(path, kind="LabelMapVolume", storage="VolumeArchetype"):
        target = scene.AddNewNodeByClass(f"vtkMRML{kind}Node")
        reader = scene.AddNewNodeByClass(f"vtkMRML{storage}StorageNode")
        reader.SetFileName(str(path))
        is_read = reader.ReadData(target)
        # Slicer complains of the odd headers that are the point here.
        capfd.readouterr()
        return target if is_read else None

    return node


@pytest.fixture
def agrees(loaded, logic):
    def check(path, **kinds):
        ours, theirs = wesd.read(path), logic.shapes(loaded(path, **kinds))
        assert len(ours) == len(theirs) == 2
        return all(
            a.mask.sum() == b.mask.sum() and np.allclose(places(a), places(b), atol=2e-3)
            for a, b in zip(ours, theirs, strict=True)
        )

    return check


@pytest.mark.parametrize("ending", [".nii.gz", ".hdr", ".nrrd", ".nhdr", ".mha", ".mhd"])
@pytest.mark.parametrize("flip", [1, -1])
def test_oblique_images(tmp_path, agrees, ending, flip):
    image = sitk.ReadImage(str(itk_file(tmp_path / "a.nrrd")))
    image.SetDirection((TURN * [1, 1, flip]).ravel().tolist())
    image.SetOrigin((5, -60, 7))
    sitk.WriteImage(image, str(tmp_path / f"b{ending}"))
    assert agrees(tmp_path / f"b{ending}")


SFORMS = {
    "moved": affine(origin=(54, 5, 6)),
    "turned": affine(TURN.T),
    "scaled": affine() @ np.diag([2, 2, 2, 1]),
    "rounded": affine(lean=5e-4, origin=(54, 5, 6)),
    "sheared": affine(lean=0.3),
}


@pytest.mark.parametrize("sform", SFORMS)
@pytest.mark.parametrize("codes", [(0, 0), (1, 0), (0, 2), (1, 1), (1, 2), (2, 1), (2, 4)])
def test_nifti_headers_that_disagree_with_themselves(tmp_path, agrees, loaded, sform, codes):
    image = nibabel.Nifti1Image(labels().T, None)
    image.set_sform(SFORMS[sform], codes[1])
    image.set_qform(affine(), codes[0])
    image.header.set_zooms(STEPS)
    (path := tmp_path / "a.nii").write_bytes(image.to_bytes())
    if loaded(path) is None:
        assert codes == (0, 2) and ("Slicer cannot open" in notes(path)) == (sform == "sheared")
    elif sform == "sheared" and codes[1] == 1:
        assert not agrees(path) and "Slicer drops it" in notes(path)
    else:
        assert agrees(path)


@pytest.mark.parametrize("units", [1, 3])
def test_nifti_units(tmp_path, agrees, units):
    image = nibabel.Nifti1Image(labels().T, affine(np.eye(3)))
    image.header["xyzt_units"] = units
    nibabel.save(image, tmp_path / "a.nii")
    assert agrees(tmp_path / "a.nii")


def test_analyze(tmp_path, agrees):
    nibabel.save(nibabel.AnalyzeImage(labels().T, affine()), tmp_path / "a.img")
    assert agrees(tmp_path / "a.hdr")


DIRECTIONS = {"space directions": affine(lean=0.3)[:3, :3].T, "space origin": [4, 5, 6]}


@pytest.mark.parametrize(
    "header",
    [
        {},
        {"spacings": [0.5, -1.5, 3], "axis mins": [1, 2, 3]},
        {"spacings": STEPS, "axis mins": [1, 2, 3], "centerings": ["node"] * 3},
        {"spacings": STEPS, "units": ["um"] * 3},
        {"axis mins": [0, 0, 0], "axis maxs": [15, 30, 24]},
        {"space dimension": 3, **DIRECTIONS},
        {"space": "LPS", "space units": ["um"] * 3, **DIRECTIONS},
        *({"space": s, **DIRECTIONS} for s in ("RAS", "left-anterior-superior", "scanner-xyz")),
    ],
)
def test_nrrd_agrees_or_says_how_it_differs(tmp_path, agrees, header):
    nrrd.write(str(path := tmp_path / "a.nrrd"), labels().T, dict(header))
    differs = any("units" in field or "maxs" in field for field in header)
    assert agrees(path) != differs and ("Slicer" in notes(path)) == differs


def test_metaimage_says_how_it_differs(tmp_path, agrees):
    path = itk_file(tmp_path / "a.mhd")
    header = path.read_text()
    for text in ("DistanceUnits = cm\n" + header, header + "Offset = 9 9 9\n"):
        path.write_text(text)
        assert not agrees(path) and "Slicer passes over" in notes(path)


def test_a_segmentation_that_slicer_saved(tmp_path, scene, agrees, loaded):
    nrrd.write(str(path := tmp_path / "a.nrrd"), labels().T, {"space": "RAS", **DIRECTIONS})
    kinds = {"kind": "Segmentation", "storage": "Segmentation"}
    node = scene.AddNewNodeByClass("vtkMRMLSegmentationNode")
    slicer.vtkSlicerSegmentationsModuleLogic.ImportLabelmapToSegmentationNode(loaded(path), node)
    storage = scene.AddNewNodeByClass("vtkMRMLSegmentationStorageNode")
    storage.SetFileName(str(path := tmp_path / "a.seg.nrrd"))
    assert storage.WriteData(node) and agrees(path, **kinds)


@pytest.mark.parametrize("ending", ["stl", "ply", "vtk", "vtp"])
@pytest.mark.parametrize("system", ["RAS", "LPS"])
def test_models_that_slicer_saved(tmp_path, scene, ending, system):
    """Slicer needs a screen to write OBJ."""
    source = vtk.vtkSphereSource(radius=9, center=(15, 26, 7))
    source.Update()
    model = scene.AddNewNodeByClass("vtkMRMLModelNode")
    model.SetAndObservePolyData(source.GetOutput())
    storage = scene.AddNewNodeByClass("vtkMRMLModelStorageNode")
    storage.SetCoordinateSystem(getattr(storage, f"CoordinateSystem{system}"))
    storage.SetFileName(str(path := tmp_path / f"a.{ending}"))
    assert storage.WriteData(model)
    assert places(*wesd.read(path, spacing=1)).mean(axis=0) == pytest.approx([15, 26, 7], abs=0.1)
