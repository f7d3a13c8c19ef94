"""DICOM SEG, through highdicom. SimpleITK would stack its frames at the wrong spacing."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..base.errors import WESDError
from ..base.extras import require
from ..shapes.shape import Shape
from .common import LPS_TO_RAS, Geometry, check_size
from .labels import empty, split
from .options import Options


def read(path: Path, options: Options) -> list[Shape]:
    highdicom = require("highdicom")
    header = require("pydicom").dcmread(path, stop_before_pixels=True)
    if header.get("Modality") != "SEG":
        raise WESDError(
            f"it is DICOM of modality {header.get('Modality')}, not a segmentation (SEG). "
            "Segment it, or convert it in Slicer, first."
        )
    check_size((header.Rows, header.Columns), int(header.get("NumberOfFrames", 1)), 1)
    fractional = header.SegmentationType == "FRACTIONAL"
    if fractional and options.threshold is None:
        raise WESDError(
            "it holds fractions, not labels. Choose a threshold from 0 to 1 with --threshold "
            "(threshold= in Python)."
        )
    segmentation = highdicom.seg.segread(path)
    grid = segmentation.get_volume_geometry()
    if grid is None:
        raise WESDError("its frames do not lie on one regular grid. Resample it in Slicer.")
    check_size(grid.spatial_shape, 1, 4)
    shapes = []
    for number in segmentation.segment_numbers:
        volume = segmentation.get_volume(segment_numbers=[number])
        geometry = Geometry(tuple(volume.spacing), LPS_TO_RAS @ volume.affine)
        found = split(volume.array[..., 0], geometry, options.threshold if fractional else None)
        name = str(segmentation.get_segment_description(number).segment_label)
        shapes.append(replace(found.get(1) or empty(geometry, 1), name=name, label=int(number)))
    return shapes
