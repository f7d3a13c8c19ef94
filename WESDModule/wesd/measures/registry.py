"""Every measure of a single shape. To add one, add it to ``MEASURES``.

The tables, the words for a difference, the manual's reference page, the tests of invariance and
Slicer's Segment Statistics all follow from that list.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import bounding_box
from ..base.settings import Settings
from ..base.table import Column
from ..shapes.checks import checked
from ..shapes.shape import Shape
from ..spectra.notes import kept_islands
from ..spectra.problem import Problem, kept_axes, pose
from ..spectra.spectrum import Spectrum
from .geometry import Geometry

# By a measure's name; None where it does not apply or is not known. Beside the measures, "dim" is
# 2 or 3, and "coarseness" is one over the shape's mean thickness in voxels on its thinnest axis.
Values = Mapping[str, Any]

# Faber-Krahn: lambda_1 V^(2/d) of a ball, the least that any real shape can have.
LEAST_FIRST_EIGENVALUE = {
    2: math.pi * 2.404825557695773**2,
    3: math.pi**2 * (4 * math.pi / 3) ** (2 / 3),
}
# Holds a measure's value for each of the mask's axes, until it is known which one is axial.
_BY_AXIS = "{}_by_axis"
# Slices count as thick from this many times the side of a pixel.
_THICK_SLICES = 2
_UNITS = {-2: "1/mm²", 0: "", 1: "mm", 2: "mm²", 3: "mm³"}


@dataclass(frozen=True)
class Measure:
    """One number about a shape. It comes from one of ``of_mask``, ``of_slices``, ``of_spectrum``.

    ``power`` is the power of mm in its unit, in 3D and in 2D. ``title_2d`` is its title in 2D if
    that differs, and None if it has no meaning there.

    ``words`` say that a shape has less or more of it than another. They are used only if the
    logarithm of the ratio exceeds ``noise``, and more on a coarse grid, and only if that also
    holds after dividing by the measure ``apart_from``. ``checked`` measures go into ``check``.
    """

    name: str
    title: str
    description: str
    of_mask: Callable[[Geometry], float] | None = None
    of_slices: Callable[[Geometry, int], float] | None = None
    of_spectrum: Callable[[Spectrum], float | None] | None = None
    power: tuple[int, int] = (0, 0)
    title_2d: str | None = ""
    words: tuple[str, str] | None = None
    noise: float = 0.02
    apart_from: str = ""
    checked: bool = False

    def column(self, dim: int | None) -> Column:
        """``dim`` is None for a table that has both 2D and 3D shapes."""
        solid, flat = (_UNITS[power] for power in self.power)
        if dim == 2:
            return Column(self.name, self.title_2d or self.title, float, self.description, flat)
        unit = solid if dim == 3 or solid == flat else f"{solid} ({flat} in 2D)"
        return Column(self.name, self.title, float, self.description, unit)


MEASURES = (
    Measure(
        "volume",
        "Volume",
        "The number of voxels times the volume of one. In 2D it is the area.",
        lambda shape: shape.volume,
        power=(3, 2),
        title_2d="Area",
        words=("smaller", "larger"),
        noise=0.01,
        checked=True,
    ),
    Measure(
        "surface_area",
        "Surface area",
        "The area of the smooth surface through the voxels. In 2D it is the perimeter.",
        lambda shape: shape.surface,
        power=(2, 1),
        title_2d="Perimeter",
    ),
    Measure(
        "sphericity",
        "Sphericity",
        "The surface area of a ball of the same volume, over the shape's own. It is 1 for a ball, "
        "or for a disc in 2D, and lower for any other shape.",
        lambda shape: shape.ball_surface / shape.surface,
        title_2d="Circularity",
        words=("less round", "rounder"),
        noise=0.07,
        checked=True,
    ),
    Measure(
        "elongation",
        "Elongation",
        "The second principal axis over the longest. It is 1 for a ball, and lower for a more "
        "elongated shape.",
        lambda shape: shape.principal_lengths[1] / shape.principal_lengths[0],
        words=("more elongated", "less elongated"),
        checked=True,
    ),
    Measure(
        "flatness",
        "Flatness",
        "The shortest principal axis over the longest. It is 1 for a ball, and lower for a "
        "flatter shape.",
        lambda shape: shape.principal_lengths[2] / shape.principal_lengths[0],
        title_2d=None,
        words=("flatter", "less flat"),
        # Stretching a ball lowers this too, though nobody would call a rod flat.
        apart_from="elongation",
        checked=True,
    ),
    Measure(
        "diameter",
        "Longest diameter",
        "The longest distance between two points of the shape, in any direction.",
        lambda shape: shape.diameter,
        power=(1, 1),
        checked=True,
    ),
    Measure(
        "axial_diameter",
        "Longest axial diameter",
        "The longest distance within one slice, of the image's slices that are nearest to axial.",
        of_slices=Geometry.slice_diameter,
        power=(1, 1),
        title_2d=None,
    ),
    Measure(
        "solidity",
        "Solidity",
        "The share of its convex hull that the shape fills. It is 1 for a convex shape, and lower "
        "for one with dents, bends, holes or separate parts.",
        lambda shape: shape.solidity,
        words=("less convex", "more convex"),
        noise=0.1,
        checked=True,
    ),
    Measure(
        "first_eigenvalue",
        "First eigenvalue",
        "The lowest Dirichlet eigenvalue. It is larger for smaller and thinner shapes.",
        of_spectrum=lambda spectrum: spectrum.eigenvalues[0],
        power=(-2, -2),
    ),
    Measure(
        "spectral_roundness",
        "Spectral roundness",
        "The first eigenvalue of a ball of the same volume, over the shape's own. It is 1 for a "
        "ball, or for a disc in 2D, and lower for any other shape.",
        of_spectrum=lambda spectrum: (
            LEAST_FIRST_EIGENVALUE[spectrum.dim]
            / (spectrum.eigenvalues[0] * spectrum.volume ** (2 / spectrum.dim))
        ),
    ),
    Measure(
        "eigenvalue_ratio",
        "Eigenvalue ratio",
        "The second eigenvalue over the first. It is 2.05 for a ball, 2.54 for a disc, and near 1 "
        "for long shapes.",
        of_spectrum=lambda spectrum: (
            spectrum.eigenvalues[1] / spectrum.eigenvalues[0]
            if len(spectrum.eigenvalues) > 1
            else None
        ),
    ),
)
BY_NAME = {measure.name: measure for measure in MEASURES}


def measure(shape: Shape, dim: int | None = None) -> dict[str, Any]:
    """The measures that need no spectrum. By default a shape that is one slice thick is 2D."""
    shape = checked(shape)
    return _in_axial_plane(_of_problem(pose(shape, Settings(dim=dim))), shape)


def with_measures(spectrum: Spectrum, problem: Problem, shape: Shape | None = None) -> Spectrum:
    """The spectrum with the measures of its mask. It is the same object if it had them all.

    A problem does not know how it lies in the patient, so axial measures need the checked shape.
    So does "stack_ends", by which a cohort tells that the image's edge has cut a shape.
    """
    values = _of_problem(problem) if lacks_measures(spectrum) else spectrum.measures
    if shape is not None:
        values = _in_axial_plane(values, shape) | {"stack_ends": _stack_ends(shape)}
    return spectrum if values is spectrum.measures else replace(spectrum, measures=values)


def lacks_measures(spectrum: Spectrum) -> bool:
    """Also true if it was stored before one of today's measures was added."""
    return not _stored_names() <= spectrum.measures.keys()


