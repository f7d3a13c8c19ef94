"""Warnings about the distances within a cohort as a whole."""

from __future__ import annotations

from ..base.settings import Settings
from ..cohorts.index import CohortIndex, positions_by
from ..distances.distance import cohort_size_notes
from ..distances.grids import grids_differ

# Each is sampled for the note on size, so the commonest speak for a study of very many.
_SAMPLED_STRUCTURES = 12


def cohort_notes(index: CohortIndex, settings: Settings) -> tuple[str, ...]:
    entries, notes = index.entries, []
    spectra = [entry.spectrum for entry in entries if entry.spectrum]
    if failed := len(entries) - len(spectra):
        notes.append(f"{failed} of {len(entries)} shapes failed and are left out.")
    if len({len(s.eigenvalues) for s in spectra}) > 1:
        notes.append("Some shapes have fewer modes; each pair uses those it has in common.")
    if any(s.method == "voxel" and grids_differ(s, spectra[0]) for s in spectra):
        notes.append(
            "The grids differ, which can outweigh the anatomy. The robust method is made for this."
        )
    if settings.normalize != "none" and any(entry.frame is not None for entry in entries):
        notes.append(
            "Unlike curves, the matrices, maps and tests ignore size, also between frames. "
            "The normalisation none counts it."
        )
    return (*notes, *_size_notes(index, settings))


def _size_notes(index: CohortIndex, settings: Settings) -> list[str]:
    """Within a structure, since pairs of different structures would hide the effect."""
    names = index.structures if index.names_recur else [""] * len(index.entries)
    structures = positions_by(names, index.usable)
    for name in sorted(structures, key=lambda n: -len(structures[n]))[:_SAMPLED_STRUCTURES]:
        spectra = [s for k in structures[name] if (s := index.entries[k].spectrum)]
        if notes := cohort_size_notes(spectra, settings.p, settings.normalize):
            return [f"Structure {name}: " * (len(structures) > 1) + note for note in notes]
    return []
