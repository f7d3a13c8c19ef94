"""Warnings about the distances within a cohort as a whole."""

from __future__ import annotations

from ..base.note import Note
from ..base.settings import Settings
from ..base.wording import counted, listed
from ..cohorts.index import CohortIndex
from ..cohorts.observation import positions_by
from ..distances.distance import cohort_size_notes
from ..distances.grids import grid_effect
from ..spectra.notes import NOTABLE_NWESD

# The note on size samples pairs within each structure, so only the commonest ones are looked at.
_SAMPLED_STRUCTURES = 12


def cohort_notes(index: CohortIndex, settings: Settings) -> tuple[Note, ...]:
    entries, notes = index.entries, []
    spectra = {k: entry.spectrum for k, entry in enumerate(entries) if entry.spectrum}
    if absent := sum(entry.absent and not entry.spectrum for entry in entries):
        text = f"{absent} of {len(entries)} shapes are gone or not drawn, and have no distances."
        notes.append(Note(text, "shapes_absent", count=absent))
    if failed := len(entries) - len(spectra) - absent:
        text = f"{failed} of {len(entries)} shapes failed and are left out."
        notes.append(Note(text, "shapes_failed", count=failed))
    if cut := [index.names[k] for k, spectrum in spectra.items() if spectrum.cut_off]:
        text = (
            f"The image's edge cuts off {len(cut):,} of {counted(len(spectra), 'shape')} "
            f"({listed(sorted(cut), 3)}), so only the part inside the image is compared."
        )
        notes.append(Note(text, "shapes_cut_off", count=len(cut)))
    if len({len(s.eigenvalues) for s in spectra.values()}) > 1:
        text = "Some shapes have fewer modes, so each pair is compared on those that both have."
        notes.append(Note(text, "unequal_modes"))
    finest = min(spectra.values(), key=lambda s: sorted(s.spacing), default=None)
    if finest and any(
        s.dim == finest.dim and grid_effect(s, finest) >= NOTABLE_NWESD for s in spectra.values()
    ):
        text = (
            "The grids differ, which can outweigh the anatomy. The robust method is made for this."
        )
        notes.append(Note(text, "cohort_grids_differ"))
    if settings.normalize != "none" and any(entry.frame is not None for entry in entries):
        text = (
            "Unlike curves, the matrices, maps and tests ignore size, also between frames. "
            "To let size count, set the normalisation to none."
        )
        notes.append(Note(text, "frames_without_size", "info"))
    return (*notes, *_size_notes(index, settings))


def _size_notes(index: CohortIndex, settings: Settings) -> list[Note]:
    """Within a structure, since pairs of different structures would hide the effect."""
    names = index.structures if index.names_recur else [""] * len(index.entries)
    structures = positions_by(names, index.usable)
    for name in sorted(structures, key=lambda n: -len(structures[n]))[:_SAMPLED_STRUCTURES]:
        spectra = [s for k in structures[name] if (s := index.entries[k].spectrum)]
        if notes := cohort_size_notes(spectra, settings.p, settings.normalize):
            return [n.about(f"Structure {name}") if len(structures) > 1 else n for n in notes]
    return []
