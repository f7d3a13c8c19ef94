"""The answers to "how different are these?" and "how does it change?", for shell and panel."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..base.chart import Band
from ..base.note import Note, NoteCell, as_note, notes_in
from ..base.note_summary import row_name, said_once
from ..base.result import Result, unless_doubted
from ..base.settings import Settings
from ..base.table import Row, Table
from ..base.wording import spoken
from ..distances.distance import size_caveat
from ..distances.place import distance_if_apart
from ..distances.yardsticks import Source, yardstick, yardstick_sentence
from ..measures.difference import difference
from ..measures.registry import measures_of
from ..reading import lost_header
from ..shapes.shape import Shape
from . import charts
from .curves import curve_table
from .plan import Pair, Plan
from .rows import Entry, titles
from .wording import Timeline, edge_caveat, size_text

_MOST_SPECTRA_DRAWN = 10
# Findings beyond these are given among the notes.
_MOST_FINDINGS_ANSWERED = 4
_PAIR_SHOWN = ("ref_name", "ref_frame", "name", "frame", "nwesd", "wesd", "ref_volume", "volume")
_CURVE_SHOWN = (
    *("name", "frame", "ref_frame", "volume", "volume_change", "nwesd_form", "nwesd", "peak"),
)


def pairs_result(
    plan: Plan,
    entries: Sequence[Entry],
    rows: Iterable[Row] | None = None,
    labels: Sequence[str] | None = None,
) -> Result:
    """The rows are in the order of the plan's pairs, and the focus is on the most different.

    ``rows`` are ``plan.rows(entries)``, if those were made already. ``labels`` name the bars.
    """
    table = plan.table(header_checked(plan, plan.rows(entries) if rows is None else rows))
    names = _names(entries)
    pairs = [(entries[a], entries[b]) for a, b in plan.pairs]
    if labels is None:
        labels = _bar_labels(plan, entries, names)
    redrawn = all(
        a.name == b.name and a.place and b.place and distance_if_apart(a.place, b.place) is None
        for a, b in pairs
    )
    band = band_for(table, plan.settings, "readers" if redrawn else "grids")
    values = table.column("nwesd")
    ranked = sorted((k for k, v in enumerate(values) if v is not None), key=values.__getitem__)

    def described(position: int) -> str:
        return pair_sentence(entries, plan.pairs[position], table.rows[position], names)

    sentences = ["No pair has an nWESD. The notes say why."]
    if ranked:
        sentences = [described(ranked[-1])]
        if band:
            sentences.append(yardstick_sentence(values[ranked[-1]], band))
        if ranked[1:]:
            sentences[0] = f"For the most different of {len(ranked):,} pairs, {sentences[0]}"
            sentences.append(f"For the most alike, {described(ranked[0])}")
        spectra = [entry.spectrum for entry in entries if entry.spectrum]
        sentences.append(size_caveat(spectra, plan.settings.normalize))
    drawn = list(dict.fromkeys(k for position in ranked[::-1] for k in plan.pairs[position]))
    drawn = sorted(drawn[:_MOST_SPECTRA_DRAWN])
    spectra_chart = charts.spectra_chart(
        [names[k] for k in drawn], [entries[k].spectrum for k in drawn], plan.settings.normalize
    )
    if len(drawn) < len(entries):
        spectra_chart = replace(spectra_chart, title=f"Spectra of {len(drawn)} of {len(entries)}")
    doubts = doubts_in(table)
    return Result(
        "How different are these shapes?",
        unless_doubted(" ".join(sentences), doubts),
        replace(table, notes=doubts),
        [replace(charts.distance_chart(table, labels), band=band), spectra_chart],
        shown=_PAIR_SHOWN,
        focus=ranked[-1] if ranked else None,
        settings=plan.settings,
    )


def curves_result(
    plan: Plan,
    entries: Sequence[Entry],
    rows: Iterable[Row] | None = None,
    timeline: Timeline | None = None,
    doubts: Sequence[Note] = (),
) -> Result:
    """What is gone or new comes first, and then each peak, the highest first.

    ``doubts`` are the caller's, about whose the frames are and their order.
    """
    timeline = timeline or Timeline()
    rows = header_checked(plan, plan.rows(entries) if rows is None else rows)
    table = curve_table(rows, plan.series or (), plan.settings, timeline)
    notes = [as_note(note) for note in table.notes]
    findings = sorted(
        (note for note in notes if "row" in note.figures),
        key=lambda note: (note.code == "peak", -(rows[note.figures["row"]]["nwesd"] or 0)),
    )
    answered = findings[:_MOST_FINDINGS_ANSWERED]
    sentences: list[str] = list(answered)
    band = band_for(table, replace(plan.settings, normalize="volume"))
    forms = [rows[note.figures["row"]]["nwesd_form"] for note in answered]
    if band and any(forms):
        highest = max(filter(None, forms))
        lead = "For the highest form alone here" if len(answered) > 1 else "For form alone"
        sentences.append(f"{lead} ({highest:.3f}): {yardstick_sentence(highest, band)}")
    if findings[len(answered) :]:
        sentences.append(f"The notes have {len(findings) - len(answered):,} more findings.")
    if not findings:
        complete = all(status == "ok" for status in table.column("status"))
        sentences = ["Nothing changes." if complete else "No change could be measured everywhere."]
    doubts = (*doubts, *doubts_in(table))
    return Result(
        "How does it change over time?",
        unless_doubted("\n".join(sentences), doubts),
        replace(table, notes=(*doubts, *(n for n in notes if n not in answered))),
        charts.curve_charts(table, timeline, band),
        shown=_CURVE_SHOWN,
        focus=findings[0].figures["row"] if findings else None,
        settings=plan.settings,
    )


def pair_sentence(entries: Sequence[Entry], pair: Pair, row: Row, names: Sequence[str] = ()) -> str:
    """What one pair's row says, with both volumes; or nothing if it has no nWESD."""
    if row["nwesd"] is None:
        return ""
    names = names or _names(entries)
    first, second = (
        f"{names[k]} ({size_text(row[column], row['dim'])})"
        for k, column in zip(pair, ("ref_volume", "volume"), strict=True)
    )
    text = f"nWESD is {row['nwesd']:.3f} between {first} and {second}."
    words = difference(*(measures_of(entries[k].spectrum) for k in pair))
    return " ".join(filter(None, [text, words and f"The second is {words}.", edge_caveat(row)]))


