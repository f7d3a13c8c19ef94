"""Is this one unusual? A new shape among a reference cohort's shapes of the same structure.

The new shape joins the cohort, and each member's mean WESD to the other subjects is ranked. All
are treated alike, so a shape from the cohort's own population is equally likely to take any rank.
That rank is a conformal p-value (Vovk, Gammerman and Shafer 2005).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..base.chart import Chart, Series
from ..base.errors import WESDError
from ..base.names import name_key
from ..base.note import Note, NoteCell, as_note, has_code, notes_in
from ..base.result import Result
from ..base.settings import Settings, check_count
from ..base.table import Column, Row, Table, finite
from ..base.wording import LEVEL, counted, listed, percent, spoken
from ..cohorts.index import CohortIndex
from ..cohorts.observation import positions_by
from ..comparisons.rows import Entry, entry_table
from ..distances.distance import compare
from ..distances.grids import grids_differ
from ..spectra.spectrum import Spectrum
from .population import ITEM
from .spaces import Space, drawn_volume

if TYPE_CHECKING:
    from .cohort import Cohort

_LEAST_SUBJECTS = 2
# With fewer, even the highest rank has a p-value above the level.
_LEAST_JUDGED = round(1 / LEVEL) - 1
_SHOWN = ("item", "percentile", "unusual", "volume_percentile", "subjects", "nearest")
_COLUMNS = (
    ITEM,
    Column("structure", "Compared with", str, "The cohort's structure."),
    Column("percentile", "Percentile", float, "Of the cohort, how many in 100 are more typical."),
    Column("unusual", "Unusual", bool, "Whether p is 0.05 or less, as for 1 in 20 of the cohort."),
    Column("p_value", "p", float, "The share of all, itself included, that is as atypical."),
    Column("subjects", "Subjects", int, "How many of the cohort it was compared with."),
    Column("nearest", "Nearest cases", str, "The most alike, nearest first."),
    Column("nearest_nwesd", "Nearest nWESD", float, "To the first of them."),
    Column("mean_wesd", "Mean WESD", float, "To the cohort's subjects."),
    Column("volume_percentile", "Volume's percentile", float, "How many in 100 are smaller."),
    Column("finding", "Finding", str, "The row in a sentence."),
)


def place_in_cohort(
    reference: Cohort, placed: Cohort, structure: str | None = None, count: int = 3
) -> Result:
    cohort, settings, new = reference._index, reference.settings, placed._index
    check_count("count", count, 1)
    table = entry_table(new.entries, settings, *_COLUMNS)
    known = positions_by(cohort.structures, cohort.usable)
    if not known:
        raise WESDError("Every shape of the cohort failed. Choose another cohort.")
    if structure is not None:
        structure = _structure(structure, list(known))
    elif len(known) == 1 == len(set(new.structures)):
        (structure,) = known
    elif not cohort.names_recur and len(set(new.structures)) == 1 < len(set(cohort.subjects)):
        structure, known = "all shapes", {"all shapes": cohort.usable}

    for row, name in zip(table, new.names, strict=True):
        row["item"] = name
    for k in new.usable:
        try:
            table.rows[k]["structure"] = name = (
                _structure(new.structures[k], list(known)) if structure is None else structure
            )
            _check_alike(new.entries[k], cohort.entries[known[name][0]])
        except WESDError as error:
            table.rows[k].update(status="error", notes=str(error))

    spreads: list[Sequence[float]] = [()] * len(table)
    ready = [k for k, row in enumerate(table) if row["status"] == "ok"]
    for name, positions in positions_by(table.column("structure"), ready).items():
        peers = _Peers(cohort, known[name], [new.entries[k] for k in positions], settings)
        for number, k in enumerate(positions):
            spreads[k] = peers.place(number, table.rows[k], count)
    for row in table:
        row["finding"] = row["finding"] or f"{row['item']} was not placed: {row['notes']}"
    table = replace(table, notes=tuple(as_note(n).about("The cohort") for n in reference.notes))
    worst = max(range(len(table)), key=lambda k: table.rows[k]["percentile"] or 0, default=None)
    charts = [] if worst is None else [_chart(table.rows[worst], worst, spreads[worst])]
    return reference._result(
        "Is this one unusual?", _answer(table), table, charts=charts, shown=_SHOWN, focus=worst
    )


class _Peers:
    """The cohort's shapes of one structure. Each subject weighs the same, however many it has."""

    def __init__(
        self, cohort: CohortIndex, positions: list[int], new: Sequence[Entry], settings: Settings
    ) -> None:
        self._new, self._settings, size = new, settings, len(positions)
        self._entries = [cohort.entries[k] for k in positions]
        self._names = [cohort.names[k] for k in positions]
        self._owners = np.array([cohort.subjects[k] for k in positions])
        self._spectra = [s for e in (*self._entries, *new) if (s := e.spectrum)]
        shapes_of = Counter(self._owners.tolist())
        self._weights = np.array([1 / shapes_of[owner] for owner in self._owners.tolist()])
        matrix = Space([self._spectra], settings).matrix()
        self._within, self._to_new = matrix[:size, :size], matrix[size:, :size]
        own_shapes = positions_by(self._owners.tolist(), range(size)).values()
        for own in own_shapes:
            self._within[np.ix_(own, own)] = 0
        self._sums = self._within @ self._weights
        self._repeats = cohort.repeats([positions[k] for k in own] for own in own_shapes)

    def place(self, number: int, row: Row, count: int) -> list[float]:
        entry, spectrum = self._new[number], self._spectra[len(self._entries) + number]
        own = np.isin(self._owners, self._own_subjects(entry))
        others, notes = np.flatnonzero(~own), [row["notes"]]
        subjects = len(set(self._owners[others].tolist()))
        if own.any():
            text = "Its own subject is in the cohort, and is left out of the comparison."
            notes.append(Note(text, "own_subject", "info"))
        if subjects < _LEAST_SUBJECTS:
            reason = f"The cohort has {counted(subjects, 'other subject')} with this. Add more."
            row.update(status="error", notes=reason)
            return []
        weights, distances = self._weights[others], self._to_new[number, others]
        sums = (self._sums - self._within[:, own] @ self._weights[own])[others]
        theirs, mine = (sums + distances) / subjects, float(distances @ weights) / subjects
        # Means that agree to rounding are ties.
        below = float(weights @ (theirs < mine * (1 - 1e-9)))
        above = float(weights @ (theirs > mine * (1 + 1e-9)))
        p_value = round((1 + subjects - below) / (1 + subjects), 12)

        first_of: dict[str, int] = {}
        for k in others[np.argsort(distances, kind="stable")].tolist():
            first_of.setdefault(self._owners[k], k)
        nearest = list(first_of.values())[:count]
        peers = [self._spectra[k] for k in others.tolist()]
        larger = np.sign([drawn_volume(spectrum) - drawn_volume(peer) for peer in peers])
        choices = self._settings.p, self._settings.normalize
        row.update(
            percentile=round(50 + 50 * (below - above) / subjects, 9),
            unusual=p_value <= LEVEL if subjects >= _LEAST_JUDGED else None,
            p_value=p_value,
            subjects=subjects,
            nearest="; ".join(self._names[k] for k in nearest),
            nearest_nwesd=finite(compare(spectrum, self._spectra[nearest[0]], *choices).nwesd),
            mean_wesd=mine,
            volume_percentile=50 + 50 * float(weights @ larger) / subjects,
            notes=NoteCell(*notes, *self._caveats(entry, spectrum, peers, row["structure"])),
        )
        row["finding"] = _finding(row, self._names[nearest[0]])
        return theirs.tolist()

    def _own_subjects(self, entry: Entry) -> list[str]:
        return [
            owner
            for owner, peer in zip(self._owners.tolist(), self._entries, strict=True)
            if owner == entry.extra.get("subject")
            or (entry.mask_hash and peer.mask_hash == entry.mask_hash)
        ]

    def _caveats(
        self, entry: Entry, spectrum: Spectrum, peers: Sequence[Spectrum], structure: str
    ) -> list[Note]:
        notes = []
        if name_key(entry.name) != name_key(structure):
            text = f"It is named {entry.name!r}, and compared with the cohort's {structure!r}."
            notes.append(Note(text, "other_name"))
        if self._repeats:
            text = (
                f"The cohort's subjects have {self._repeats}. All are used; narrow the cohort if "
                "only some are like this one."
            )
            notes.append(Note(text, "repeated_shapes"))
        # Column by column, so that a cohort of mixed grids covers those between them.
        known = [
            sorted(peer.spacing) for peer in peers if len(peer.spacing) == len(spectrum.spacing)
        ]
        if known and spectrum.spacing:
            within = np.clip(sorted(spectrum.spacing), np.min(known, 0), np.max(known, 0))
            if grids_differ(spectrum, replace(spectrum, spacing=tuple(within))):
                text = "Its grid is unlike any in the cohort, which alone can make it look unusual."
                if spectrum.method == "voxel":
                    text += " Use the robust method for both."
                notes.append(Note(text, "grid_unlike_cohort"))
        volumes = [peer.volume for peer in peers]
        if spectrum.method == "voxel" and not min(volumes) <= spectrum.volume <= max(volumes):
            text = (
                "Its volume is outside the cohort's range, and the voxel method does not wholly "
                "ignore size."
            )
            notes.append(Note(text, "volume_outside_cohort"))
        return notes


