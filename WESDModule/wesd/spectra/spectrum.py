"""The Dirichlet Laplace spectrum of a shape."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Mask
from ..base.errors import WESDError
from ..base.note import Note, as_note
from ..base.progress import CancelCallback, Progress, ProgressCallback
from ..base.settings import Settings, check_count
from ..shapes.checks import checked
from ..shapes.edge import edge_notes
from ..shapes.shape import Shape
from ..solver import lowest_eigenvalues
from ..solver.thread_pool import available_cores
from .grid import Grid
from .notes import closed_holes, gap_notes, kept_islands, resolution_notes
from .problem import Problem, pose
from .proportions import check_proportions
from .robust import robust_grid
from .subvoxel import subvoxel_grid
from .voxel import voxel_grid

# Notes whose wording and thresholds have changed since they were first stored, without figures.
_REVISED_NOTES = ("islands", "islands_left_out", "holes", "gaps_filled")


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The lowest eigenvalues of a shape, and how they were obtained.

    Attributes
    ----------
    eigenvalues : ascending, in 1/mm^2, never normalised
    volume : of the shape that was solved, ``added_volume`` included; mm^3, or mm^2 in 2D
    dim : 2 or 3
    notes : warnings in words
    method, solver : how the shape was discretised, and which solvers ran
    voxels, spacing : of the mask that was used, finest axis first
    islands : how many the shape has, even when ``largest_island`` kept only one
    holes : how many closed holes the mask has; None if they were not counted
    added_volume : the holes and gaps that the robust method filled, as a fraction of the mask's
        volume
    cut_off : whether the edge of the image cuts the shape off; None if that is not known
    measures : the classic measures of the mask; empty unless a comparison or a batch added them

    Raises
    ------
    WESDError : unless the eigenvalues are positive and ascending, and the volume is positive
    """

    eigenvalues: Floats = field(repr=False)
    volume: float
    dim: int
    notes: tuple[str, ...] = ()
    method: str = "voxel"
    solver: str = ""
    voxels: int | None = None
    islands: int | None = None
    spacing: tuple[float, ...] = ()
    largest_island: bool = False
    holes: int | None = None
    added_volume: float = 0.0
    cut_off: bool | None = None
    measures: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        values = np.array(self.eigenvalues, float)
        valid = values.ndim == 1 and values.size and np.isfinite(values).all()
        if not valid or values[0] <= 0 or (np.diff(values) < 0).any():
            raise WESDError(
                "Eigenvalues must be positive, finite and ascending. Compute them anew."
            )
        if self.dim not in (2, 3) or not 0 < self.volume < np.inf:
            raise WESDError("A spectrum needs a dim of 2 or 3 and a positive volume. Correct them.")
        values.flags.writeable = False
        object.__setattr__(self, "eigenvalues", values)


def spectrum(
    mask: ArrayLike | Shape,
    spacing: ArrayLike | None = None,
    modes: int = 200,
    method: str = "voxel",
    *,
    dim: int | None = None,
    largest_island: bool = False,
    solver: str = "auto",
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCallback | None = None,
) -> Spectrum:
    """Compute the spectrum of a binary mask or a Shape.

    Parameters
    ----------
    mask : 2D or 3D binary array, or a Shape
    spacing : mm per voxel, in the array's axis order. A Shape brings its own.
    modes : how many eigenvalues
    method : "voxel" is the paper's. "subvoxel" depends far less on the grid. "robust" also
        ignores holes, tunnels and slits far below the shape's size, and is the one to prefer.
    dim : 2 or 3. By default a shape that is one slice thick is 2D.
    largest_island : use only the largest face-connected part
    solver : "auto", or "eigsh" to force SciPy's
    threads : by default, all cores
    progress : called with the fraction done
    cancel : polled; a true result raises Cancelled

    Returns
    -------
    Spectrum : with fewer than ``modes`` eigenvalues if the mask has fewer voxels. Read its notes.

    Raises
    ------
    WESDError : for a bad option or spacing, or a mask that is empty, not binary or too large
    Cancelled : when ``cancel`` says so

    Examples
    --------
    >>> spectrum([[1, 1]], (1, 1), modes=2).eigenvalues.round(9).tolist()
    [3.0, 5.0]
    """
    settings = Settings(modes, method, dim, largest_island, solver)
    shape = checked(as_shape(mask, spacing))
    return for_shape(solve(pose(shape, settings), threads, Progress(progress, cancel)), shape)


def as_shape(mask: ArrayLike | Shape, spacing: ArrayLike | None) -> Shape:
    if not isinstance(mask, Shape):
        return Shape(mask, spacing)  # type: ignore[arg-type]
    if spacing is not None:
        raise WESDError("A Shape brings its own spacing. Leave spacing out, or pass shape.mask.")
    return mask


def for_shape(solved: Spectrum, shape: Shape) -> Spectrum:
    """Adds what belongs to the shape in its image. Equal masks share the rest, and its cache."""
    edge = edge_notes(shape)
    notes = [*shape.notes, *edge]
    if solved.dim < shape.mask.ndim:
        notes.append(Note("It is one slice thick, so it is treated as 2D.", "as_2d", "info"))
    return replace(solved, notes=(*notes, *solved.notes), cut_off=bool(edge))


def solve(problem: Problem, threads: int | None, progress: Progress) -> Spectrum:
    settings = problem.settings
    if threads is not None:
        check_count("threads", threads, 1)
    progress.report(0)
    mask, islands, island_notes = kept_islands(problem)
    grid = discretise(mask, problem, progress)
    values, solver = lowest_eigenvalues(
        grid.lattice, settings.modes, settings.solver, threads or available_cores(), progress
    )
    values = grid.corrected(values)
    holes, hole_notes = closed_holes(mask, problem)
    voxels = int(np.count_nonzero(mask))
    return Spectrum(
        values,
        voxels * problem.voxel_volume * (1 + grid.added_volume),
        mask.ndim,
        (*island_notes, *hole_notes, *grid.notes, *resolution_notes(problem, values, voxels)),
        settings.method,
        solver,
        voxels,
        islands,
        tuple(problem.spacing.tolist()),
        bool(settings.largest_island),
        holes,
        grid.added_volume,
    )


def refreshed(stored: Spectrum, problem: Problem) -> Spectrum:
    """Gives a spectrum that an older release stored the holes and notes that it would get now."""
    notes = [as_note(note) for note in stored.notes]
    if stored.holes is not None and all(n.figures for n in notes if n.code in _REVISED_NOTES):
        return stored
    mask, _, island_notes = kept_islands(problem)
    holes, hole_notes = closed_holes(mask, problem)
    kept = [note for note in notes if note.code not in _REVISED_NOTES]
    revised = *island_notes, *hole_notes, *gap_notes(stored.added_volume)
    return replace(stored, holes=holes, notes=(*revised, *kept))


def discretise(mask: Mask, problem: Problem, progress: Progress) -> Grid:
    check_proportions(mask, problem)
    if problem.settings.method == "voxel":
        return voxel_grid(mask, problem.axes)
    method = {"subvoxel": subvoxel_grid, "robust": robust_grid}[problem.settings.method]
    return method(mask, problem.axes, problem.settings.modes, progress)