def header_checked(plan: Plan, rows: Iterable[Row]) -> list[Row]:
    """The rows of the plan's pairs, with a note where one file seems to have lost its header."""
    pairs = ((plan.shapes[a], plan.shapes[b]) for a, b in plan.pairs)
    notes = (None if a.error or b.error else lost_header(*_told_apart(a, b)) for a, b in pairs)
    return [
        row | {"notes": NoteCell(note, row["notes"])} if note else row
        for row, note in zip(rows, notes, strict=True)
    ]


def _told_apart(a: Shape, b: Shape) -> Iterable[Shape]:
    """Files that were read as one sequence share a source, so they are called by their frames."""
    in_sequence = a.source == b.source and a.frame != b.frame
    return (replace(s, source=f"frame {s.frame}") if in_sequence else s for s in (a, b))


def doubts_in(rows: Iterable[Row]) -> tuple[Note, ...]:
    """The rows' doubts, once each, since they must stand beside the answer."""
    found = (note for row in rows for note in notes_in(row["notes"]) if note.severity == "doubt")
    return tuple(said_once([{"notes": NoteCell(*found)}], row_name))


def band_for(table: Table, settings: Settings, between: Source = "readers") -> Band | None:
    """The yardstick, if one holds for every row that has a distance."""
    used = {(row["dim"], row["modes"]) for row in table if row["nwesd"] is not None}
    if len(used) != 1:
        return None
    dim, modes = used.pop()
    return yardstick(replace(settings, dim=dim, modes=modes), between)


def _names(entries: Sequence[Entry]) -> list[str]:
    """As in "label 2 of mask.nii.gz", with the source only where there are several."""
    return [
        " of ".join(filter(None, [spoken(entry.title), title.removesuffix(entry.title)[:-2]]))
        for entry, title in zip(entries, titles(entries), strict=True)
    ]


def _bar_labels(plan: Plan, entries: Sequence[Entry], names: Sequence[str]) -> list[str]:
    """As little as tells the pairs apart."""
    if len({a for a, _ in plan.pairs}) == 1 < len(plan.pairs):
        return [names[b] for _, b in plan.pairs]
    by_title = [entries[b].title for a, b in plan.pairs if entries[a].title == entries[b].title]
    if len(set(by_title)) == len(plan.pairs):
        return [spoken(title) for title in by_title]
    return [f"{names[b]} vs {names[a]}" for a, b in plan.pairs]
