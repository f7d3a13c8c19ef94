"""Distances between subjects, who may have several structures and several shapes of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from ..base.arrays import Floats
from ..base.settings import Settings, exponent
from ..distances.distance import check_comparable, normalized, pairwise
from ..spectra.spectrum import Spectrum
from .matrices import check_matrix_size

# A median over the pairs of this many subjects is known to about 2%.
_SCALE_SUBJECTS = 2_000


class Space:
    """``parts`` holds, for each structure, one spectrum for each subject.

    With one part the distance is WESD. With more, each part's WESD is divided by its median over
    all pairs, so that none outweighs the rest, and the distance is their root mean square.
    """

    def __init__(self, parts: Sequence[Sequence[Spectrum]], settings: Settings) -> None:
        self.parts, self._settings = parts, settings
        for part in parts:
            check_comparable(part)

    def matrix(self, members: Sequence[int] | None = None, metric: str = "wesd") -> Floats:
        check_matrix_size(len(self.parts[0] if members is None else members))
        matrices = self.part_matrices(members, metric)
        total = next(matrices)
        if len(self.parts) == 1:
            return total
        total *= total
        for matrix in matrices:
            total += np.square(matrix, out=matrix)
            del matrix  # Or three matrices would be held at once.
        return np.sqrt(total, out=total)

    def part_matrices(self, members: Sequence[int] | None, metric: str) -> Iterator[Floats]:
        """Each part's weighted distances."""
        weights = self._weights if metric == "wesd" else self._weights_of(metric)
        for part, weight in zip(self.parts, weights, strict=True):
            yield self._pairwise(
                part if members is None else [part[k] for k in members], metric, weight
            )

    def coordinates(self) -> Floats | None:
        """Points with these very distances, where WESD is Euclidean: for p = 2 and equal modes."""
        if exponent(self._settings.p, self.parts[0][0].dim) != 2 or any(
            len({len(s.eigenvalues) for s in part}) > 1 for part in self.parts
        ):
            return None
        return np.hstack(
            [
                weight / np.array([normalized(s, self._settings.normalize)[0] for s in part])
                for part, weight in zip(self.parts, self._weights, strict=True)
            ]
        )

    @cached_property
    def volumes(self) -> Floats:
        """A row for each subject, a column for each part."""
        return np.array([[drawn_volume(s) for s in part] for part in self.parts]).T

    @cached_property
    def volume_points(self) -> Floats:
        """The baseline: the volumes alone, combined in the same way."""
        if len(self.parts) == 1:
            return self.volumes
        sample = _sample(len(self.volumes))
        return self.volumes * [self._weight(pdist(own[sample, None])) for own in self.volumes.T]

    def volume_matrix(self, members: Sequence[int] | None = None) -> Floats:
        points = self.volume_points if members is None else self.volume_points[list(members)]
        return cdist(points, points)

    @cached_property
    def _weights(self) -> list[float]:
        return self._weights_of("wesd")

    def _weights_of(self, metric: str) -> list[float]:
        if len(self.parts) == 1:
            return [1.0]
        samples = ([part[k] for k in _sample(len(part))] for part in self.parts)
        return [
            self._weight(squareform(self._pairwise(sample, metric), checks=False))
            for sample in samples
        ]

    def _weight(self, distances: Floats) -> float:
        # Copies, at distance zero, say nothing of how much a structure varies.
        apart = distances[distances > 1e-9 * np.nanmax(distances, initial=0)]
        return 1 / float(np.median(apart) * np.sqrt(len(self.parts))) if apart.size else 0.0

    def _pairwise(self, spectra: Sequence[Spectrum], metric: str, weight: float = 1) -> Floats:
        matrix = pairwise(spectra, metric, self._settings.p, self._settings.normalize)
        matrix *= weight
        return matrix


def mean_spectrum(spectra: Sequence[Spectrum], normalize: str) -> Spectrum:
    """Their centre in WESD's own terms: the mean of each normalised 1/eigenvalue."""
    if len(spectra) == 1:
        return spectra[0]
    check_comparable(spectra)
    modes = min(len(s.eigenvalues) for s in spectra)
    values = 1 / np.mean([1 / normalized(s, normalize)[0][:modes] for s in spectra], axis=0)
    volume = float(np.mean([drawn_volume(s) for s in spectra]))
    mean = replace(spectra[0], volume=volume, added_volume=0.0)
    scale = mean.eigenvalues[0] / normalized(mean, normalize)[0][0]
    return replace(mean, eigenvalues=values * scale)


def drawn_volume(spectrum: Spectrum) -> float:
    """Without what the robust method filled in."""
    return spectrum.volume / (1 + spectrum.added_volume)


def _sample(count: int) -> list[int]:
    return np.random.default_rng(0).permutation(count)[:_SCALE_SUBJECTS].tolist()
