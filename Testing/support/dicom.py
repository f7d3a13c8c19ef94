"""DICOM segmentations and structure sets with just the elements that matter."""

import numpy as np
import pydicom
from pydicom import uid


def items(**fields):
    dataset = pydicom.Dataset()
    dataset.update(fields)
    return [dataset]


def saved(path, dataset, preamble=True):
    dataset.SOPInstanceUID = uid.generate_uid()
    dataset.save_as(path, implicit_vr=True, little_endian=True, enforce_file_format=preamble)
    return path


def seg(positions, planes, thickness, between=None, orientation=(1, 0, 0, 0, 1, 0)):
    """One binary segment with pixels of 1 mm. A position is z, or (x, y, z)."""
    planes = np.array(planes, np.uint8)
    measures = items(PixelSpacing=[1, 1], SliceThickness=thickness, SpacingBetweenSlices=between)
    points = [(0, 0, place) if np.isscalar(place) else place for place in positions]
    return items(
        SOPClassUID=uid.SegmentationStorage,
        Modality="SEG",
        SegmentationType="BINARY",
        BitsAllocated=1,
        NumberOfFrames=len(planes),
        Rows=planes.shape[1],
        Columns=planes.shape[2],
        PixelData=pydicom.pixels.pack_bits(planes),
        SegmentSequence=items(SegmentNumber=1, SegmentLabel="organ"),
        SharedFunctionalGroupsSequence=items(
            PixelMeasuresSequence=measures,
            PlaneOrientationSequence=items(ImageOrientationPatient=_decimals(orientation, 6)),
        ),
        PerFrameFunctionalGroupsSequence=[
            items(PlanePositionSequence=items(ImagePositionPatient=_decimals(point)))[0]
            for point in points
        ],
    )[0]


def rtstruct(kind="CLOSED_PLANAR", **structures):
    """Each structure is a list of contours, and each contour an array of LPS points."""
    return items(
        SOPClassUID=uid.RTStructureSetStorage,
        Modality="RTSTRUCT",
        StructureSetROISequence=[
            items(ROINumber=number, ROIName=name)[0] for number, name in enumerate(structures, 1)
        ],
        ROIContourSequence=[
            items(
                ReferencedROINumber=number,
                ContourSequence=[
                    items(ContourGeometricType=kind, ContourData=_decimals(points))[0]
                    for points in contours
                ],
            )[0]
            for number, contours in enumerate(structures.values(), 1)
        ],
    )[0]


def _decimals(values, digits=4):
    return [f"{value:.{digits}f}" for value in np.ravel(values)]
