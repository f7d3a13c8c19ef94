"""What a study's pairs show: left and right, a reference, a baseline, and the frames of 4D files.

``groups`` gives each shape's group, by which the points of a chart are coloured.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..base.chart import Chart, Series
from ..base.note import has_code, notes_in
from ..base.note_summary import row_name, said_once
from ..base.result import Result
from ..base.table import Column, Row, Table
from ..base.wording import counted, listed, spoken
from ..cohorts.observation import positions_by
from ..comparisons.charts import curve_charts
from ..comparisons.curves import change_sentence
from ..comparisons.wording import change_text, size_noun
from .cohort import Cohort
from .pair_tables import asymmetry_table, change_table, curves_table, peaks_table, reference_table

_MOST_KINDS = 20
_MOST_CURVES = 4
_WHO = ("subject", "visit", "name", "frame")
_CHANGE = ("ref_volume", "volume", "volume_change", "nwesd_form", "nwesd")
_PERCENTILES = {"median": 50, "low": 5, "high": 95}


def asymmetry(cohort: Cohort, groups: Sequence[str]) -> Result:
    def sides(row: Row) -> str:
        return f"{spoken(row['ref_name'])} and {spoken(row['name'])}"

    table = asymmetry_table(cohort._index, cohort.settings, cohort._sides())
    size = size_noun(cohort.settings.dim)
    titles = {"ref_name": "Left", "name": "Right"}
    table = _titled(table, **titles, ref_volume=f"Left {size}", volume=f"Right {size}")
    result = _distances("Asymmetry", cohort, groups, table, sides, "nwesd")
    return replace(result, shown=("subject", "visit", "frame", *titles, *result.shown[len(_WHO) :]))


def against_reference(cohort: Cohort, groups: Sequence[str], subject: str) -> Result:
    table = _titled(reference_table(cohort._index, cohort.settings, subject))
    table = replace(table, rows=[row for row in table if row["subject"] != subject])
    return _distances("Against the reference", cohort, groups, table, _structure, "nwesd")


def change_from_baseline(cohort: Cohort, groups: Sequence[str], baseline: str) -> Result:
    """Volume and form are told apart, since together they can cancel."""
    table = _titled(change_table(cohort._index, cohort.settings, baseline))
    rows = [row for row in table if row["visit"] != row["ref_visit"] or row["status"] == "error"]
    few = len({(row["name"], row["visit"]) for row in rows}) <= _MOST_KINDS

    def kind(row: Row) -> str:
        return f"{_structure(row)} at {row['visit']}" if few else _structure(row)

    table = replace(table, rows=rows)
    result = _distances("Change from the baseline", cohort, groups, table, kind, "nwesd_form")
    sentences = []
    for code, words in {
        "gone": "Gone (-100%), or else not drawn",
        "new": "New, or else not drawn at the baseline",
        "cut_off": "Cut off by the edge of an image, so that the change may be false",
    }.items():
        if found := [_called(row) for row in rows if has_code(notes_in(row["notes"]), code)]:
            sentences.append(f"{words}: {listed(found, 3)}.")
    charts = list(result.charts)
    if measured := [row for row in rows if row["nwesd"] is not None]:
        changes, size = [row["volume_change"] for row in measured], size_noun(cohort.settings.dim)
        most = max(measured, key=lambda row: abs(np.log1p(row["volume_change"])))
        if measured[1:]:
            sentences.append(
                f"Over {len(measured):,} pairs, the median change of {size} is "
                f"{change_text(float(np.median(changes)))}. It is greatest in {_called(most)}, "
                f"where {change_sentence(most)} {result.answer}"
            )
        else:
            sentences.append(f"In {_called(most)}, {change_sentence(most)}")
        sized = [row for row in rows if row["volume_change"] is not None]
        percents = [100 * row["volume_change"] for row in sized]
        title = f"{size.capitalize()} change (%)"
        charts.insert(0, _strip_chart(title, cohort, groups, sized, kind, percents))
    answer = " ".join(sentences) or result.answer
    return replace(result, answer=answer, charts=charts, shown=(*_WHO, *_CHANGE))


def curve_peaks(cohort: Cohort, reference_frame: int | str) -> Result | None:
    table = _titled(curves_table(cohort._index, cohort.settings, reference_frame))
    if not len(table):
        return None
    peaks, answer = _titled(peaks_table(table), frame="Peak frame"), "No curve has a peak."
    if rows := [row for row in peaks if row["peak"]]:
        answer = (
            f"At the peaks of {counted(len(rows), 'curve')}, the {size_noun(rows[0]['dim'])} has "
            f"changed by {_span([row['volume_change'] for row in rows], change_text)}."
        )
        if forms := [row["nwesd_form"] for row in rows if row["nwesd_form"] is not None]:
            answer += f" The form alone has changed by an nWESD of {_span(forms)}."
    files = list(positions_by(table.column("source")).values())
    charts = [
        replace(chart, title=f"{_whose(own[0])}: {chart.title.lower()}")
        for positions in files[:_MOST_CURVES]
        for own in [[table.rows[k] for k in positions]]
        for chart in curve_charts(Table(table.columns, own))
    ]
    if files[_MOST_CURVES:]:
        answer += f" The first {_MOST_CURVES} of {len(files):,} files are drawn."
    return cohort._result(
        "Curves across frames", answer, peaks, charts=charts, shown=(*_WHO, *_CHANGE)
    )


def _distances(
    title: str,
    cohort: Cohort,
    groups: Sequence[str],
    table: Table,
    kind: Callable[[Row], str],
    column: str,
) -> Result:
    """The pairs in order of ``column``, with a summary for each kind of pair."""
    what = "nWESD" if column == "nwesd" else "nWESD of form alone"
    rows = sorted((row for row in table if row[column] is not None), key=lambda row: -row[column])
    others = [row for row in table if row[column] is None]
    doubts = [note for note in said_once(table.rows, row_name) if note.severity == "doubt"]
    ordered = Table(table.columns, rows + others, tuple(doubts))
    shown = (*_WHO, "nwesd", "ref_volume", "volume")
    if not rows:
        return cohort._result(title, "No pair has a distance.", ordered, shown=shown)
    measured = [row for row in table if row[column] is not None]
    summary: list[Row] = [
        {"kind": name, "count": len(own)}
        | {
            key: float(np.percentile([measured[k][column] for k in own], share))
            for key, share in _PERCENTILES.items()
        }
        for name, own in positions_by([kind(row) for row in measured]).items()
    ]
    columns = (
        Column("kind", "", str),
        Column("count", "Pairs", int),
        Column("median", f"Median {what}", float),
        Column("low", "5th percentile", float),
        Column("high", "95th percentile", float),
    )
    who = rows[0]["subject"] if rows[0]["visit"] in kind(rows[0]) else _whose(rows[0])
    answer = (
        f"The median {what} is {_span([row['median'] for row in summary])}. The greatest is "
        f"{rows[0][column]:.3f}, in {kind(rows[0])} of {who}."
    )
    if failed := sum(row["status"] == "error" for row in others):
        answer += f" {counted(failed, 'pair')} could not be compared."
    values = [row[column] for row in measured]
    return cohort._result(
        title,
        answer,
        ordered,
        charts=[_strip_chart(f"{what} (0 = alike)", cohort, groups, measured, kind, values)],
        shown=shown,
        focus=0,
        summary=Table(columns, summary),
    )


def _strip_chart(
    y_title: str,
    cohort: Cohort,
    groups: Sequence[str],
    rows: Sequence[Row],
    kind: Callable[[Row], str],
    values: Sequence[float],
) -> Chart:
    """Each pair's value as a point above the name of its kind."""
    keys = ((entry.source, entry.name, entry.frame) for entry in cohort._index.entries)
    group_of = dict(zip(keys, groups, strict=True))
    # A structure that is gone has no entry, and takes the group of its subject.
    of_subject = dict(zip(cohort._index.subjects, groups, strict=True))
    colours = [
        group_of.get((row["source"], row["name"], row["frame"]), of_subject[row["subject"]])
        for row in rows
    ]
    kinds, order = list(dict.fromkeys(map(kind, rows))), sorted(set(colours))
    names, jitter = kinds[:_MOST_KINDS], np.random.default_rng(0).uniform(0.15, 0.85, len(rows))
    drawn = positions_by(colours, (k for k, row in enumerate(rows) if kind(row) in names))
    series = []
    for colour, own in sorted(drawn.items()):
        across = (order.index(colour) + jitter[own]) / len(order) - 0.5
        x = np.array([names.index(kind(rows[k])) for k in own]) + 0.7 * across
        series.append(Series(colour, x.tolist(), [values[k] for k in own]))
    title = "Each pair" if names == kinds else f"The first {_MOST_KINDS} kinds of pair"
    return Chart(title, "", y_title, "points", series, x_names=names)


def _titled(table: Table, **titles: str) -> Table:
    """With these headings, and with the visit under "visit" however the manifest spells it."""
    titles = {"subject": "Subject", "visit": "Visit", **titles}
    stated = next(column.name for column in table.columns if column.name.casefold() == "visit")
    columns = (replace(c, name="visit") if c.name == stated else c for c in table.columns)
    unit = "mm²" if 2 in table.column("dim") else "mm³"
    columns = (replace(c, unit=unit) if c.name in ("volume", "ref_volume") else c for c in columns)
    return Table(
        tuple(replace(column, title=titles.get(column.name, column.title)) for column in columns),
        [row | {"visit": row[stated]} for row in table],
    )


def _span(values: Sequence[float], text: Callable[[float], str] = "{:.3f}".format) -> str:
    return " to ".join(dict.fromkeys([text(min(values)), text(max(values))]))


def _structure(row: Row) -> str:
    return spoken(row["name"])


def _whose(row: Row) -> str:
    return ", ".join(filter(None, [row["subject"], row["visit"]]))


def _called(row: Row) -> str:
    return f"{_structure(row)} of {row['subject']} at {row['visit']}"
