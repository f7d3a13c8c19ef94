"""Two alike structures that lie the other way round than in most scans.

Headers are often wrong about left and right, and labels are often only numbers. So the pairs and
their usual places are learnt from the cohort itself.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ...base.arrays import Floats
from ...base.note import Note
from ...base.wording import spoken
from ...cohorts.index import CohortIndex
from ...cohorts.vocabulary import words
from .peers import Peers, scan_keys

# The usual measures of two sides differ by less than these factors.
_ALIKE = {"volume": 1.6, "sphericity": 1.15, "elongation": 1.3, "flatness": 1.3}
_SIDES = {"left", "right", "l", "r", "lh", "rh"}
# The step from one to the other counts as the usual one, or as its reverse, within this share.
_TOLERANCE = 0.6
# The usual step and its reverse must cover this share of the scans, or the pair has no set places.
_STEADY = 0.75


def exchanged_sides(index: CohortIndex, peers: Sequence[Peers]) -> Iterator[tuple[int, Note]]:
    scans, entries = scan_keys(index), index.entries
    placed = [{scans[k]: k for k in own.positions if entries[k].place} for own in peers]
    centres = {
        k: np.reshape(entries[k].place, (2, 3)).mean(axis=0) for own in placed for k in own.values()
    }
    found = []
    for a, b in combinations([m for m, own in enumerate(placed) if len(own) > 2], 2):
        if placed[a].keys().isdisjoint(placed[b]) or not _are_sides(peers[a], peers[b]):
            continue
        pairs = [(k, placed[b][scan]) for scan, k in placed[a].items() if scan in placed[b]]
        usual, misfits = _steps_compared(np.array([centres[j] - centres[k] for k, j in pairs]))
        reverse = np.flatnonzero(misfits < _TOLERANCE)
        if usual >= max(len(reverse), 2) and usual + len(reverse) >= _STEADY * len(pairs):
            found += [(misfits[m], pairs[m], usual, len(pairs)) for m in reverse]
    # In a mirrored scan many steps are reversed, and those between true sides most exactly.
    named: set[int] = set()
    for _, pair, usual, count in sorted(found):
        if named.isdisjoint(pair):
            named.update(pair)
            for own, other in (pair, pair[::-1]):
                text = (
                    f"Left and right may be exchanged: it and {spoken(index.structures[other])} "
                    f"lie the other way round than in {usual:,} of {count:,} scans."
                )
                yield own, Note(text, "exchanged_sides")


def _are_sides(first: Peers, second: Peers) -> bool:
    if (differing := words(first.name) ^ words(second.name)) and differing <= _SIDES:
        return True
    return all(
        1 / factor < first.usual[name] / second.usual[name] < factor
        for name, factor in _ALIKE.items()
        if first.usual[name] and second.usual[name]
    )


def _steps_compared(steps: Floats) -> tuple[int, Floats]:
    """How many steps are the usual one, and how far each is from the reverse of that."""
    axis = np.linalg.eigh(steps.T @ steps)[1][:, -1]
    signs = np.sign(steps @ axis)
    usual = np.median(steps * signs[:, None], axis=0) * (1 if signs.sum() >= 0 else -1)
    length = max(float(np.linalg.norm(usual)), 1e-9)
    same, reverse = (np.linalg.norm(steps - step, axis=1) / length for step in (usual, -usual))
    return int(np.count_nonzero(same < _TOLERANCE)), reverse
