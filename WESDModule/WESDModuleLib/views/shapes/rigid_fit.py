"""The rigid motion that lays one surface best on another.

Iterative closest points (Besl and McKay, 1992), matched both ways so that neither surface's lobes
are ignored. It finds only the nearest optimum, so it starts from every way of placement the
principal axes on each other, and drops the worse starts as it goes.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from wesd.base.arrays import Floats

from .surfaces import Steps, Surface

# For each round: points on each surface, iterations, and how many fits of each hand go on.
_ROUNDS = ((100, 3, 4), (300, 12, 1), (1500, 25, 1))
# A turn or a mirror must lower the error by this much, or symmetric shapes would flip by chance.
_CLEARLY_BETTER = 0.95
_TURNS_IN_A_PLANE = 16


@dataclass(frozen=True, eq=False)
class Fit:
    """Takes a point x to ``turn @ x + shift``. ``error`` is the root mean square gap, in mm."""

    turn: Floats
    shift: Floats
    error: float = np.inf

    @property
    def mirrored(self) -> bool:
        return bool(np.linalg.det(self.turn) < 0)


def best_fit(moving: Surface, fixed: Surface, *, mirror: bool) -> Steps[Fit]:
    """``mirror`` allows a reflection."""
    trees = KDTree(moving.points), KDTree(fixed.points)
    ours, theirs = (_samples(surface, _ROUNDS[-1][0]) for surface in (moving, fixed))
    turns = [_principal_axes(theirs) @ turn @ _principal_axes(ours).T for turn in _turns(fixed.dim)]
    # The first is how the shape lies now. It is always kept, and always preferred.
    fits = [
        Fit(turn, theirs.mean(axis=0) - turn @ ours.mean(axis=0))
        for turn in (np.eye(fixed.dim), *turns)
        if mirror or np.linalg.det(turn) > 0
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
            for hand in (False, True)
            for fit in [f for f in ranked if f.mirrored == hand][:kept]
        ]
    best = fits[0]
    for fit in fits[1:]:
        if fit.error < _CLEARLY_BETTER * best.error:
            best = fit
    return best


def _improved(fit: Fit, samples: tuple[Floats, Floats], trees: tuple[KDTree, KDTree]) -> Fit:
    """Match, then solve for the motion (Kabsch) without changing its hand."""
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
    """Centres of cells, spread evenly over the area whatever the voxels' sizes."""
    corners = surface.points[surface.cells]
    sides = corners[:, 1:] - corners[:, :1]
    sizes = np.linalg.norm(
        np.cross(sides[:, 0], sides[:, 1]) if surface.dim == 3 else sides[:, 0], axis=1
    )
    ends = np.cumsum(sizes)
    return corners[np.searchsorted(ends, (np.arange(count) + 0.5) / count * ends[-1])].mean(axis=1)


def _principal_axes(points: Floats) -> Floats:
    return np.linalg.eigh(np.cov(points.T))[1]


def _turns(dim: int) -> list[Floats]:
    """Of both hands. Nearly equal axes may come in any order, so all orders are tried."""
    if dim == 3:
        orders = itertools.permutations(np.eye(3))
        return [
            np.array(o) * signs for o in orders for signs in itertools.product((1, -1), repeat=3)
        ]
    angles = np.arange(_TURNS_IN_A_PLANE) * 2 * np.pi / _TURNS_IN_A_PLANE
    return [
        np.array([[cos, -sin * hand], [sin, cos * hand]])
        for cos, sin in zip(np.cos(angles), np.sin(angles), strict=True)
        for hand in (1, -1)
    ]
