"""Sound files to mutate, and what must hold for any bytes. The fuzzer and the tests share them."""

import traceback
import warnings
from pathlib import Path

import nibabel
import numpy as np

import wesd
from support.dicom import items, rtstruct, saved, seg
from support.files import itk_file, labels, nifti_file
from wesd.reading.names import load_names

SCAN = "Reference image geometry|-0.5;0;0;5;0;-1.5;0;3;0;0;3;-3;0;0;0;1;0;39;0;24;0;8;|&"
TEXTS = {
    "b.nrrd": "NRRD0004\ntype: short\ndimension: 4\nsizes: 2 2 2 2\nkinds: space space space time\n"
    'axis mins: 0 0 0 0\naxis maxs: 4 4 4 1\nunits: "cm" "cm" "cm" "s"\nencoding: txt\n\n'
    + "0 1 1 2 "
    * 4,
    "a.obj": "v 0 0 0\nv 6 0 0\nv 0 6 0\nv 0 0 6\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n",
    "a.txt": "# Color table file\n1 liver 255 0 0 255\n2 left_kidney 0 255 0 255\n",
    "b.txt": 'index,name\n1,liver\n2,"kidney, left"\n',
    "c.txt": '{"labels": {"background": 0, "liver": 1, "both": [1, 2]}}',
}
# Libraries whose own exceptions may stand for a damaged file.
LIBRARIES = ("pydicom", "vtkmodules")


def sound_files(folder):
    """The content of a small file for each parser of ours, by file name."""
    small = labels()[2:6, ::4, ::5]
    for name in ("a.nrrd", "a.mha", "a.gipl"):
        itk_file(folder / name, small, False)
    keys = {"Segment0_Name": "a", "Segment0_LabelValue": "2"}
    itk_file(folder / "a.seg.nrrd", small, Segmentation_ConversionParameters=SCAN, **keys)
    nifti_file(folder / "a.nii", np.eye(4), small, qform_code=1)
    nifti_file(folder / "b.nii", np.eye(4), small, nibabel.Nifti2Image)
    nibabel.save(nibabel.MGHImage(small, np.eye(4)), folder / "a.mgh")
    np.save(folder / "a.npy", small)
    saved(folder / "seg.dcm", seg([0, 2, 4, 8], small > 0, 2))
    corners = np.array([[0, 0, 0], [9, 0, 0], [0, 9, 0]])
    stack = [corners + np.array([0, 0, z]) for z in (0, 2, 4, 8)]
    contours = rtstruct(a=stack, b=stack[:1], c=stack[:1])
    contours.ROIContourSequence[1].ContourSequence[0].ContourSlabThickness = "2.000"
    planes = items(SpacingBetweenSlices="2.000")
    contours.ROIContourSequence[2].SourcePixelPlanesCharacteristicsSequence = planes
    saved(folder / "rt.dcm", contours)
    for name, text in TEXTS.items():
        (folder / name).write_bytes(text.encode())
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


def check_any_bytes(path):
    """The file gives sound shapes, or a refusal that our parser made on purpose."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            if path.suffix == ".txt":
                assert all(load_names(path).values())
                return
            shapes = wesd.read(path, spacing=1 if path.suffix in (".npy", ".obj") else None)
    except wesd.WESDError as error:
        if "could not be decoded (" in str(error):
            files = [
                frame.filename for frame in traceback.extract_tb(error.__cause__.__traceback__)
            ]
            assert any(name in Path(file).parts for file in files for name in LIBRARIES), error
        return
    for shape in shapes:
        assert shape.mask.dtype == bool and 0 < min(shape.spacing) <= max(shape.spacing) < np.inf
        assert shape.error or np.isfinite(shape.affine).all()
        assert all(note.code for note in shape.notes)
