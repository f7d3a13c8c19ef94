"""What a segmentation's name, grid and image tell."""

import numpy as np
import pytest
import slicer

from host import nodes
from support import shapes


def scan(name, size=(20, 30, 30)):
    return slicer.util.addVolumeFromArray(np.zeros(size, np.int16), name=name)


def drawn_on(volume, mask, name="drawn"):
    node = nodes.segmentation({"organ": mask}, name=name)
    node.SetReferenceImageGeometryParameterFromVolumeNode(volume)
    return node


def test_a_segmentation_gets_its_own_scan_or_none():
    from WESDModuleLib.scene.scans import scan_of

    mask = np.ones((20, 30, 30))
    first, second, other = scan("86_preRT_T2"), scan("86_midRT_T2"), scan("alice_t1")
    scan("93_midRT_T2", (20, 30, 31))
    assert scan_of(drawn_on(second, mask, "anything")) is second
    found = {
        name: nodes.labelmap(mask, name=name)
        for name in ("86_preRT_mask.nii.gz", "86_midRT_mask", "alice_mask", "bob_mask", "93_midRT")
    }
    assert [scan_of(node) for node in found.values()] == [first, second, other, None, None]


@pytest.mark.parametrize(("slices", "is_cut"), [(12, True), (40, False)])
def test_the_edge_of_the_image_is_that_of_the_scan_that_it_was_drawn_on(logic, slices, is_cut):
    from wesd.shapes.edge import edge_notes

    half = np.pad(shapes.ellipsoid((9, 9, 9)), 2)[:12]
    in_image = np.pad(half, [(0, slices - 12), (0, 0), (0, 0)])
    for node in (drawn_on(scan("CT", in_image.shape), half), nodes.labelmap(in_image)):
        node.SetAndObserveTransformNodeID(nodes.linear(np.diag([1, 1, 2])).GetID())
        (shape,) = logic.shapes(node)
        assert any("edge" in note for note in edge_notes(shape)) == is_cut


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["86_preRT_mask.nii.gz", "86_midRT_mask.nii.gz"], ["preRT", "midRT"]),
        (["p1_frame01_gt.nii", "p2_frame01_gt.nii", "p1_frame01_gt.nii"], ["p1", "p2", "p1"]),
        (["Visit 1", "Visit 2"], ["Visit 1", "Visit 2"]),
        (["case.seg.nrrd", "case_again.seg.nrrd"], ["case", "case_again"]),
        (["a.nii", "a.nrrd"], ["a.nii", "a.nrrd"]),
        (["only_one.nii.gz"], ["only_one"]),
    ],
)
def test_short_names_still_tell_the_nodes_apart(names, short):
    from WESDModuleLib.scene.labels import short_names

    assert short_names(names) == short


def test_add_data_is_offered_4d_label_maps_and_nothing_else(tmp_path, logic):
    import SimpleITK as sitk

    from wesd.reading.formats import SEQUENCE_ENDINGS
    from WESDModuleLib.plugins import file_reader

    labels = np.pad(np.ones((3, 4, 4, 4), np.uint8), [(0, 0), (2, 2), (9, 9), (9, 9)])
    noise = np.random.default_rng(0).integers(0, 255, labels.shape, np.uint8)
    for name, values in {"labels": labels, "cine": noise, "still": labels[0]}.items():
        sitk.WriteImage(sitk.GetImageFromArray(values, False), tmp_path / f"{name}.nii.gz")
    (tmp_path / "damaged.nii.gz").write_bytes(b"no image")
    offered = [path for path in tmp_path.iterdir() if file_reader.confidence(str(path)) > 0.6]
    assert [path.name for path in offered] == ["labels.nii.gz"]
    assert logic.shapes(file_reader.load(str(offered[0])))[0].margins == ((2, 2), (9, 9), (9, 9))
    assert set(file_reader.ENDINGS) <= set(SEQUENCE_ENDINGS)