def _structure(name: str, known: Sequence[str]) -> str:
    for candidate in known:
        if name_key(candidate) == name_key(str(name)):
            return candidate
    raise WESDError(
        f"The cohort has no structure {name!r}. Name the one to compare with: {listed(known, 20)}."
    )


def _check_alike(entry: Entry, peer: Entry) -> None:
    for name in ("method", "dim", "largest_island"):
        own, theirs = getattr(entry.spectrum, name), getattr(peer.spectrum, name)
        if own != theirs:
            raise WESDError(
                f"It was solved with {name} {own}, and the cohort with {theirs}. "
                "Solve it with the cohort's settings."
            )


def _finding(row: Row, nearest: str) -> str:
    renamed = name_key(row["name"]) != name_key(row["structure"])
    cohort = f"this cohort ({spoken(row['structure'])})" if renamed else "this cohort"
    if row["unusual"] is None:
        verdict = f"cannot be judged by so small a cohort (it takes {_LEAST_JUDGED} subjects)"
    elif not row["unusual"]:
        verdict = f"is within the usual range of {cohort}"
    else:
        verdict = f"is unusual for {cohort}"
        if has_code(notes_in(row["notes"]), "grid_unlike_cohort"):
            verdict += ", though its grid may be why"
    return (
        f"{row['item']} {verdict}: {percent(row['percentile'] / 100)} of the {row['subjects']:,} "
        f"subjects have a more typical shape (percentile {row['percentile']:.3g}), and the most "
        f"alike is {nearest}."
    )


