"""The report's sections on pairs: left and right, a reference, a baseline, and frames."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...analyses.charts import strip_chart
from ...analyses.pair_tables import (
    asymmetry_table,
    change_table,
    curves_table,
    reference_table,
)
from ...base.table import Column, Row, Table
from ...base.wording import counted, listed, spoken
from ...cohorts.index import positions_by
from ...comparisons.charts import sequence_charts
from ..page import Page
from .study import Study

_MOST_LISTED = 10
_MOST_COLUMNS = 20
_MOST_CURVES = 8
_YARDSTICK_SHAPES = 200
_SUMMARY = (
    Column("kind", "", str),
    Column("count", "Pairs", int),
    Column("median", "Median nWESD", float),
    Column("low", "5th percentile", float),
    Column("high", "95th percentile", float),
)


def yardstick(study: Study) -> str:
    """What different subjects differ by in this very study."""
    medians = []
    for own in list(study.structures.values())[:_MOST_COLUMNS]:
        sample = np.random.default_rng(0).permutation(own)[:_YARDSTICK_SHAPES]
        owners = np.array([study.index.subjects[k] for k in sorted(sample)])
        between = study.drawn(sample.tolist()).matrix("nwesd")[owners[:, None] != owners]
        if np.isfinite(between).any():
            medians.append(np.nanmedian(between))
    span = " to ".join(dict.fromkeys(f"{f(medians):.2g}" for f in (min, max) if medians))
    return (
        span and f"For scale: in this study, one structure of two subjects differs by about {span}."
    )


def asymmetry(page: Page, study: Study) -> None:
    if pairs := study.cohort._sides():
        page.section("Asymmetry")
        page.text("The nWESD between a subject's two sides. Mirror images give 0.")
        table = _with_visit(asymmetry_table(study.index.entries, study.cohort.settings, pairs))
        _distances(page, study, table, lambda row: f"{row['ref_name']} and {row['name']}")


def reference(page: Page, study: Study) -> None:
    if (subject := study.cohort._run.reference) is not None:
        page.section("Against the reference")
        page.text(f"The nWESD between each shape and the same structure of {subject}.")
        table = _with_visit(reference_table(study.index.entries, study.cohort.settings, subject))
        others = [row for row in table if row["subject"] != subject]
        _distances(page, study, replace(table, rows=others), lambda row: row["name"])


def change(page: Page, study: Study) -> None:
    if (baseline := study.cohort._run.baseline) is not None:
        page.section("Change from the baseline")
        page.text(
            "The nWESD between each visit and the subject's own baseline. Size counts in it; "
            "form alone is what remains at equal volume."
        )
        table = _with_visit(change_table(study.index.entries, study.cohort.settings, baseline))
        later = [row for row in table if row["visit"] != row["ref_visit"] or row["nwesd"] is None]
        few = len({row["visit"] for row in later}) * len(study.structures) <= _MOST_COLUMNS
        _distances(
            page,
            study,
            replace(table, rows=later),
            lambda row: row["name"] + f", {row['visit']}" * few,
        )


def curves(page: Page, study: Study) -> None:
    if all(entry.frame is None for entry in study.index.entries):
        return
    frame = study.cohort._run.reference_frame
    table = _with_visit(curves_table(study.index.entries, study.cohort.settings, frame))
    if not len(table):
        return
    page.section("Curves across frames")
    start = "the frame before" if frame == "previous" else f"frame {frame}"
    page.text(
        f"The nWESD between each frame and {start}. Size counts in the solid curve, and not in "
        "the dashed one. Where the solid curve mirrors the volume, it says little more than that."
    )
    peaks = [row for row in table if row["peak"]]
    if peaks:
        nwesd, volume = ([row[name] for row in peaks] for name in ("nwesd", "volume_change"))
        forms = [row["nwesd_form"] for row in peaks if row["nwesd_form"] is not None]
        page.finding(
            f"The {counted(len(peaks), 'curve')} peak at an nWESD of {_span(nwesd, '.2g')}, where "
            f"the volume has changed by {_span(volume, '+.0%')}."
            + (f" Form alone is {_span(forms, '.2g')}." if forms else "")
        )
    columns = ["subject", "visit", "name", "frame", "nwesd", "nwesd_form", "volume_change", "notes"]
    page.table(table, columns, peaks, {"frame": "Peak frame"})
    files = positions_by(table.column("source"), range(len(table)))
    for own in list(files.values())[:_MOST_CURVES]:
        rows = [table.rows[k] for k in own]
        page.heading(_whose(rows[0]))
        page.charts(sequence_charts(Table(table.columns, rows)), f"Curves of {_whose(rows[0])}")
    if len(files) > _MOST_CURVES:
        page.text(f"Only the first {_MOST_CURVES} of {len(files):,} files are drawn.")
    _without_value(page, table)


def _with_visit(table: Table) -> Table:
    """The column is named "visit" whatever the manifest's spelling, and is headed like the rest."""
    own = next(column for column in table.columns if column.name.casefold() == "visit")
    titled = (Column("subject", "Subject", str), Column("visit", "Visit", str))
    return Table((*table.columns, *titled), [row | {"visit": row[own.name]} for row in table])


