"""Eigenfunctions as images, placed where the shape is."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Floats
from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..base.limits import MAX_MODES
from ..base.note import Note
from ..base.progress import CancelCallback, Progress, ProgressCallback
from ..base.settings import Settings, check_count
from ..reading.common import Geometry
from ..reading.image_writer import write_image
from ..shapes.checks import checked
from ..shapes.edge import edge_notes
from ..shapes.shape import Shape
from ..solver.thread_pool import available_cores
from ..solver.vectors import lowest_eigenvectors
from .notes import closed_holes, kept_islands
from .problem import kept_axes, pose
from .spectrum import discretise


@dataclass(frozen=True, eq=False)
class Eigenfunction:
    """One eigenfunction of a shape: the pattern of one of its modes of vibration.

    Attributes
    ----------
    mode : counted from 1
    eigenvalue : in 1/mm^2
    values : a 3D array, zero outside the shape, whose square integrates to 1
    affine : (4, 4), from the indices of ``values`` to RAS millimetres
    notes : warnings in words
    """

    mode: int
    eigenvalue: float
    values: np.ndarray = field(repr=False)
    affine: Floats = field(repr=False)
    notes: tuple[str, ...] = ()

    def write(self, path: PathLike) -> None:
        """Save as an image, whole or not at all.

        Parameters
        ----------
        path : its ending chooses the format: .nrrd, .nii, .nii.gz or .mha

        Raises
        ------
        WESDError : for another ending, or when the file cannot be written
        """
        write_image(path, self.values, self.affine)


def eigenfunctions(
    shape: Shape,
    modes: Iterable[int] = (1, 2, 3),
    method: str = "voxel",
    *,
    dim: int | None = None,
    largest_island: bool = False,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCallback | None = None,
) -> list[Eigenfunction]:
    """Compute some of a shape's eigenfunctions, as images.

    Parameters
    ----------
    shape : the shape
    modes : which ones, counted from 1. The cost grows with the highest.
    method, dim, largest_island, threads, progress, cancel : as in ``spectrum``

    Returns
    -------
    list of Eigenfunction : one for each of ``modes``

    Raises
    ------
    WESDError : as ``spectrum`` does, or for a mode that the shape does not have
    Cancelled : when ``cancel`` says so

    Examples
    --------
    >>> (first,) = eigenfunctions(Shape([[True] * 3] * 3, (1, 1)), [1])
    >>> first.values[1, :, 0].astype(float).round(3).tolist()
    [0.354, 0.5, 0.354]
    """
    modes = checked_modes(modes)
    if not isinstance(shape, Shape):
        raise WESDError(
            f"Expected a Shape, not {type(shape).__name__}. Use wesd.Shape(mask, spacing)."
        )
    shape, reporter = checked(shape), Progress(progress, cancel)
    problem = pose(shape, Settings(max(modes), method, dim, largest_island))
    mask, _, island_notes = kept_islands(problem)
    grid = discretise(mask, problem, reporter)
    lattice = grid.lattice
    if max(modes) > lattice.size:
        raise WESDError(f"This shape has only {lattice.size} modes. Choose lower ones.")
    values, vectors = lowest_eigenvectors(
        lattice, max(modes), threads or available_cores(), reporter
    )
    values = grid.corrected(values)
    if lattice.masses is not None:
        vectors = vectors / np.sqrt(np.concatenate(lattice.masses))[:, None]
    hole_notes = closed_holes(mask, problem)[1]
    shared_notes = [*shape.notes, *edge_notes(shape), *island_notes, *hole_notes, *grid.notes]
    affine = _placed(shape, grid.to_mask)

    functions = []
    for mode in modes:
        vector = vectors[:, mode - 1] / np.sqrt(np.prod(lattice.spacing))
        vector = vector * np.sign(vector[abs(vector).argmax()])
        image, reds = np.zeros(lattice.mask.shape, np.float32), np.count_nonzero(lattice.colours[0])
        image[lattice.colours[0]], image[lattice.colours[1]] = vector[:reds], vector[reds:]
        notes = list(shared_notes)
        if np.isclose(values, values[mode - 1], 1e-6, 0).sum() > 1:
            text = f"Mode {mode} shares its eigenvalue, so any mix of those modes is as valid."
            notes.append(Note(text, "shared_eigenvalue", "info"))
        functions.append(
            Eigenfunction(
                mode,
                float(values[mode - 1]),
                np.atleast_3d(grid.spread(image)),
                affine,
                tuple(notes),
            )
        )
    reporter.report(1)
    return functions


def checked_modes(modes: Iterable[int]) -> list[int]:
    chosen = list(modes) if isinstance(modes, Iterable) else [modes]
    if not chosen:
        raise WESDError("No mode is chosen. Give some, such as 1, 2, 3.")
    for mode in chosen:
        check_count("A mode", mode, 1, MAX_MODES)
    return [int(mode) for mode in chosen]


def _placed(shape: Shape, to_mask: Floats) -> Floats:
    """From the lattice's indices, with a third axis added in 2D, to the world."""
    dim, rank = len(to_mask) - 1, shape.mask.ndim
    given = Geometry.from_spacing(shape.spacing).affine if shape.affine is None else shape.affine
    world = np.array(given, float)
    world[:3, :rank] *= shape.spacing / np.linalg.norm(world[:3, :rank], axis=0)
    order = kept_axes(shape, dim)
    placed, used = np.eye(4), [*range(dim), 3]
    placed[:, used] = world[:, [*order, 3]] @ to_mask
    if dim == 2:
        normal = np.cross(placed[:3, 0], placed[:3, 1])
        thickness = shape.spacing[3 - sum(order)] if rank == 3 else 1
        placed[:3, 2] = normal / np.linalg.norm(normal) * thickness
    return placed
