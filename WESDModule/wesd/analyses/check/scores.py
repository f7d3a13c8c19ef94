"""How unusual each shape is among its peers, by its classic measures and its spectrum together.

The constants were chosen on LPBA40. docs/evidence/check.md has the results on other data.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from ...base.arrays import Floats
from ...measures.registry import MEASURES, measures_of
from ...spectra.spectrum import Spectrum

# The spectrum enters as the mean logarithm of the eigenvalues between these modes.
_BANDS = (0, 1, 2, 3, 4, 6, 10, 20, 50, 200)
# One stray voxel can change these a lot, so they count little for a shape that has islands.
_OF_THE_HULL = ("diameter", "solidity")
# The least spread of a logarithm, so that rounding makes no outliers among near copies.
_LEAST_SPREAD = 0.005
# A partner's features count up to this many spreads, so that its own fault does little harm.
_MOST_FROM_PARTNER = 2.5
# The worst shapes are left out of the covariance, and its diagonal is raised by this share.
_TRIMMED, _SHRINKAGE = 0.15, 0.2
# Nearly every fault changes the volume, so it counts once more by itself.
_VOLUME_WEIGHT = 0.3


def standardised(values: Floats, least: float) -> Floats:
    """Each column's distance from its median, in robust standard deviations."""
    return (values - np.median(values, axis=0)) / np.maximum(_spread(values), least)


def _spread(values: Floats) -> Floats:
    return 1.4826 * np.median(abs(values - np.median(values, axis=0)), axis=0)


def features(spectra: Sequence[Spectrum]) -> Floats:
    """A standardised row for each peer, volume first. What some of them lack is 0 for all."""
    measured = [measures_of(spectrum) for spectrum in spectra]
    dim, islands = spectra[0].dim, np.array([(s.islands or 1) > 1 for s in spectra])
    columns = []
    for own in (own for own in MEASURES if own.checked):
        logs = np.log([values[own.name] or np.nan for values in measured])
        if own.name != "volume":
            logs -= own.power[3 - dim] / dim * np.log([values["volume"] for values in measured])
        column = (
            standardised(logs, _LEAST_SPREAD) if np.isfinite(logs).all() else np.zeros(len(logs))
        )
        if own.name in _OF_THE_HULL:
            column[islands] = column[islands].clip(-1, 1)
        columns.append(column)
    bands = np.array([_bands(spectrum) for spectrum in spectra])
    return np.column_stack([*columns, standardised(bands, _LEAST_SPREAD)])


def _bands(spectrum: Spectrum) -> list[float]:
    """A spectrum that is too short repeats its last value."""
    logs = np.log(spectrum.eigenvalues * spectrum.volume ** (2 / spectrum.dim))
    return [logs[min(low, len(logs) - 1) : high].mean() for low, high in pairwise(_BANDS)]


def distances(sets: Sequence[Floats], owners: Sequence[Sequence[Hashable]]) -> list[Floats]:
    """For each set of peers, each member's distance from the usual one, over the median distance.

    ``owners`` tells which members of different sets belong together, as two sides of one brain do.
    """
    found = []
    for own, partner in zip(sets, _partners(sets, owners), strict=True):
        clipped = own.clip(-_MOST_FROM_PARTNER, _MOST_FROM_PARTNER)
        # Few peers tell each feature's slope poorly, so it is drawn towards that of all, and to 0.
        joint, alone = (clipped * partner).sum(axis=0), (partner**2).sum(axis=0) + 3
        slopes = (joint / alone + joint.sum() / alone.sum()) / 2
        rest = standardised(own - partner * slopes.clip(0, 1), 0.3)
        squares = _mahalanobis(rest)
        squares = squares / max(np.median(squares), 1) + _VOLUME_WEIGHT * rest[:, 0] ** 2
        found.append(np.sqrt(squares / max(np.median(squares), 1)))
    return found


def limit_for(volumes: Sequence[float], shapes_per_subject: float) -> float:
    """The distance that about one sound subject in ten exceeds with one of its shapes.

    It is a curve fitted to clean cohorts of six or more. Volumes that vary widely mean mixed
    diseases or phases, among which extreme shapes are more common.
    """
    limit = 1.85 + math.log(shapes_per_subject) ** 2 * (0.05 + 1 / (len(volumes) - 5))
    spread = _spread(np.log(volumes))
    return round(limit * (1 + float(np.clip(spread - 0.15, 0, 0.25))), 2)


def _partners(sets: Sequence[Floats], owners: Sequence[Sequence[Hashable]]) -> list[Floats]:
    """For each set, the features of its owners in the other set that goes with it best.

    That is mostly the other side, or another visit. What is unusual in both is anatomy.
    """
    width = sets[0].shape[1]
    numbers: dict[Hashable, int] = {}
    cells = [
        np.add.outer([width * numbers.setdefault(key, len(numbers)) for key in keys], range(width))
        for keys in owners
    ]
    values = np.concatenate(sets).clip(-_MOST_FROM_PARTNER, _MOST_FROM_PARTNER).ravel()
    starts = np.cumsum([0, *(own.size for own in sets)])
    table = sparse.csr_matrix((values, np.concatenate(cells).ravel(), starts))
    products = (table @ table.T).toarray()
    similarity = products / np.sqrt(np.diag(products) + 1e-9)
    np.fill_diagonal(similarity, 0)
    return [
        table[row.argmax()].toarray()[0, own] if row.max() > 0 else np.zeros(own.shape)
        for row, own in zip(similarity, cells, strict=True)
    ]


def _mahalanobis(rows: Floats) -> Floats:
    """Each row's squared distance from the mean and covariance of the ordinary other rows."""
    squares = (rows**2).sum(axis=1)
    for _ in range(2):
        kept = squares <= np.quantile(squares, 1 - _TRIMMED)
        count, centred = np.count_nonzero(kept), rows - rows[kept].mean(axis=0)
        scatter = centred[kept].T @ centred[kept]
        scatter += _SHRINKAGE * np.diag(np.maximum(np.diag(scatter), 0.3 * count))
        leverage = (centred * np.linalg.solve(scatter, centred.T).T).sum(axis=1)
        # Sherman and Morrison's formula takes a row out of the estimate that it is part of.
        gain = count / (count - 1)
        without = gain**2 * leverage / np.maximum(1 - gain * leverage, 1e-9)
        squares = count * np.where(kept, without, leverage)
    return squares
