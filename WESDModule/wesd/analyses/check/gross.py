"""Faults that need no statistics of form: what is missing, exchanged, mis-scaled, cut or copied."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Mask
from ...base.limits import LEAST_GROUP
from ...base.note import Note, as_note
from ...base.wording import listed, spoken
from ...cohorts.doubts import LEAST_COPIED_VOXELS
from ...cohorts.index import CohortIndex
from ...cohorts.observation import positions_by
from ...measures.difference import size_difference
from .peers import Peers, occasions, peers_in, scan_keys
from .scores import standardised
from .sides import exchanged_sides

# The fewest shapes among which one can be said to differ from the rest.
LEAST_PEERS = 3
# A volume is grossly wrong if it is beyond both numbers of a pair: a factor on its peers' median,
# and robust standard deviations. Few peers tell the spread poorly, so they need more of the latter.
_WRONG_VOLUME = ((1.6, 5), (2.5, 3))
# Less suffices for a whole scan, if its voxels differ in size by about the same factor.
_WRONG_SPACING = (1.15, 2)
# A voxel's side is odd if it is beyond this pair, and at most this share of the scans come near it.
_ODD_SIDE, _RARE = (1.7, 3), 0.1
# In thick slices an end is cut if it is this much fuller than usual, as a share of the fullest
# slice, and also by this many robust standard deviations.
_FLATTER_END = (0.3, 3)
# A volume changes by less than this factor from one frame to the next.
_NEXT_FRAME = 1.5
_HEADINGS = {
    "missing_structure": "Missing",
    "exchanged_sides": "Left and right may be exchanged",
    "wrong_spacing": "The voxel spacing may be wrong",
    "wrong_volume": "The volume is far from that of the others",
    "cut_off": "Cut off by the image's edge",
    "copied_mask": "The same mask occurs twice",
}


class Fault(NamedTuple):
    """``position`` is the shape's in the cohort, and ``item`` its name.

    If the cohort has no entry for a missing structure, ``lacking`` is that structure's name, and
    ``position`` is that of another shape of the scan.
    """

    position: int
    item: str
    note: Note
    lacking: str = ""


def gross_faults(index: CohortIndex, by: str | None = None) -> list[Fault]:
    """``by`` is a column whose values are judged apart."""
    peers = peers_in(index, by)
    found = [
        *exchanged_sides(index, peers),
        *_wrong_sizes(index, [own for own in peers if len(own.positions) >= LEAST_PEERS]),
        *_cut_off(peers),
        *_copies(index, peers),
    ]
    return [*_missing(index, by), *(Fault(k, index.names[k], note) for k, note in found)]


def fault_summary(faults: Sequence[Fault]) -> list[Note]:
    """A sentence for each kind of fault, which names the shapes that have it."""
    return [
        Note(f"{heading}: {listed(items)}.", code, shapes=len(items))
        for code, heading in _HEADINGS.items()
        if (items := [f"“{fault.item}”" for fault in faults if fault.note.code == code])
    ]


def _missing(index: CohortIndex, by: str | None) -> list[Fault]:
    lacking = list(_lacking(index, by)) if index.names_recur else []
    # An empty file has one entry without a name, which adds nothing once its structures are named.
    named = {fault.position for fault in lacking if not index.entries[fault.position].name}
    note = Note("It is missing: its file has no voxel of it.", "missing_structure")
    absent = (k for k, entry in enumerate(index.entries) if entry.absent and k not in named)
    return [*(Fault(k, index.names[k], note) for k in absent), *lacking]


def _lacking(index: CohortIndex, by: str | None) -> Iterator[Fault]:
    """The structures that a scan should have, and for which the cohort has no entry."""
    entries, when = index.entries, occasions(index, by)
    scans = positions_by(scan_keys(index)).values()
    # A file that could not be read has no name, and may hold anything.
    read = [own for own in scans if all(entries[k].name or entries[k].absent for k in own)]
    for members in positions_by([when[own[0]] for own in read]).values():
        together = [read[m] for m in members]
        held = [
            frozenset(index.structures[k] for k in own if not entries[k].absent) for own in together
        ]
        expected = {kind: _expected(kind, held) for kind in set(held)}
        for scan, kind in zip(together, held, strict=True):
            first, listed_here = entries[scan[0]], {index.structures[k] for k in scan}
            whose = index.names[scan[0]].removesuffix(first.title)
            for name, note in expected[kind].items():
                if name not in listed_here:
                    yield Fault(scan[0], whose + replace(first, name=name).title, note, name)


def _expected(own: frozenset[str], scans: Sequence[frozenset[str]]) -> dict[str, Note]:
    """What this scan lacks and most others have. Scans of other anatomy are not counted."""
    alike = [other for other in scans if other & own or not other]
    if not own or len(alike) < LEAST_PEERS:
        alike = list(scans)
    counts = Counter(name for other in alike for name in other)
    lone = listed((spoken(name) for name in sorted(own) if counts[name] == 1), 3)
    notes = {}
    for name in sorted(counts.keys() - own):
        if 2 * counts[name] >= len(alike):
            text = f"It is missing, though {counts[name]:,} of {len(alike):,} scans have it."
            notes[name] = Note(
                f"{text} Only this scan has {lone}." if lone else text, "missing_structure"
            )
    return notes


def _wrong_sizes(index: CohortIndex, peers: Sequence[Peers]) -> Iterator[tuple[int, Note]]:
    # For each shape, the logarithms of its volume and of its voxel's sides, over its peers'.
    ratios: dict[int, Floats] = {}
    wrong: dict[int, Note] = {}
    for own in peers:
        sides = [[*sorted(spectrum.spacing), 1, 1, 1][:3] for spectrum in own.spectra]
        logs = np.log(np.column_stack([[values["volume"] for values in own.measures], sides]))
        ratios.update(zip(own.positions, logs - np.median(logs, axis=0), strict=True))
        far = np.any([_beyond(logs[:, 0], *limits) for limits in _WRONG_VOLUME], axis=0)
        for m in np.flatnonzero(far):
            # A heart empties by degrees, so a volume that another of its frames has is no jump.
            near = np.flatnonzero(abs(logs[:, 0] - logs[m, 0]) < math.log(_NEXT_FRAME))
            drawings = [index.observations[own.positions[k]].scan for k in (m, *near[near != m])]
            words = size_difference(own.usual, own.measures[m])
            if words and drawings[0] not in drawings[1:]:
                text = f"Its volume may be wrong: beside the median of its kind, it is {words}."
                wrong[own.positions[m]] = Note(text, "wrong_volume")
    if ratios:
        wrong.update(_wrong_spacings(index, ratios))
    yield from sorted(wrong.items())


def _wrong_spacings(index: CohortIndex, ratios: dict[int, Floats]) -> Iterator[tuple[int, Note]]:
    """The scans whose shapes differ in size about as their voxels do. One of the two must be odd.

    Where anatomy varies much, twice the volume is not odd, but slices of 20 mm are.
    """
    scans = list(positions_by(scan_keys(index), ratios).values())
    logs = np.array([np.median([ratios[k] for k in own], axis=0) for own in scans])
    sizes, sides, voxels = logs[:, 0], logs[:, 1:], logs[:, 1:].sum(axis=1)
    wrong = _beyond(sizes, *_WRONG_SPACING) & (abs(sizes - voxels) < abs(sizes) / 2)
    odd = np.transpose([_beyond(side, *_ODD_SIDE) for side in sides.T])
    for m in np.flatnonzero(odd.any(axis=1)):
        alike = (abs(sides - sides[m])[:, odd[m]] < math.log(_ODD_SIDE[0]) / 2).all(axis=1)
        error = sides[m, odd[m]].sum()
        if alike.sum() <= max(_RARE * len(scans), 1) and abs(error) > math.log(_ODD_SIDE[0]):
            # The usual side would give the shapes a more usual size.
            wrong[m] |= abs(sizes[m] - error) < abs(sizes[m])
    for m in np.flatnonzero(wrong):
        spectrum = index.entries[scans[m][0]].spectrum
        spacing = " x ".join(f"{side:.3g}" for side in (spectrum.spacing if spectrum else ()))
        text = (
            f"Its spacing of {spacing} mm may be wrong: its voxels have {np.exp(voxels[m]):.3g} "
            f"times the usual volume, and the scan's shapes {np.exp(sizes[m]):.3g} times."
        )
        yield from ((k, Note(text, "wrong_spacing")) for k in scans[m])


def _beyond(logs: Floats, factor: float, deviations: float) -> Mask:
    far = abs(standardised(logs, 1e-9)) > deviations * (1 + 3 / len(logs))
    return far & (abs(logs - np.median(logs)) > math.log(factor))


def _cut_off(peers: Sequence[Peers]) -> Iterator[tuple[int, Note]]:
    for own in peers:
        cut = dict(_flat_ends(own))
        for k, spectrum in zip(own.positions, own.spectra, strict=True):
            cut.update((k, n) for n in map(as_note, spectrum.notes) if n.code == "cut_off")
        yield from cut.items()


def _flat_ends(peers: Peers) -> Iterator[tuple[int, Note]]:
    """One shape cannot tell whether a flat end in thick slices is natural, but its peers can."""
    stored = (spectrum.measures.get("stack_ends") for spectrum in peers.spectra)
    known = {k: ends for k, ends in zip(peers.positions, stored, strict=True) if ends}
    if len(known) < LEAST_GROUP:
        return
    ends, on_edge = np.moveaxis(np.array(list(known.values())), -1, 0)
    usual, (margin, deviations) = np.median(ends, axis=0), _FLATTER_END
    cut = (standardised(ends, 1e-9) > deviations * (1 + 3 / len(ends))) & (ends > usual + margin)
    for m, end in np.argwhere(cut & (on_edge > 0)):
        text = (
            f"It seems to be cut off by the edge of the image: it ends there at {ends[m, end]:.0%} "
            f"of its largest cross-section, where most of its kind taper to {usual[end]:.0%}."
        )
        yield list(known)[m], Note(text, "cut_off")


def _copies(index: CohortIndex, peers: Sequence[Peers]) -> Iterator[tuple[int, Note]]:
    """The hash finds a copy with another spacing, and the measures one that is stored mirrored."""
    same: dict[Hashable, list[int]] = {}
    for own in peers:
        for k, spectrum, values in zip(own.positions, own.spectra, own.measures, strict=True):
            if (spectrum.voxels or 0) >= LEAST_COPIED_VOXELS:
                form = [round(values[name] or 0, 9) for name in ("elongation", "flatness")]
                for key in (index.entries[k].mask_hash, form[0] and (spectrum.voxels, *form)):
                    if key:
                        same.setdefault(key, []).append(k)
    notes: dict[int, Note] = {}
    for positions in same.values():
        for k in positions:
            scan = index.observations[k].scan
            # A structure may well stand still between frames, so only other scans count.
            others = (j for j in positions if index.observations[j].scan != scan)
            if (other := next(others, None)) is not None:
                text = f"Its mask is identical to that of “{index.names[other]}”, so one is a copy."
                notes.setdefault(k, Note(text, "copied_mask"))
    yield from sorted(notes.items())