def _distances(page: Page, study: Study, table: Table, kind_of: Callable[[Row], str]) -> None:
    rows = [row for row in table if row["nwesd"] is not None]
    if rows:
        kinds = positions_by([kind_of(row) for row in rows], range(len(rows)))
        summary = [_summary(kind, [rows[k]["nwesd"] for k in own]) for kind, own in kinds.items()]
        greatest = sorted(rows, key=lambda row: -row["nwesd"])[:_MOST_LISTED]
        top = greatest[0]
        page.finding(
            f"The median nWESD is {_span([row['median'] for row in summary], '.2g')}. The greatest "
            f"is {top['nwesd']:.2g}, in {_whose(top)} ({spoken(kind_of(top))})."
            + f" {counted(len(table) - len(rows), 'pair')} had no value."
            * (len(rows) < len(table))
        )
        page.table(Table(_SUMMARY, summary), [column.name for column in _SUMMARY])
        drawn = [rows[k] for own in list(kinds.values())[:_MOST_COLUMNS] for k in own]
        chart = strip_chart(
            "Each pair" if len(drawn) == len(rows) else f"The first {_MOST_COLUMNS} kinds of pair",
            [kind_of(row) for row in drawn],
            [row["nwesd"] for row in drawn],
            _groups(study, drawn),
        )
        page.charts([chart], "The nWESD of each pair")
        page.heading("The greatest")
        names = ["ref_name", "name"] if any(r["ref_name"] != r["name"] for r in rows) else ["name"]
        values = ["nwesd", "nwesd_form", "volume_change", "ref_volume", "volume", "notes"]
        size = "area (mm²)" if top["dim"] == 2 else "volume (mm³)"
        first, second = ("Left", "Right") if names[1:] else ("Reference", "Own")
        titles = {"ref_volume": f"{first} {size}", "volume": f"{second} {size}"}
        titles |= {"ref_name": first, "name": second} if names[1:] else {}
        page.table(table, ["subject", "visit", "frame", *names, *values], greatest, titles)
    else:
        page.finding("No pair has a value.")
    _without_value(page, table)


def _without_value(page: Page, table: Table) -> None:
    if rows := [row for row in table if row["nwesd"] is None]:
        whose = listed((row["subject"] for row in rows), 3)
        folded = f"{counted(len(rows), 'pair')} without a value, of {whose}"
        page.table(table, ["subject", "visit", "name", "frame", "notes"], rows, folded=folded)


def _groups(study: Study, rows: Sequence[Row]) -> list[str]:
    if study.group is None:
        return ["all"] * len(rows)
    keys = ((entry.source, entry.name, entry.frame) for entry in study.index.entries)
    label = dict(zip(keys, study.labels, strict=True))
    return [label.get((row["source"], row["name"], row["frame"]), "") for row in rows]


def _summary(kind: str, values: Sequence[float]) -> Row:
    low, median, high = np.percentile(values, [5, 50, 95]).tolist()
    return {"kind": kind, "count": len(values), "median": median, "low": low, "high": high}


def _span(values: Sequence[float], style: str) -> str:
    return " to ".join(dict.fromkeys(format(end(values), style) for end in (min, max)))


def _whose(row: Row) -> str:
    return ", ".join(filter(None, [row["subject"], row["visit"]]))