def _answer(table: Table) -> str:
    placed = [row for row in table if row["status"] == "ok"]
    if len(table) == 1 or (len(table) and not placed):
        return str(table.rows[0]["finding"])
    judged = [row for row in placed if row["unusual"] is not None]
    unusual = [f"“{row['item']}”" for row in judged if row["unusual"]]
    if not judged:
        return (
            f"The cohort is too small to call a shape unusual: it takes {_LEAST_JUDGED} subjects."
        )
    answer = f"Unusual for this cohort: {len(unusual)} of {counted(len(judged), 'shape')}"
    if unusual:
        answer += f" ({listed(unusual, 3)})"
    answer += ", where chance alone marks 1 in 20"
    if len(judged) < len(table):
        answer += f"; {len(table) - len(judged)} more could not be judged"
    return f"{answer}."


def _chart(row: Row, position: int, cohort_wesd: Sequence[float]) -> Chart:
    """The cohort from its most typical shape to its least, and the new shape among them."""
    places = [100 * (k + 0.5) / len(cohort_wesd) for k in range(len(cohort_wesd))]
    series, marked = [Series("The cohort", places, sorted(cohort_wesd))], []
    if cohort_wesd:
        series.append(Series(row["item"], [row["percentile"]], [row["mean_wesd"]], [position]))
        marked.append((row["percentile"], row["mean_wesd"], row["item"]))
    titles = "Is this one unusual?", "Percentile in the cohort", "Mean WESD to the cohort"
    return Chart(*titles, "points", series, marked=marked)
