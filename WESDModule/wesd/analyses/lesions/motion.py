"""How the patient moved between two visits, judged by the lesions alone.

Each candidate movement is scored by how much likelier it makes the later lesions' places and sizes
than if they had all appeared at random, less a cost for what it had to fit. So a movement is only
taken where it explains more than chance would, and "no movement" wins otherwise.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ...base.arrays import Floats, Integers
from .parts import Footprint

# Two readings are both plausible while their log-likelihoods differ by less than this.
CLOSE_CALL = 2.0
# How far, in mm, lesions may lie from where a rigid movement puts them, as tissue deforms.
_SCATTERS = (8.0, 4.0, 2.0, 1.0)
_DEGREES_OF_FREEDOM = 6
# The usual size of a movement, in mm and in radians; and how far apart two scanners' origins lie.
_USUAL_SHIFT, _USUAL_TURN, _ORIGINS_APART = 25.0, math.radians(10), 1000.0
# The share of lesions that are gone at the next visit, and so of those there that are new.
_TURNOVER = 0.25
# New lesions are expected within this many mm of the box around the others.
_MARGIN = 50.0
# The largest lesions propose the candidates, and a few more score them.
_PROPOSING, _SCORING, _REFINED = 12, 60, 20


@dataclass(frozen=True, eq=False)
class Motion:
    """``matrix`` carries RAS points of the earlier visit to the later one.

    ``shift`` is how far that moves the lesions' centre, in mm, and ``turn`` is in degrees.
    ``pairs`` are the (earlier, later) lesions that it rests on, and ``rivals`` those that
    another plausible movement would pair.
    """

    matrix: Floats
    scatter: float = _SCATTERS[1]
    shift: float = 0.0
    turn: float = 0.0
    pairs: frozenset[tuple[int, int]] = frozenset()
    rivals: frozenset[tuple[int, int]] = frozenset()
    score: float = 0.0

    @property
    def moved(self) -> bool:
        return bool(self.shift or self.turn)


STILL = Motion(np.eye(4))


class Odds:
    """The log odds that an earlier lesion is a later one, rather than one gone and one new."""

    def __init__(self, before: Sequence[Footprint], after: Sequence[Footprint]) -> None:
        self.before, self.after = (np.array([f.centre for f in side]) for side in (before, after))
        old, new = (np.array([f.radius for f in side]) for side in (before, after))
        old = old[:, None]
        coarsest = max(max(f.shape.spacing) for f in (*before, *after))
        # A centre shifts when its lesion is large, changes size or is drawn on thick slices.
        self._variance = (0.15 * np.maximum(old, new)) ** 2 + (0.5 * (new - old)) ** 2
        self._variance += (coarsest / 4) ** 2
        room = np.prod(np.ptp(self.after, axis=0) + 2 * _MARGIN)
        newcomers = _TURNOVER * (len(after) + 1)
        by_size = np.maximum(1.6 - 5 * abs(np.log(new / old)), -3)
        names = [np.array([f.shape.name for f in side]) for side in (before, after)]
        by_label = np.where(names[0][:, None] == names[1], 0, -1.5)
        self._prior = math.log((1 / _TURNOVER - 1) * room / newcomers) + by_size + by_label

    def variance(self, scatter: float) -> Floats:
        return self._variance + scatter**2

    def distances(self, matrix: Floats) -> Floats:
        return cdist(self.before @ matrix[:3, :3].T + matrix[:3, 3], self.after)

    def under(self, matrix: Floats, scatter: float) -> Floats:
        """Distances follow Student's distribution, whose tails allow for an odd one out."""
        variance, df = self.variance(scatter), _DEGREES_OF_FREEDOM
        peak = math.lgamma((df + 3) / 2) - math.lgamma(df / 2) - 1.5 * math.log(df * math.pi)
        tail = (df + 3) / 2 * np.log1p(self.distances(matrix) ** 2 / (df * variance))
        return self._prior + peak - 1.5 * np.log(variance) - tail


def estimate_motion(
    before: Sequence[Footprint], after: Sequence[Footprint], aligned: bool = False
) -> Motion:
    """Each visit's lesions come largest first. ``aligned`` states that there is no movement."""
    if not (before and after):
        return STILL
    odds = Odds(before[:_SCORING], after[:_SCORING])
    found = [_scored(odds, STILL.matrix, s) for s in (_SCATTERS[1:] if aligned else _SCATTERS)]
    if not aligned:
        starts = sorted(
            _proposals(odds),
            key=lambda matrix: -odds.under(matrix, _SCATTERS[1]).max(axis=1).clip(0).sum(),
        )
        found += [motion for matrix in starts[:_REFINED] for motion in _refined(odds, matrix)]
    best = max(found, key=lambda motion: motion.score)
    close = (motion.pairs for motion in found if motion.score > best.score - CLOSE_CALL)
    return replace(best, rivals=frozenset().union(*close) - best.pairs)


