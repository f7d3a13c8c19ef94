"""The rigid motion that fits one surface best to another.

Iterative closest points (Besl and McKay, 1992), matched both ways so that neither surface's lobes
are ignored. It finds only the nearest optimum, so it starts from every way of pairing the
principal axes, and drops the worse starts as it goes.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from wesd.base.arrays import Floats

from .surfaces import Steps, Surface

# For each round: points on each surface, iterations, and how many fits go on, with and
# without a reflection.
_ROUNDS = ((100, 3, 4), (300, 12, 1), (1500, 25, 1))
# A turn or a mirror must lower the error to this share, less this many mm, or symmetric shapes
# would flip by chance.
_CLEARLY_BETTER, _LEAST_GAIN = 0.95, 0.05
# One subject lies much the same way in every scan, so it takes far more to turn a tumour over.
_FAR_BETTER = 0.5
_TURNS_IN_A_PLANE = 16


@dataclass(frozen=True, eq=False)
class Fit:
    """Takes a point x to ``turn @ x + shift``. ``error`` is the RMS distance left, in mm."""

    turn: Floats
    shift: Floats
    error: float = np.inf

    @property
    def mirrored(self) -> bool:
        return bool(np.linalg.det(self.turn) < 0)

    @property
    def degrees(self) -> float:
        """How far it turns, after mirroring left to right if it mirrors."""
        trace = np.trace(self.turn) - (2 * self.turn[0, 0] if self.mirrored else 0)
        return float(np.degrees(np.arccos(np.clip((trace - len(self.turn) + 2) / 2, -1, 1))))


def best_fit(moving: Surface, fixed: Surface, *, one_subject: bool) -> Steps[Fit]:
    """The shapes of one subject are never mirrored."""
    trees = KDTree(moving.points), KDTree(fixed.points)
    ours, theirs = (_samples(surface, _ROUNDS[-1][0]) for surface in (moving, fixed))
    turns = [_principal_axes(theirs) @ turn @ _principal_axes(ours).T for turn in _turns(fixed.dim)]
    # The first is how the shape lies now. It is always kept, and always preferred.
    fits = [
        Fit(turn, theirs.mean(axis=0) - turn @ ours.mean(axis=0))
        for turn in (np.eye(fixed.dim), *turns)
        if not one_subject or np.linalg.det(turn) > 0
    ]
    for count, iterations, kept in _ROUNDS:
        samples = _samples(moving, count), _samples(fixed, count)
        for number in range(len(fits)):
            for _ in range(iterations):
                fits[number] = _improved(fits[number], samples, trees)
                yield
        ranked = sorted(fits[1:], key=lambda fit: fit.error)
        fits[1:] = [
            fit
            for mirrored in (False, True)
            for fit in [f for f in ranked if f.mirrored == mirrored][:kept]
        ]
    best, better = fits[0], _FAR_BETTER if one_subject else _CLEARLY_BETTER
    for fit in fits[1:]:
        if fit.error < better * best.error - _LEAST_GAIN:
            best = fit
    return best


def _improved(fit: Fit, samples: tuple[Floats, Floats], trees: tuple[KDTree, KDTree]) -> Fit:
    """Match, then solve for the motion (Kabsch) without adding or removing a reflection."""
    there, nearest_fixed = trees[1].query(samples[0] @ fit.turn.T + fit.shift)
    back, nearest_moving = trees[0].query((samples[1] - fit.shift) @ fit.turn)
    source = np.vstack([samples[0], trees[0].data[nearest_moving]])
    target = np.vstack([trees[1].data[nearest_fixed], samples[1]])
    left, _, right = np.linalg.svd((target - target.mean(axis=0)).T @ source)
    left[:, -1] *= np.sign(np.linalg.det(left @ right @ fit.turn))
    turn = left @ right
    error = float(np.sqrt(np.mean(np.append(there, back) ** 2)))
    return Fit(turn, target.mean(axis=0) - turn @ source.mean(axis=0), error)


def _samples(surface: Surface, count: int) -> Floats:
    """Vertices, so that equal shapes fit exactly. They are spread evenly over the area."""
    corners = surface.points[surface.cells]
    sides = corners[:, 1:] - corners[:, :1]
    sizes = np.linalg.norm(
        np.cross(sides[:, 0], sides[:, 1]) if surface.dim == 3 else sides[:, 0], axis=1
    )
    ends = np.cumsum(sizes)
    return corners[np.searchsorted(ends, (np.arange(count) + 0.5) / count * ends[-1]), 0]


def _principal_axes(points: Floats) -> Floats:
    return np.linalg.eigh(np.cov(points.T))[1]


def _turns(dim: int) -> list[Floats]:
    """With reflections. Nearly equal axes may come in any order, so all orders are tried."""
    if dim == 3:
        orders = itertools.permutations(np.eye(3))
        return [
            np.array(o) * signs for o in orders for signs in itertools.product((1, -1), repeat=3)
        ]
    angles = np.arange(_TURNS_IN_A_PLANE) * 2 * np.pi / _TURNS_IN_A_PLANE
    return [
        np.array([[cos, -sin * sign], [sin, cos * sign]])
        for cos, sin in zip(np.cos(angles), np.sin(angles), strict=True)
        for sign in (1, -1)
    ]
