"""Where and when each frame of a DICOM SEG lies."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import WESDError
from ...base.note import Note
from ..common import LPS_TO_RAS, Damaged, Geometry, spacing_assumed, stack_assumed
from ..options import Options
from .dataset import Dataset, length_of, numbers_of, whole_number_of
from .planes import distinct, layers_of

# Of a pixel: what the rounding of positions may leave.
_ROUNDING = 0.1
_TIMES = (
    ("FrameContentSequence", "TemporalPositionIndex"),
    ("TemporalPositionSequence", "TemporalPositionTimeOffset"),
    ("CardiacSynchronizationSequence", "NominalPercentageOfCardiacPhase"),
    ("CardiacSynchronizationSequence", "NominalCardiacTriggerDelayTime"),
    ("RespiratorySynchronizationSequence", "NominalPercentageOfRespiratoryPhase"),
)


@dataclass(frozen=True)
class Placement:
    """For each frame: the slices that it fills, its first pixel's (row, column), and its time."""

    geometry: Geometry
    spans: Integers
    corners: Integers
    times: Integers


class Frames:
    def __init__(self, dataset: Dataset) -> None:
        self._dataset, self.count = dataset, whole_number_of(dataset, "NumberOfFrames", 1)
        self._shared = (dataset.get("SharedFunctionalGroupsSequence") or [{}])[0]
        self._own = dataset.get("PerFrameFunctionalGroupsSequence") or [{}] * self.count
        self._is_tiled = dataset.get("DimensionOrganizationType") == "TILED_FULL"
        if len(self._own) != self.count:
            raise Damaged(f"it describes {len(self._own)} of its {self.count} frames")

    def segments(self, numbers: Sequence[int]) -> list[int]:
        if self._is_tiled:
            return [numbers[n * len(numbers) // self.count] for n in range(self.count)]
        only = numbers[0] if len(numbers) == 1 else None
        groups = self._group("SegmentIdentificationSequence")
        return [whole_number_of(group, "ReferencedSegmentNumber", only) for group in groups]

    def placement(self, segments: Sequence[int], options: Options) -> Placement:
        notes: list[str] = []
        measures = self._group("PixelMeasuresSequence")
        thickness = [length_of(group, "SliceThickness") for group in measures]
        between = length_of(measures[0], "SpacingBetweenSlices")
        pixel, axes = self._pixel_size(measures), self._axes()
        positions = None if axes is None else self._positions(axes, pixel)
        if positions is None or axes is None:
            return self._unplaced(segments, pixel, options)

        has_depth = between > 0 or min(thickness) > 0
        given = None if options.spacing is None else options.spacing_for(3)
        is_sized = pixel is not None
        if pixel is None:
            pixel = np.array(options.spacing_for(3)[1:])
        normal = np.cross(axes[1], axes[0])
        normal /= np.linalg.norm(normal)
        finest = np.nanmin([*pixel, *thickness])
        heights, plane = distinct(positions @ normal, _ROUNDING * finest)
        if len(heights) == 1 and not has_depth:
            thickness, is_sized = [given[0] if given else 1.0] * self.count, False
            if not given:
                notes.append(spacing_assumed("It states no slice thickness"))
        notes += options.unused("spacing") if is_sized else []
        thick = np.zeros(len(heights))
        thick[plane] = thickness
        layers = layers_of(heights, thick, between if between > 0 else None)

        # In pixels, from the first frame's corner.
        across = np.linalg.lstsq((axes * pixel[:, None]).T, (positions - positions[0]).T, None)[0].T
        rise = heights[plane] - heights[plane[0]]
        lean = _lean(across, rise, len(heights))
        corners = across - np.outer(rise, lean)
        if abs(corners - corners.round()).max() > 2 * _ROUNDING:
            text = "Its frames are off one grid by part of a pixel, and are moved onto it."
            notes.append(Note(text, "frames_off_grid"))
        up = normal + lean * pixel @ axes
        to_lps = np.eye(4)
        to_lps[:3, :3] = np.column_stack([up * layers.step, *(axes * pixel[:, None])])
        to_lps[:3, 3] = positions[0] + up * (layers.start - positions[0] @ normal)
        whole = corners.round().astype(np.int64)
        times = self._times(list(zip(segments, plane, *whole.T, strict=True)), notes)
        geometry = Geometry.from_ijk(
            LPS_TO_RAS @ to_lps[:, [2, 1, 0, 3]], 3, [*layers.notes, *notes]
        )
        return Placement(geometry, layers.spans[plane], whole, times)

    def _unplaced(
        self, segments: Sequence[int], pixel: Floats | None, options: Options
    ) -> Placement:
        """A radiograph or an ultrasound loop, which has no place in the patient."""
        notes: list[str] = []
        order = self._times([(number,) for number in segments], notes)
        spans, corners = np.tile([0, 1], (self.count, 1)), np.zeros((self.count, 2), np.int64)
        if options.stack == "slices":
            geometry = Geometry.from_spacing(options.spacing_for(3))
            return Placement(geometry, spans + order[:, None], corners, 0 * order)
        if order.any() and options.stack is None:
            notes.append(
                stack_assumed(
                    "Its frames have no position. If they are slices, give --stack slices."
                )
            )
        if pixel is not None:
            spacing, notes = tuple(pixel), notes + options.unused("spacing")
        elif options.spacing is not None:
            spacing = options.spacing_for(2)
        else:
            spacing = (1, 1)
            notes.append(spacing_assumed("It states no pixel size"))
        return Placement(Geometry.from_spacing(spacing, notes), spans, corners, order)

    def _group(self, name: str) -> list[Dataset]:
        shared = self._shared.get(name) or [{}]
        return [(own.get(name) or shared)[0] for own in self._own]

    def _pixel_size(self, measures: Sequence[Dataset]) -> Floats | None:
        sizes = _common([numbers_of(group, "PixelSpacing", 2) for group in measures], "pixel size")
        for name in ("PixelSpacing", "ImagerPixelSpacing"):
            sizes = numbers_of(self._dataset, name, 2) if sizes is None else sizes
        return sizes if sizes is not None and (sizes > 0).all() else None

    def _axes(self) -> Floats | None:
        """The directions in which the row and the column number rise."""
        groups = self._group("PlaneOrientationSequence")
        found = _common(
            [numbers_of(g, "ImageOrientationPatient", 6) for g in groups], "orientation"
        )
        found = numbers_of(self._dataset, "ImageOrientationSlide", 6) if found is None else found
        if found is None or not np.cross(found[:3], found[3:]).any():
            return None
        axes = found.reshape(2, 3)[::-1]
        return axes / np.linalg.norm(axes, axis=1, keepdims=True)

    def _positions(self, axes: Floats, pixel: Floats | None) -> Floats | None:
        found = [
            numbers_of(g, "ImagePositionPatient", 3) for g in self._group("PlanePositionSequence")
        ]
        if all(position is not None for position in found):
            return np.array(found)
        if "TotalPixelMatrixRows" not in self._dataset or pixel is None:
            if any(position is not None for position in found):
                raise Damaged("some of its frames have no position")
            return None
        tiles = self._tiles()
        corner = (self._dataset.get("TotalPixelMatrixOriginSequence") or [{}])[0]
        origin = [float(corner.get(f"{axis}OffsetInSlideCoordinateSystem") or 0) for axis in "XY"]
        return tiles[:, 1:] * pixel @ axes + np.column_stack(
            [np.tile(origin, (self.count, 1)), tiles[:, 0]]
        )

    def _tiles(self) -> Floats:
        """A slide's frames as (height in mm, row, column)."""
        data = self._dataset
        if self._is_tiled:
            size = np.array([data.Rows, data.Columns])
            grid = -(-np.array([data.TotalPixelMatrixRows, data.TotalPixelMatrixColumns]) // size)
            depth = whole_number_of(data, "TotalPixelMatrixFocalPlanes", 1)
            _, *index = np.unravel_index(np.arange(self.count), (self.count, depth, *grid))
            apart = length_of(self._group("PixelMeasuresSequence")[0], "SpacingBetweenSlices")
            return np.column_stack(index) * [apart if apart > 0 else 1, *size]
        return np.array(
            [
                (
                    # The one length in DICOM that is in microns.
                    float(group.get("ZOffsetInSlideCoordinateSystem") or 0) / 1000,
                    group.RowPositionInTotalImagePixelMatrix - 1,
                    group.ColumnPositionInTotalImagePixelMatrix - 1,
                )
                for group in self._group("PlanePositionSlideSequence")
            ]
        )

    def _times(self, places: Sequence[tuple[int, ...]], notes: list[str]) -> Integers:
        """Frames of one segment at one place are a cine."""
        repeats = Counter(places)
        if len(repeats) == self.count:
            return np.zeros(self.count, np.int64)
        sources = [
            (group.get("SourceImageSequence") or [{}])[0]
            for group in self._group("DerivationImageSequence")
        ]
        tags = [[numbers_of(g, name, 1) for g in self._group(group)] for group, name in _TIMES]
        if len({place[1:] for place in places}) == 1:
            tags.append([numbers_of(source, "ReferencedFrameNumber", 1) for source in sources])
        for values in tags:
            if all(value is not None for value in values):
                moments, times = np.unique(np.array(values).ravel(), return_inverse=True)
                # Trigger times that differ from slice to slice are no common clock.
                is_shared = len(moments) < 2 * max(repeats.values())
                if is_shared and len(set(zip(places, times, strict=True))) == self.count:
                    return times
        if len(set(repeats.values())) > 1:
            raise WESDError(
                "it has several frames at one place, as a cine does, but does not say when each "
                "is. Export one SEG for each time, and give them all to wesd sequence."
            )
        text = "Its frames at one place are taken for a cine, in the order they are stored."
        notes.append(Note(text, "cine_order"))
        clocks = {place: itertools.count() for place in repeats}
        return np.array([next(clocks[place]) for place in places])


def _common(values: Sequence[Floats | None], what: str) -> Floats | None:
    stated = [value for value in values if value is not None]
    if stated and not np.allclose(stated, stated[0], 0, 2e-3 * abs(stated[0]).max()):
        raise WESDError(
            f"its frames differ in {what}, so they are not one volume. Export each apart."
        )
    return stated[0] if stated else None


def _lean(across: Floats, rise: Floats, planes: int) -> Floats:
    """The pixels by which a tilted gantry moves the corner, for each mm of height."""
    is_whole = abs(across - across.round()).max() < _ROUNDING
    # Two frames that were cropped differently also lie on a line.
    if planes > 1 and abs(across).max() > _ROUNDING and (planes > 2 or not is_whole):
        slope, offset = np.polyfit(rise, across, 1)
        if abs(across - np.outer(rise, slope) - offset).max() < 2 * _ROUNDING:
            return slope
    return np.zeros(2)
