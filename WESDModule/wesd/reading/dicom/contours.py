"""The contours of one RTSTRUCT structure, after PS3.3 C.8.8.5 and C.8.8.6."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.errors import WESDError
from ...base.note import Note
from ...base.wording import counted, listed
from .dataset import Dataset, length_of, numbers_of
from .planes import distinct

# Contours closer than this, in mm, are on one plane; coordinates often have two decimals.
SAME_PLANE = 0.05
_MAX_EXTENT_MM = 3_000
_CONTOUR_DATA = 0x30060050
_XOR = "CLOSEDPLANAR_XOR"
# The last is not in the standard, but planning systems write it between the drawn contours.
_CLOSED = ("CLOSED_PLANAR", _XOR, "INTERPOLATED_PLANAR")
_OPEN = ("POINT", "OPEN_PLANAR", "OPEN_NONPLANAR")


@dataclass(frozen=True, eq=False)
class Structure:
    """Closed outlines on parallel planes.

    Attributes
    ----------
    axes : the planes' normal, and their y and x directions, as rows in LPS
    heights : of the planes along the normal, rising
    outlines : for each plane, its outlines as (y, x) points in mm
    slabs : each plane's Contour Slab Thickness, NaN where there is none
    source_spacing : the spacing of the Source Pixel Planes, NaN if there is none
    images : for each plane, the UID of the image that it was drawn on, or ""
    """

    axes: Floats
    heights: Floats
    outlines: Sequence[Sequence[Floats]]
    slabs: Floats
    source_spacing: float
    images: Sequence[str]
    is_xor: bool
    notes: Sequence[str]


def structure_of(rois: Sequence[Dataset]) -> Structure:
    """From the items of the ROI Contour Sequence that refer to one ROI."""
    items = [item for roi in rois for item in roi.get("ContourSequence") or ()]
    kinds = [_kind(item) for item in items]
    if unknown := sorted({*kinds} - {*_CLOSED, *_OPEN}):
        raise WESDError(
            f"it has contours of the type {listed(unknown)}, which DICOM does not define. "
            "Export it again with closed planar contours."
        )
    drawn = [(i, _points(i)) for i, kind in zip(items, kinds, strict=True) if kind in _CLOSED]
    closed = [item for item, points in drawn if len(points) >= 3]
    contours = [points for _, points in drawn if len(points) >= 3]
    areas = np.array([np.cross(c - c[0], np.roll(c, -1, 0) - c[0]).sum(0) for c in contours])
    if not (abs(areas) > 1e-9).any():
        what = "only points or lines" if items else "no contours"
        raise WESDError(f"it has {what}, and so no volume. Choose another.")
    if np.ptp(np.concatenate(contours), axis=0).max() > _MAX_EXTENT_MM:
        raise WESDError(
            f"it is over the limit of {_MAX_EXTENT_MM:,} mm across. Check its contours."
        )
    axes = _axes(areas)
    contours = [contour @ axes.T for contour in contours]
    if max(np.ptp(contour[:, 0]) for contour in contours) > 5 * SAME_PLANE:
        raise WESDError("its contours do not lie on parallel planes. Convert it in Slicer.")

    heights, planes = distinct(np.array([c[:, 0].mean() for c in contours]), SAME_PLANE)
    outlines: list[list[Floats]] = [[] for _ in heights]
    slabs, images = np.full(len(heights), np.nan), [""] * len(heights)
    for plane, item, contour in zip(planes, closed, contours, strict=True):
        outlines[plane].append(contour[:, 1:])
        slabs[plane] = np.fmax(slabs[plane], length_of(item, "ContourSlabThickness"))
        images[plane] = images[plane] or _image_uid((item.get("ContourImageSequence") or [{}])[0])
    source = (rois[0].get("SourcePixelPlanesCharacteristicsSequence") or [{}])[0]
    notes = []
    if left := len(items) - len(contours):
        text = (
            f"Left out: {counted(left, 'contour')} of points or open lines, which enclose nothing."
        )
        notes.append(Note(text, "open_contours"))
    spacing = length_of(source, "SpacingBetweenSlices")
    return Structure(axes, heights, outlines, slabs, spacing, images, _XOR in kinds, notes)


def image_numbers(dataset: Dataset, structures: Sequence[Structure]) -> Mapping[str, int]:
    """The position of each image in its series, where the file lists them in order of place.

    The standard promises no order, so a list counts only if the contours bear it out.
    """
    heights = {uid: h for s in structures for uid, h in zip(s.images, s.heights, strict=True)}
    numbers: dict[str, int] = {}
    for frame in dataset.get("ReferencedFrameOfReferenceSequence") or ():
        for study in frame.get("RTReferencedStudySequence") or ():
            for series in study.get("RTReferencedSeriesSequence") or ():
                uids = [_image_uid(item) for item in series.get("ContourImageSequence") or ()]
                rises = np.sign(np.diff([heights[uid] for uid in uids if uid and uid in heights]))
                if len(rises) >= 3 and abs(rises.sum()) == len(rises):
                    numbers |= {uid: number for number, uid in enumerate(uids) if uid}
    return numbers


def _kind(item: Dataset) -> str:
    return str(item.get("ContourGeometricType") or _CLOSED[0]).strip().upper().replace(" ", "_")


def _image_uid(reference: Dataset) -> str:
    """Each frame of a multi-frame image counts as an image."""
    uid, frame = reference.get("ReferencedSOPInstanceUID"), reference.get("ReferencedFrameNumber")
    return f"{uid} {frame}" if uid else ""


def _points(item: Dataset) -> Floats:
    element = item.get_item(_CONTOUR_DATA)
    values = [] if element is None else element.value or []
    try:
        # From the bytes: pydicom makes an object of each number, and long lists lose their type.
        words = values.strip(b" \0").split(b"\\") if isinstance(values, bytes) else values
        points = np.array(words, float).reshape(-1, 3)
    except (TypeError, ValueError):
        points = np.full((1, 3), np.nan)
    offset = numbers_of(item, "ContourOffsetVector", 3)
    # The standard lets the offset count only together with a slab's thickness.
    if offset is not None and length_of(item, "ContourSlabThickness") > 0:
        points = points + offset
    if not (abs(points) < 1e6).all():
        raise WESDError("a contour's coordinates are not points. Export it again.")
    stated = numbers_of(item, "NumberOfContourPoints", 1)
    # Some programs count the first point again as the last.
    if stated is not None and len(points) < stated[0] - 1:
        raise WESDError(
            f"a contour has {len(points):,} of its {stated[0]:,.0f} points, so it was cut short. "
            "Export it again."
        )
    return points


def _axes(areas: Floats) -> Floats:
    """As near to the patient's axes as the planes with these vector areas allow."""
    largest = areas[np.linalg.norm(areas, axis=1).argmax()]
    normal = np.sign(areas @ largest) @ areas
    normal *= np.sign(normal[abs(normal).argmax()]) / np.linalg.norm(normal)
    x = np.eye(3)[int(abs(normal).argmax() == 0)]
    x = x - normal * (x @ normal)
    x /= np.linalg.norm(x)
    return np.array([normal, np.cross(normal, x), x])
