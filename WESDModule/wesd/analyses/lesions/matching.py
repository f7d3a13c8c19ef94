"""Which lesions of one visit are which of the next, and where that is in doubt."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from .motion import CLOSE_CALL, Motion, Odds, best_pairs, estimate_motion, fitted
from .parts import Footprint

# Two lesions overlap when this share of the smaller lies in the larger, and touch at less.
_OVERLAP, _TOUCHING = 0.25, 0.02
# What full overlap adds to the log odds of a match.
_OVERLAP_WEIGHT = 8.0
# A movement can be checked once it rests on this many lesions.
ENOUGH_LESIONS = 3
# A lesion this many standard deviations or mm from another's place is not plainly that lesion.
_FAR, _FAR_MM = 2.5, 10


@dataclass(eq=False)
class Match:
    """Positions of the earlier and the later lesions that belong together, the main one first.

    Several earlier lesions have merged, and several later ones have split. With no earlier lesion
    it is new, and with no later one it is gone. ``doubt`` says why that may be wrong.
    """

    before: list[int]
    after: list[int]
    doubt: str = ""


def match_visits(
    before: Sequence[Footprint], after: Sequence[Footprint], aligned: bool = False
) -> tuple[Motion, list[Match]]:
    """Each visit's lesions come largest first. Every lesion is in exactly one match."""
    motion = estimate_motion(before, after, aligned)
    if motion.moved:
        motion = _refitted(before, after, motion)
    matches = match_lesions(before, after, motion, furthest=_FAR_MM if aligned else np.inf)
    if not aligned:
        _doubt_the_motion(before, after, motion, matches)
    return motion, matches


def _refitted(before: Sequence[Footprint], after: Sequence[Footprint], motion: Motion) -> Motion:
    """The movement was fitted to single lesions, so one that merged or split has misled it."""
    linked = [m for m in match_lesions(before, after, motion, _TOUCHING) if m.before and m.after]
    if all(len(match.before) == len(match.after) for match in linked):
        return motion
    starts = np.array([_centre([before[k] for k in match.before]) for match in linked])
    ends = np.array([_centre([after[k] for k in match.after]) for match in linked])
    radii = np.array([after[match.after[0]].radius for match in linked])
    fit = fitted(starts, ends, 1 / (motion.scatter**2 + (0.15 * radii) ** 2))
    return replace(motion, matrix=fit.matrix, shift=fit.shift, turn=fit.turn)


def match_lesions(
    before: Sequence[Footprint],
    after: Sequence[Footprint],
    motion: Motion,
    least: float = _OVERLAP,
    furthest: float = np.inf,
) -> list[Match]:
    """Pairs first, and then what is left over joins a lesion that it shares ``least`` with.

    Lesions that do not overlap are not paired if they lie more than ``furthest`` mm apart.
    """
    of_old = [Match([k], []) for k in range(len(before))]
    of_new = [Match([], [k]) for k in range(len(after))]
    if not (before and after):
        return of_old + of_new
    odds = Odds(before, after)
    gains, distances = odds.under(motion.matrix, motion.scatter), odds.distances(motion.matrix)
    shares = _shares([footprint.moved(motion.matrix) for footprint in before], after, distances)
    overlap = shares >= least
    old_sizes, new_sizes = (np.array([f.size for f in side]) for side in (before, after))
    dice = 2 * shares * np.minimum.outer(old_sizes, new_sizes) / np.add.outer(old_sizes, new_sizes)
    weights = np.where(overlap, gains.clip(CLOSE_CALL), gains) + _OVERLAP_WEIGHT * dice
    # A lesion that lies mostly within another is not paired with a third some way off.
    covered = (shares.max(axis=1) >= 0.5)[:, None] | (shares.max(axis=0) >= 0.5)
    weights[covered & ~overlap & (distances**2 > _FAR**2 * odds.variance(motion.scatter))] = -np.inf
    weights = np.where(~overlap & (distances > furthest), weights.clip(max=0), weights)

    rows, columns = best_pairs(weights)
    for old, new in zip(rows.tolist(), columns.tolist(), strict=True):
        of_old[old] = of_new[new] = Match([old], [new])
    for old in np.flatnonzero(overlap.any(axis=1)).tolist():
        if not of_old[old].after:
            of_old[old] = of_new[shares[old].argmax()]
            of_old[old].before.append(old)
    for new in np.flatnonzero(overlap.any(axis=0)).tolist():
        if not of_new[new].before:
            of_new[new] = of_old[shares[:, new].argmax()]
            of_new[new].after.append(new)

    def doubt(old: int, new: int, reason: str) -> None:
        for match in (of_old[old], of_new[new]):
            match.doubt = match.doubt or reason

    # What each pair that was not chosen would cost, if its two partners were paired instead.
    kept, partners = weights[rows, columns], np.ix_(rows, columns)
    loss = -weights
    loss[rows] += kept[:, None]
    loss[:, columns] += kept
    loss[partners] -= weights[partners].T.clip(0)
    for old, new in np.argwhere((loss < CLOSE_CALL) | (shares > _TOUCHING)).tolist():
        if of_old[old] is of_new[new]:
            continue
        if not (of_old[old].after or of_new[new].before):
            apart = f"{distances[old, new]:.0f} mm apart"
            doubt(old, new, f"a gone and a new lesion lie {apart}, and may be the same one")
        elif loss[old, new] < CLOSE_CALL:
            doubt(old, new, "a lesion nearby would fit almost as well")
        elif overlap[old, new] or not (of_old[old].after and of_new[new].before):
            doubt(old, new, "it overlaps the place of another lesion, of which it may be a part")
    for old, new in zip(rows.tolist(), columns.tolist(), strict=True):
        weak = weights[old, new] < 2 * CLOSE_CALL or distances[old, new] > _FAR_MM or _few(motion)
        if weak and not shares[old, new]:
            doubt(old, new, f"it lies {distances[old, new]:.0f} mm from where it was expected")
    for old, new in motion.rivals:
        if of_old[old] is not of_new[new]:
            doubt(old, new, "another movement of the patient fits almost as well")
    return list(dict.fromkeys(of_old + of_new))


def _doubt_the_motion(
    before: Sequence[Footprint], after: Sequence[Footprint], motion: Motion, matches: list[Match]
) -> None:
    if before and after and not any(match.before and match.after for match in matches):
        for match in matches:
            match.doubt = "no lesion matches any other, so the two scans may lie far apart"
    elif motion.moved and _few(motion):
        # Where the lesions overlap even without the movement, nothing rests on it.
        pairs = [(before[m.before[0]], after[m.after[0]]) for m in matches if m.before and m.after]
        if not all(old.shared_with(new) for old, new in pairs):
            for match in matches:
                match.doubt = "it rests on a movement of the patient that too few lesions confirm"


def _few(motion: Motion) -> bool:
    return len(motion.pairs) < ENOUGH_LESIONS


def _shares(before: Sequence[Footprint], after: Sequence[Footprint], distances: Floats) -> Floats:
    reach = np.add.outer([f.reach for f in before], [f.reach for f in after])
    shares = np.zeros(reach.shape)
    for old, new in np.argwhere(distances < reach):
        shares[old, new] = before[old].shared_with(after[new])
    return shares


def _centre(footprints: Sequence[Footprint]) -> Floats:
    return np.average([f.centre for f in footprints], axis=0, weights=[f.size for f in footprints])
