"""The rows and columns of result tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from ..base.errors import WESDError
from ..base.names import name_key
from ..base.note import Note, NoteCell, as_note
from ..base.settings import Settings
from ..base.table import Column, Row, Table, finite
from ..distances.distance import compare
from ..distances.place import Place
from ..spectra.spectrum import Spectrum

NOT_RUN = Note("Not computed: the run was cancelled.", "cancelled", "error")
# Where a fact about a shape comes from, in order of rank. "default" means that nothing told it,
# so that each file counts as a subject or a visit of its own, or that visits stand as listed.
Origin = Literal["stated", "convention", "guess", "default"]


@dataclass(frozen=True)
class Entry:
    """A shape without its mask: what it is, and its spectrum or the reason it has none."""

    name: str
    label: int | None = None
    frame: int | None = None
    source: str = ""
    spectrum: Spectrum | None = None
    error: str = ""
    mask_hash: str = ""
    # The subject and the other columns of the study.
    extra: dict[str, str] = field(default_factory=dict)
    # For the subject, visit, rater and structure, where the user did not state them. The key
    # "selection" is there if a manifest chose this segment, so that its file may hold others.
    origins: dict[str, Origin] = field(default_factory=dict)
    # The line of the manifest that lists it.
    line: int | None = None
    # Whether its file was read well, and has no voxel of this structure.
    absent: bool = False
    place: Place = ()
    # Tells later whether its file has changed.
    fingerprint: str = ""

    @property
    def title(self) -> str:
        return (self.name or "(unnamed)") + ("" if self.frame is None else f", frame {self.frame}")

    def is_segment(self, segment: str) -> bool:
        """Whether the text is its name or its label value."""
        is_label = self.label is not None and segment == str(self.label)
        return is_label or name_key(segment) == name_key(self.name)


def titles(entries: Sequence[Entry]) -> list[str]:
    """Short names that tell the entries apart as far as their sources allow."""
    if all("subject" in entry.extra for entry in entries):
        return [f"{entry.extra['subject']}: {entry.title}" for entry in entries]
    sources = {entry.source for entry in entries}
    if len(sources) <= 1:
        return [entry.title for entry in entries]
    parts = {source: source.replace("\\", "/").split("/") for source in sources}
    for depth in range(1, max(map(len, parts.values())) + 1):
        short = {source: "/".join(path[-depth:]) for source, path in parts.items()}
        if len(set(short.values())) == len(sources):
            break
    return [f"{short[entry.source]}: {entry.title}" for entry in entries]


def shape_columns(dim: int | None) -> list[Column]:
    unit = {2: "mm²", 3: "mm³", None: "mm³ (mm² in 2D)"}[dim]
    return [
        Column("name", "Segment", str, "The segment's name."),
        Column("label", "Label", int, "Its label value."),
        Column("frame", "Frame", int, "Its frame, counted from 0."),
        Column("source", "Source", str, "The file or node that it came from."),
        Column("volume", "Area" if dim == 2 else "Volume", float, "Of the voxels used.", unit),
        Column("voxels", "Voxels", int, "How many voxels were used."),
        Column("islands", "Islands", int, "How many face-connected parts it has."),
        Column("holes", "Holes", int, "How many closed holes it has."),
        Column(
            "added_volume",
            "Gaps filled",
            float,
            "The holes and narrow gaps that the robust method filled before measuring form, as a "
            "fraction of the volume. It is not growth.",
        ),
        Column("solver", "Solver", str, "What computed its spectrum."),
    ]


SPECTRUM_SETTINGS = (
    Column("dim", "Dimension", int, "2 or 3."),
    Column("modes", "Modes", int, "How many eigenvalues were used."),
    Column("method", "Method", str, "voxel, subvoxel or robust."),
    Column("largest_island", "Largest island only", bool, "Whether other islands were left out."),
)
STATUS = (
    Column("status", "Status", str, "ok, partial (no nWESD), error or cancelled."),
    Column("notes", "Notes", str, "Warnings, or the reason for a missing value."),
)


def pair_columns(dim: int | None, normalize: str) -> tuple[Column, ...]:
    own = shape_columns(dim)
    reference = [
        replace(c, name=f"ref_{c.name}", title=f"Reference {c.title.lower()}") for c in own
    ]
    area, inverse = ("mm²", "1/mm²") if normalize == "none" else ("", "")
    return (
        own[0],
        reference[0],
        Column("nwesd", "nWESD", float, "Shape difference: 0 is alike, and it stays below 1."),
        Column("wesd", "WESD", float, "The Weighted Spectral Distance.", area),
        Column("shape_dna", "Shape-DNA", float, "Euclidean distance of the spectra.", inverse),
        Column(
            "truncation_bound",
            "Truncation bound",
            float,
            "The most that further modes could add to WESD.",
            area,
        ),
        *(column for pair in zip(own[1:], reference[1:], strict=True) for column in pair),
        *SPECTRUM_SETTINGS,
        Column("p", "p", float, "The exponent of the norm."),
        Column("normalize", "Normalisation", str, "volume, first or none."),
        *STATUS,
    )


def pair_table(rows: list[Row], settings: Settings) -> Table:
    return Table(pair_columns(_common_dim(rows), settings.normalize), rows)


def entry_table(entries: Sequence[Entry], settings: Settings, *added: Column) -> Table:
    """One row for each shape. The ``added`` columns follow the name, and start out empty."""
    rows = [entry_row(entry, settings) for entry in entries]
    name, *others = shape_columns(_common_dim(rows))
    own = (name, *added, *others, *SPECTRUM_SETTINGS, *STATUS)
    extra = carried_names((key for entry in entries for key in entry.extra), own)
    rows = [
        {column.name: row.get(column.name) for column in own}
        | {carried: entry.extra.get(key) for key, carried in extra.items()}
        for entry, row in zip(entries, rows, strict=True)
    ]
    return Table((*own, *(Column(carried, carried, str) for carried in extra.values())), rows)


def carried_names(keys: Iterable[str], columns: Sequence[Column]) -> dict[str, str]:
    """The name under which each manifest column is carried without hiding one of ours."""
    names, taken = {key: key for key in keys}, {column.name for column in columns}
    for key in names:
        while names[key].casefold() in taken or (names[key] != key and names[key] in names):
            names[key] = f"manifest_{names[key]}"
    return names


def _common_dim(rows: Sequence[Row]) -> int | None:
    dims = {row["dim"] for row in rows} - {None}
    return dims.pop() if len(dims) == 1 else None


def pair_row(reference: Entry, entry: Entry, settings: Settings) -> Row:
    row: Row = dict.fromkeys(_PAIR_NAMES)
    row |= {f"ref_{key}": value for key, value in _shape_cells(reference).items()}
    row |= _shape_cells(entry) | _setting_cells(entry.spectrum or reference.spectrum, settings)
    row |= {"p": settings.p, "normalize": settings.normalize}
    if reference.spectrum is None or entry.spectrum is None:
        sides = {f"Segment {entry.title}": entry}
        if reference is not entry:
            sides[f"Reference {reference.title}"] = reference
        failed = {title: side.error for title, side in sides.items() if side.spectrum is None}
        status = "cancelled" if set(failed.values()) == {NOT_RUN} else "error"
        reasons = (_reason(error).about(title) for title, error in failed.items())
        return row | {"status": status, "notes": NoteCell(*reasons)}
    try:
        bare = replace(reference.spectrum, notes=()), replace(entry.spectrum, notes=())
        result = compare(*bare, settings.p, settings.normalize)
    except WESDError as error:
        return row | {"status": "error", "notes": NoteCell(_reason(str(error)))}
    own, other = entry.spectrum.notes, reference.spectrum.notes
    notes = [as_note(note).about("Each shape" if note in other else "Segment") for note in own]
    notes += [as_note(note).about("Reference") for note in other if note not in own]
    numbers = ("wesd", "nwesd", "shape_dna", "truncation_bound")
    row |= {name: finite(getattr(result, name)) for name in numbers}
    return row | {
        "modes": result.modes,
        "p": result.p,
        "status": "partial" if row["nwesd"] is None else "ok",
        "notes": NoteCell(*result.notes, *notes),
    }


def entry_row(entry: Entry, settings: Settings) -> Row:
    status = "ok" if entry.spectrum else "cancelled" if entry.error == NOT_RUN else "error"
    notes = entry.spectrum.notes if entry.spectrum else [_reason(entry.error)]
    cells = _shape_cells(entry) | _setting_cells(entry.spectrum, settings)
    return cells | {"status": status, "notes": NoteCell(*notes)}


def _reason(error: str) -> Note:
    """Why a value is missing, as a note."""
    if isinstance(error, Note):
        return error
    return Note(error, NOT_RUN.code if error == NOT_RUN else "failed", "error")


def _shape_cells(entry: Entry) -> Row:
    cells = {name: getattr(entry, name) for name in ("name", "label", "frame", "source")}
    measured = ("voxels", "islands", "holes", "added_volume", "solver")
    cells["volume"] = entry.spectrum and entry.spectrum.volume / (1 + entry.spectrum.added_volume)
    return cells | {name: getattr(entry.spectrum, name, None) for name in measured}


def _setting_cells(spectrum: Spectrum | None, settings: Settings) -> Row:
    used = spectrum or settings
    return {
        "dim": used.dim,
        "modes": len(spectrum.eigenvalues) if spectrum else int(settings.modes),
        "method": used.method,
        "largest_island": used.largest_island,
    }


_PAIR_NAMES = [column.name for column in pair_columns(None, "none")]
