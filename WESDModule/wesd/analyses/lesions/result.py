"""The answer, the tables and the charts, for one patient or many."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from ...base.chart import Band, Chart, Series
from ...base.note import Note
from ...base.note_summary import row_name, said_once
from ...base.result import Result, unless_doubted
from ...base.settings import Settings
from ...base.table import Row, Table
from ...base.wording import counted, listed, spoken
from ...comparisons.wording import Timeline, change_text, size_noun, size_text
from ...distances.yardsticks import yardstick
from .rows import PatientRows, lesion_columns, visit_columns
from .tracking import STEADY_RATIO, Rules

# In the order in which a reader wants to hear of them, with the words for one and for several.
_TOLD = {
    "new": ("is new", "are new"),
    "gone": ("is gone (-100%)", "are gone (-100%)"),
    "grew": ("grew", "grew"),
    "shrank": ("shrank", "shrank"),
    "merged": ("merged", "merged"),
    "split": ("comes from a split", "come from a split"),
    "steady": ("is steady", "are steady"),
}
_MOST_VISITS_TOLD, _MOST_LESIONS_DRAWN = 3, 20
_SHOWN = (
    *("visit", "lesion", "name", "fate", "volume", "volume_change"),
    *("diameter", "diameter_change", "nwesd_form", "total_change", "others", "doubtful"),
)


def lesions_result(
    patients: Sequence[PatientRows],
    rules: Rules,
    settings: Settings,
    design: str = "",
    notes: Sequence[str] = (),
) -> Result:
    """``design`` and ``notes`` are what the caller has to say of the visits and their order."""
    dims = {patient.dim for patient in patients} - {None}
    dim = dims.pop() if len(dims) == 1 else None
    rows = [row for patient in patients for row in patient.lesions]
    visits = [row for patient in patients for row in patient.visits]
    fates = {row["fate"] for row in rows}
    one = len(patients) == 1
    sentences = _of_one(patients[0]) if one else _of_many(patients, rows)
    if fates & {"new", "gone"}:
        sentences.append("A lesion that is new or gone may also have been left undrawn at a visit.")
    settings = replace(settings, dim=dim, normalize="volume")
    charts = [_burden_chart(patients, dim), _change_chart(patients, rows, settings)]
    if one:
        charts.insert(0, _lesion_chart(patients[0]))
    changed = [
        k for k, row in enumerate(rows) if row["fate"] in _TOLD and row["volume"] is not None
    ]
    hidden = {
        "subject": one,
        "name": len({row["name"] for row in rows}) == 1,
        "total_change": all(row["frame"] < 2 for row in rows),
        "doubtful": not any(row["doubtful"] for row in rows),
    }
    # The notes on a usable visit are among those of the whole table.
    summary = [row | {"notes": ""} if row["status"] == "ok" else row for row in visits]
    notes = (*notes, *_visit_notes(rows, visits, one))
    if doubted := [row for row in rows if row["doubtful"]]:
        # One lesion's doubt leaves the others' fates and the totals standing.
        sentences.append(f"The fate is in doubt for {counted(len(doubted), 'lesion')}.")
    return Result(
        "What became of each lesion?",
        unless_doubted("\n".join(sentences), notes),
        Table(lesion_columns(dim), rows, (*_fate_notes(doubted, one), *notes)),
        [chart for chart in charts if any(series.x for series in chart.series)],
        " ".join(filter(None, [design, _design(rows, rules)])),
        [name for name in ("subject", *_SHOWN) if not hidden.get(name)],
        min(changed, key=lambda k: _importance(rows[k]), default=None),
        Table(visit_columns(dim), summary),
        settings,
    )


def _importance(row: Row) -> tuple[float, ...]:
    """Of the last visit with a finding, the first kind in ``_TOLD``, and the largest lesion."""
    return row["fate"] == "steady", -row["frame"], list(_TOLD).index(row["fate"]), -row["volume"]


def _timeline(patient: PatientRows) -> Timeline:
    days = [day for day in patient.days if day is not None]
    dated = len(days) == len(patient.visits)
    names = [row["visit"] for row in patient.visits]
    return Timeline(names, days if dated else (), "Days" if dated else "Visit", "visit")


def _of_one(patient: PatientRows) -> list[str]:
    visits, called = [row for row in patient.visits if row["status"] == "ok"], _timeline(patient)
    if len(visits) < 2:
        return ["Fewer than two visits could be used, so no change is known."]
    first, last = visits[0], visits[-1]
    if not any(row["count"] for row in visits):
        return ["No lesion is drawn at any visit."]
    change = f" ({change_text(last['burden'] / first['burden'] - 1)})" if first["burden"] else ""
    sentences = [
        f"From {called.called(first['frame'])} to {called.called(last['frame'])}, the number of "
        f"lesions goes from {first['count']:,} to {last['count']:,}, and their total "
        f"{size_noun(patient.dim)} from {size_text(first['burden'], patient.dim)} to "
        f"{size_text(last['burden'], patient.dim)}{change}."
    ]
    told = visits[1:]
    if len(told) > _MOST_VISITS_TOLD:
        sentences.append(f"Over all {len(told):,} follow-up visits, {_fates(patient.lesions)}.")
        told = [last]
    for visit in told:
        own = [row for row in patient.lesions if row["frame"] == visit["frame"]]
        sentences.append(f"At {called.called(visit['frame'])}, {_fates(own)}.")
    return sentences


def _of_many(patients: Sequence[PatientRows], rows: Sequence[Row]) -> list[str]:
    usable = ([row for row in own.visits if row["status"] == "ok"] for own in patients)
    followed = [visits for visits in usable if visits[1:]]
    if not followed:
        return ["No patient has two visits that could be used, so no change is known."]
    who = counted(len(followed), "patient")
    if len(followed) < len(patients):
        who = f"the {len(followed):,} of {len(patients):,} patients who have two usable visits"
    sentences = [f"Over all follow-up visits of {who}, {_fates(rows)}."]
    changes = {
        visits[0]["subject"]: visits[-1]["burden"] / visits[0]["burden"] - 1
        for visits in followed
        if visits[0]["burden"]
    }
    if len(changes) > 1:
        low, high = (
            f"{change_text(changes[subject])} (subject {subject})"
            for subject in (pick(changes, key=changes.__getitem__) for pick in (min, max))
        )
        sentences.append(
            "From the first visit to the last, the total burden changes by a median of "
            f"{change_text(median(changes.values()))}, and ranges from {low} to {high}."
        )
    return sentences


def _fates(rows: Sequence[Row]) -> str:
    """As in "1 lesion is new, 2 shrank and 5 are steady"."""
    parts: list[str] = []
    for fate, words in _TOLD.items():
        if count := sum(row["fate"] == fate for row in rows):
            parts.append(f"{count if parts else counted(count, 'lesion')} {words[count > 1]}")
    return listed(parts, len(parts)) or "there is no lesion"


def _design(rows: Sequence[Row], rules: Rules) -> str:
    ratio, names = rules.steady_ratio, sorted({row["name"] for row in rows if row["name"]})
    text = (
        f"A lesion is steady while its change since the last visit is between {1 / ratio - 1:+.0%} "
        f"and {ratio - 1:+.0%}"
    )
    if ratio == STEADY_RATIO:
        text += ", since 9 in 10 pairs of radiologists' outlines of one lung nodule differ by less"
    if names:
        text = f"Each separate part of {listed(map(spoken, names))} is taken as a lesion. {text}"
    return f"{text}. This is a research aid, and gives no RECIST category."


def _visit_name(row: Row, one: bool) -> str:
    return str(row["visit"]) if one else f"{row['visit']} of subject {row['subject']}"


def _visit_notes(rows: Sequence[Row], visits: Sequence[Row], one: bool) -> list[Note]:
    """Such as how the visits were aligned, since a CSV file has no summary."""
    usable = [row for row in visits if row["status"] == "ok"]
    notes = said_once(usable, lambda row: _visit_name(row, one))
    # Such patients have no row, and must not vanish from a table without a word.
    known = {row["subject"] for row in rows}
    if not one and (clear := [row["subject"] for row in visits if row["subject"] not in known]):
        text = f"No lesion is drawn at any visit of {listed(clear)}."
        notes.append(Note(text, "no_lesions", "info"))
    return notes


def _fate_notes(doubted: Sequence[Row], one: bool) -> list[Note]:
    which = listed(f"lesion {row['lesion']} at {_visit_name(row, one)}" for row in doubted)
    text = f"Check {which} on the scans. The notes of each row say why its fate is in doubt."
    return [Note(text, "fates_in_doubt", "doubt", count=len(doubted))] if doubted else []


def _lesion_chart(patient: PatientRows) -> Chart:
    timeline = _timeline(patient)
    tracks: dict[int, dict[int, Row]] = {}
    for position, row in enumerate(patient.lesions):
        if row["volume"] is not None:
            tracks.setdefault(row["lesion"], {})[position] = row
    largest = sorted(tracks, key=lambda n: -max(row["volume"] for row in tracks[n].values()))
    scale, title = _size_axis(patient.dim)
    series = [
        Series(
            f"Lesion {number}",
            [timeline.x[r["frame"]] if timeline.x else r["frame"] for r in tracks[number].values()],
            [row["volume"] * scale for row in tracks[number].values()],
            list(tracks[number]),
        )
        for number in sorted(largest[:_MOST_LESIONS_DRAWN])
    ]
    which = "Each lesion" if len(series) == len(tracks) else f"The {len(series)} largest lesions"
    names = () if timeline.x else timeline.names
    return Chart(which, timeline.title, title, "curve", series, x_names=names)


def _burden_chart(patients: Sequence[PatientRows], dim: int | None) -> Chart:
    timelines, (scale, title) = [_timeline(patient) for patient in patients], _size_axis(dim)
    dated = all(timeline.x for timeline in timelines)
    series = [
        Series(
            patient.visits[0]["subject"] or "Burden",
            timeline.x if dated else range(len(patient.visits)),
            [row["burden"] and row["burden"] * scale for row in patient.visits],
        )
        for patient, timeline in zip(patients, timelines, strict=True)
    ]
    shared = not dated and len({tuple(timeline.names) for timeline in timelines}) == 1
    names = timelines[0].names if shared else ()
    return Chart(
        "Total burden", "Days" if dated else "Visit", title, "curve", series, x_names=names
    )


def _change_chart(
    patients: Sequence[PatientRows], rows: Sequence[Row], settings: Settings
) -> Chart:
    solved = {used for patient in patients for used in patient.solved}
    band: Band | None = None
    if len(solved) == 1:
        band = yardstick(replace(settings, modes=solved.pop()[1]))
    series = []
    for fate in ("grew", "shrank", "steady"):
        own = {
            k: r for k, r in enumerate(rows) if r["fate"] == fate and r["nwesd_form"] is not None
        }
        x = [100 * row["volume_change"] for row in own.values()]
        y = [row["nwesd_form"] for row in own.values()]
        labels = [row_name(row) for row in own.values()]
        if own:
            series.append(Series(fate, x, y, list(own), labels))
    x_title = f"{size_noun(settings.dim).capitalize()} change since the last visit (%)"
    return Chart("Size and form apart", x_title, "nWESD of form alone", "points", series, band=band)


def _size_axis(dim: int | None) -> tuple[float, str]:
    return (1, "Area (mm²)") if dim == 2 else (0.001, "Volume (mL)")
