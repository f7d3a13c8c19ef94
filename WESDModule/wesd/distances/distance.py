"""Distances between spectra."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.note import Note, as_note, has_code
from ..base.settings import METRICS, NORMALIZATIONS, check_choice, exponent
from ..measures.registry import LEAST_FIRST_EIGENVALUE
from ..spectra.notes import NOTABLE_NWESD
from ..spectra.spectrum import Spectrum
from .bounds import Envelope, p_norm
from .grids import grid_effect, size_effect

# The note on size needs an effect that is notable, and at least this share of the distance.
_NOTABLE_SHARE = 0.5
SIZE_NOTE = Note(
    "The shapes' sizes in voxels could alone explain much of this distance: the voxel method "
    "does not wholly ignore size. The robust method does.",
    "size_in_voxels",
)
_SAMPLED_PAIRS, _NOTABLE_PAIRS = 100, 0.25
_MATRIX_BLOCK = 32
_NO_BOUND = Note(
    "nWESD is not defined here: its bound assumes continuous shapes, and one of these is too "
    "small or thin for its grid. WESD still holds. Use a finer grid or the robust method.",
    "no_nwesd",
    "error",
)
_ROUGH_BOUND = Note(
    "A shape is so coarsely sampled that its first eigenvalue is lower than any real shape's, so "
    "nWESD and the truncation bound are rough. The robust method avoids that.",
    "rough_nwesd",
)


@dataclass(frozen=True)
class Comparison:
    """The distances between two spectra.

    Attributes
    ----------
    wesd : the Weighted Spectral Distance; mm^2 when not normalised
    nwesd : WESD over its upper bound, in [0, 1); NaN, with a note, where that bound fails
    shape_dna : the Euclidean distance between the eigenvalues
    truncation_bound : the most that all further modes could add to ``wesd``
    paper_truncation_bound : the paper's formula for that, a guide only
    modes, p, normalize : what was used
    notes : warnings in words, those of both spectra included
    """

    wesd: float
    nwesd: float
    shape_dna: float
    truncation_bound: float
    paper_truncation_bound: float
    modes: int
    p: float
    normalize: str
    notes: tuple[str, ...]


def compare(
    a: Spectrum, b: Spectrum, p: float | None = None, normalize: str = "volume"
) -> Comparison:
    """Compare two spectra on the modes they have in common.

    Parameters
    ----------
    a, b : spectra of one dimension and one method
    p : the norm's exponent, above dim / 2; by default 1.5 in 2D and 2 in 3D
    normalize : "volume" or "first" to divide size out, "none" to count it. With the voxel
        method a shape's size in voxels counts all the same, and a note says when it matters.

    Returns
    -------
    Comparison : the distances, and notes to read

    Raises
    ------
    WESDError : for a bad option, or spectra that cannot be compared

    References
    ----------
    Konukoglu, Glocker, Criminisi and Pohl, "WESD - Weighted Spectral Distance for Measuring
    Shape Dissimilarity", IEEE TPAMI 35(9), 2013.

    Examples
    --------
    >>> compare(Spectrum([1, 2], 40, 3), Spectrum([2, 2], 40, 3), normalize="none").wesd
    0.5
    """
    check_comparable([a, b])
    p = exponent(p, a.dim)
    (first, volume_a), (second, volume_b) = normalized(a, normalize), normalized(b, normalize)
    modes = min(len(first), len(second))
    first, second = first[:modes], second[:modes]
    distance = float(p_norm(abs(1 / first - 1 / second), p))
    envelope = Envelope.of(max(volume_a, volume_b), max(first[0], second[0]), p, a.dim)

    notes = [as_note(note).about("First shape") for note in a.notes]
    notes += [as_note(note).about("Second shape") for note in b.notes]
    notes += _pair_notes(a, b)
    ceiling = float(envelope.beyond(0))
    nwesd = distance / ceiling
    effect = size_effect(a, b, p, normalize)
    if effect > _NOTABLE_SHARE * distance and min(effect, distance) > NOTABLE_NWESD * ceiling:
        notes.append(SIZE_NOTE)
    bounds = envelope.truncation_bound(distance, modes), envelope.paper_bound(modes)
    if not nwesd < 1:
        nwesd, bounds = math.nan, (math.nan, math.nan)
        notes.append(_NO_BOUND)
    elif _impossibly_low(a) or _impossibly_low(b):
        notes.append(_ROUGH_BOUND)
    shape_dna = float(p_norm(abs(first - second), 2))
    return Comparison(distance, nwesd, shape_dna, *bounds, modes, p, normalize, tuple(notes))


def distance_matrix(
    spectra: Iterable[Spectrum],
    metric: str = "wesd",
    p: float | None = None,
    normalize: str = "volume",
) -> Floats:
    """Compare every spectrum with every other, as ``compare`` does.

    Parameters
    ----------
    spectra : of one dimension and one method
    metric : "wesd", "nwesd" or "shape_dna". Embed and cluster with WESD: nWESD need not obey
        the triangle inequality.
    p, normalize : as in ``compare``

    Returns
    -------
    (n, n) array : it cannot carry notes, so unequal numbers of modes raise a warning

    Raises
    ------
    WESDError : as ``compare`` does, or where an nWESD is not defined

    Examples
    --------
    >>> distance_matrix([Spectrum([1], 1, 3), Spectrum([2], 1, 3)]).tolist()
    [[0.0, 0.5], [0.5, 0.0]]
    """
    spectra = list(spectra)
    if len({len(s.eigenvalues) for s in spectra if isinstance(s, Spectrum)}) > 1:
        warnings.warn(
            "The spectra have different numbers of modes; each pair uses those it has in common.",
            stacklevel=2,
        )
    matrix = pairwise(spectra, metric, p, normalize)
    for row, distances in enumerate(matrix):
        if np.isnan(distances).any():
            raise WESDError(f"Spectra {row} and {np.isnan(distances).argmax()}: {_NO_BOUND}")
    return matrix


def pairwise(spectra: Sequence[Spectrum], metric: str, p: float | None, normalize: str) -> Floats:
    """The matrix, with NaN where nWESD is undefined. Needs little memory beyond its own."""
    check_choice("metric", metric, METRICS)
    check_choice("normalize", normalize, NORMALIZATIONS)
    check_comparable(spectra)
    matrix = np.zeros((len(spectra), len(spectra)))
    if not spectra:
        return matrix
    dim = spectra[0].dim
    p = exponent(p, dim)
    scaled = [normalized(s, normalize) for s in spectra]
    firsts, volumes = np.array([(values[0], volume) for values, volume in scaled]).T
    lengths = np.array([len(values) for values, _ in scaled])
    points = np.zeros((len(spectra), lengths.max()))
    for point, (values, _) in zip(points, scaled, strict=True):
        point[: len(values)] = values if metric == "shape_dna" else 1 / values

    # Shortest first, so that a block of rows and all later columns share the rows' modes.
    for modes in np.unique(lengths):
        own = np.flatnonzero(lengths == modes)
        order = np.concatenate([own, np.flatnonzero(lengths > modes)])
        shared = points[order, :modes]
        for start in range(0, len(own), _MATRIX_BLOCK):
            rows, columns = own[start : start + _MATRIX_BLOCK], order[start:]
            power = 2 if metric == "shape_dna" else p
            block = _minkowski(shared[start : start + len(rows)], shared[start:], power)
            if metric == "nwesd":
                volume, mu = (np.maximum.outer(v[rows], v[columns]) for v in (volumes, firsts))
                block /= Envelope.of(volume, mu, p, dim).beyond(0)
                block[block >= 1] = np.nan
            matrix[np.ix_(rows, columns)] = block
            matrix[np.ix_(columns, rows)] = block.T
    np.fill_diagonal(matrix, 0)
    return matrix


def _minkowski(rows: Floats, columns: Floats, p: float) -> Floats:
    if p == 2:
        return cdist(columns, rows).T
    # In pieces that stay in the cache.
    pieces = np.array_split(columns, len(columns) // 128 + 1)
    return np.hstack([[p_norm(abs(piece - row), p) for row in rows] for piece in pieces])


def normalized(spectrum: Spectrum, normalize: str) -> tuple[Floats, float]:
    """The eigenvalues and the volume of the shape once it is rescaled."""
    check_choice("normalize", normalize, NORMALIZATIONS)
    values, volume, dim = spectrum.eigenvalues, spectrum.volume, spectrum.dim
    if normalize == "volume":
        return values * volume ** (2 / dim), 1.0
    if normalize == "first":
        return values / values[0], volume * float(values[0]) ** (dim / 2)
    return values, volume


def check_comparable(spectra: Sequence[Spectrum]) -> None:
    for item in spectra:
        if not isinstance(item, Spectrum):
            raise WESDError(f"Expected a Spectrum, not {type(item).__name__}. Use wesd.spectrum.")
    if len({s.dim for s in spectra}) > 1:
        raise WESDError(
            "A 2D spectrum cannot be compared with a 3D one. "
            "Compute one-slice shapes with dim=3, or compare 2D shapes among themselves."
        )
    if len(methods := sorted({s.method for s in spectra})) > 1:
        raise WESDError(
            f"Spectra of different methods ({', '.join(methods)}) cannot be compared. "
            "Compute all of them with one method."
        )


def size_caveat(spectra: Sequence[Spectrum], normalize: str) -> str:
    """Whether size plays a part in the distances between these spectra, in a sentence."""
    if normalize == "none":
        return "Size counts."
    if any(s.method == "voxel" for s in spectra):
        return "Size is divided out, but with the voxel method the size in voxels still counts."
    return "Size is ignored."


def cohort_size_notes(spectra: Sequence[Spectrum], p: float | None, normalize: str) -> list[Note]:
    """The note on size for many spectra at once, from a seeded sample of their pairs."""
    if len(spectra) < 2 or normalize == "none" or any(s.method != "voxel" for s in spectra):
        return []
    random = np.random.default_rng(0)
    pairs = (random.choice(len(spectra), 2, replace=False) for _ in range(_SAMPLED_PAIRS))
    noted = [
        has_code(compare(spectra[a], spectra[b], p, normalize).notes, SIZE_NOTE.code)
        for a, b in pairs
        if spectra[a].dim == spectra[b].dim
    ]
    if sum(noted) < _NOTABLE_PAIRS * _SAMPLED_PAIRS:
        return []
    text = (
        f"In about {np.mean(noted):.0%} of the pairs, the sizes in voxels could alone explain much "
        "of the distance: the voxel method does not wholly ignore size. The robust method does."
    )
    return [Note(text, SIZE_NOTE.code)]


def _pair_notes(a: Spectrum, b: Spectrum) -> list[Note]:
    notes, (fewer, more) = [], sorted((len(a.eigenvalues), len(b.eigenvalues)))
    if fewer < more:
        text = f"Compared on the {fewer} modes that both have, not {more}."
        notes.append(Note(text, "common_modes", "info"))
    if (effect := grid_effect(a, b)) >= NOTABLE_NWESD:
        grids = " and ".join(" x ".join(f"{h:.3g}" for h in s.spacing) for s in (a, b))
        text = (
            f"The grids differ ({grids} mm), which can outweigh the anatomy. "
            "The robust and subvoxel methods are made for this."
        )
        notes.append(Note(text, "grids_differ", effect=effect))
    return notes


def _impossibly_low(spectrum: Spectrum) -> bool:
    # The margin spares well-sampled balls, which the stencil puts a little under the limit.
    lowest = spectrum.eigenvalues[0] * spectrum.volume ** (2 / spectrum.dim)
    return bool(lowest < 0.9 * LEAST_FIRST_EIGENVALUE[spectrum.dim])