def measures_of(spectrum: Spectrum | None) -> dict[str, Any]:
    """Every measure. A spectrum of an older release gives only its volume and the spectral ones."""
    values: dict[str, Any] = dict.fromkeys([*BY_NAME, "dim", "coarseness"])
    if spectrum is None:
        return values
    values |= {"dim": spectrum.dim, "volume": spectrum.volume / (1 + spectrum.added_volume)}
    values |= {name: spectrum.measures[name] for name in values if name in spectrum.measures}
    for own in MEASURES:
        if own.of_spectrum and (value := own.of_spectrum(spectrum)) is not None:
            values[own.name] = float(value)
    return values


def _stored_names() -> set[str]:
    of_slices = {_BY_AXIS.format(own.name) for own in MEASURES if own.of_slices}
    return of_slices | {own.name for own in MEASURES if own.of_mask}


def _of_problem(problem: Problem) -> dict[str, Any]:
    mask = problem.mask
    if problem.settings.largest_island:
        mask = kept_islands(problem)[0]
        mask = np.ascontiguousarray(mask[bounding_box(mask)])
    geometry = Geometry(mask, problem.axes)
    values: dict[str, Any] = dict.fromkeys(sorted(_stored_names()))
    for own in MEASURES:
        if geometry.dim == 2 and own.title_2d is None:
            continue
        if own.of_mask:
            values[own.name] = float(own.of_mask(geometry))
        elif own.of_slices:
            values[_BY_AXIS.format(own.name)] = [own.of_slices(geometry, a) for a in range(3)]
    return values | {"dim": geometry.dim, "coarseness": float(1 / geometry.chords.min())}


def _stack_ends(shape: Shape) -> list[list[float]] | None:
    """The two outermost slices as shares of the fullest, if the slices are thick.

    The smaller comes first. Each is followed by 1 if it lies on the image's edge, and else by 0.
    """
    axis = int(np.argmax(shape.spacing))
    if shape.mask.ndim < 3 or shape.spacing[axis] < _THICK_SLICES * min(shape.spacing):
        return None
    counts = np.array([np.count_nonzero(part) for part in np.moveaxis(shape.mask, axis, 0)])
    ends = counts[[0, -1]] / counts.max()
    on_edge = np.array(shape.margins[axis] if shape.margins else (0, 0)) <= 0
    return sorted(np.column_stack([ends, on_edge]).tolist())


def _in_axial_plane(values: Values, shape: Shape) -> dict[str, Any]:
    """Without an affine the slices across the mask's first axis count as axial."""
    axial = 0
    if values["dim"] == 3 and shape.affine is not None:
        normals = np.linalg.inv(np.asarray(shape.affine, float)[:3, :3])
        axial = int((abs(normals[:, 2]) / np.linalg.norm(normals, axis=1)).argmax())
    chosen = dict(values)
    for own in MEASURES:
        if own.of_slices:
            by_axis = values[_BY_AXIS.format(own.name)]
            chosen[own.name] = by_axis and by_axis[kept_axes(shape, 3).index(axial)]
    return chosen