def fitted(before: Floats, after: Floats, weights: Floats) -> Motion:
    """The rigid movement between matched points. Its score is the cost of having fitted it.

    The rotation is drawn towards none, which settles it for one point, or points in a line.
    """
    start, end = (np.average(points, axis=0, weights=weights) for points in (before, after))
    arms = before - start
    cross = (weights * (after - end).T) @ arms + np.eye(3) / (2 * _USUAL_TURN**2)
    u, _, vt = np.linalg.svd(cross)
    matrix = np.eye(4)
    matrix[:3, :3] = rotation = u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt
    matrix[:3, 3] = end - rotation @ start
    shift = float(np.linalg.norm(end - start))
    turn = math.acos(np.clip((np.trace(rotation) - 1) / 2, -1, 1))
    # Laplace's approximation: the prior's density at the fit, times the posterior's width.
    prior = (1 + (shift / _USUAL_SHIFT) ** 2) ** -2 / (math.pi**2 * _USUAL_SHIFT**3)
    spread = (weights * arms.T) @ arms
    inertia = np.trace(spread) * np.eye(3) - spread
    score = (
        math.log(prior + _ORIGINS_APART**-3)
        + 1.5 * math.log(2 * math.pi / weights.sum())
        - (turn / _USUAL_TURN) ** 2 / 2
        - np.linalg.slogdet(np.eye(3) + _USUAL_TURN**2 * inertia)[1] / 2
    )
    return Motion(matrix, shift=shift, turn=math.degrees(turn), score=float(score))


def best_pairs(weights: Floats) -> tuple[Integers, Integers]:
    """The rows and columns, one to one, whose positive weights have the greatest sum."""
    rows, columns = linear_sum_assignment(weights.clip(0), maximize=True)
    kept = weights[rows, columns] > 0
    return rows[kept], columns[kept]


def _scored(odds: Odds, matrix: Floats, scatter: float) -> Motion:
    gains = odds.under(matrix, scatter)
    rows, columns = best_pairs(gains)
    pairs = frozenset(zip(rows.tolist(), columns.tolist(), strict=True))
    # The widest scatter is the rarest.
    score = gains[rows, columns].sum() - (scatter == _SCATTERS[0])
    return Motion(matrix, scatter, pairs=pairs, score=float(score))


def _proposals(odds: Odds) -> Iterator[Floats]:
    """The movements that lay one lesion on another, or two on two that are as far apart."""
    before, after = odds.before[:_PROPOSING], odds.after[:_PROPOSING]
    for start in before:
        for end in after:
            matrix = np.eye(4)
            matrix[:3, 3] = end - start
            yield matrix
    old, new = np.transpose(np.triu_indices(len(before), 1)), np.argwhere(1 - np.eye(len(after)))
    a, b = before[old[:, 1]] - before[old[:, 0]], after[new[:, 1]] - after[new[:, 0]]
    first, second = np.linalg.norm(a, axis=1)[:, None], np.linalg.norm(b, axis=1)
    parallel = a @ b.T > math.cos(4 * _USUAL_TURN) * first * second
    for i, j in np.argwhere(parallel & (abs(first - second) < _SCATTERS[0])):
        yield fitted(before[old[i]], after[new[j]], np.full(2, _SCATTERS[1] ** -2)).matrix


def _refined(odds: Odds, matrix: Floats) -> Iterator[Motion]:
    """Pairs the lesions and fits the movement in turn, for each scatter."""
    for scatter in _SCATTERS:
        fit = replace(STILL, matrix=matrix)
        for _ in range(3):
            rows, columns = best_pairs(odds.under(fit.matrix, scatter))
            if not len(rows):
                return
            variance = odds.variance(scatter)[rows, columns]
            # The weights of Student's distribution, so that a wrong pair pulls little.
            misfit = odds.distances(fit.matrix)[rows, columns] ** 2 / variance
            weights = (_DEGREES_OF_FREEDOM + 3) / (_DEGREES_OF_FREEDOM + misfit) / variance
            fit = fitted(odds.before[rows], odds.after[columns], weights)
        paired = _scored(odds, fit.matrix, scatter)
        yield replace(paired, shift=fit.shift, turn=fit.turn, score=paired.score + fit.score)
