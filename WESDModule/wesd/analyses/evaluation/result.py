"""The answer, the summary of each structure, and the chart of Dice against nWESD."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from statistics import fmean, median

from ...base.chart import Band, Chart, Series
from ...base.names import name_key
from ...base.note import Note, has_code, notes_in
from ...base.note_summary import row_name
from ...base.result import Result, unless_doubted
from ...base.settings import Settings
from ...base.table import Column, Row, Table, finite
from ...base.wording import counted, listed, spoken
from ...cohorts.observation import positions_by
from ...comparisons.results import band_for, doubts_in
from ...comparisons.wording import change_text, size_noun
from ...distances.yardsticks import yardstick_sentence
from .mismatches import MISMATCHED
from .pairs import MASK_VALUES
from .scores import CONVENTIONS, TOLERANCE, score_columns

_SHOWN = (
    *("subject", "name", "frame", "outcome", "dice", "mean_surface_distance", "hausdorff_95"),
    *("surface_dice", "volume_difference", "nwesd"),
)
_FAR = "A missed or extra structure counts as infinitely far off; it is empty if half or more are."
SUMMARY = (
    Column("name", "Structure", str, "The structure's name, or its label value."),
    Column("cases", "Cases", int, "How many rows concern it."),
    Column("missed", "Missed", int, "How many predictions lack it, or are missing themselves."),
    Column("extra", "Extra", int, "How many predictions have it where the truth does not."),
    Column("both_empty", "Both empty", int, "How many rightly lack it."),
    Column("not_scored", "Not scored", int, "How many could not be scored."),
    Column("dice", "Mean Dice", float, "A missed or extra structure counts as 0."),
    Column("surface_dice", "Mean surface Dice", float, "A missed or extra structure counts as 0."),
    Column("mean_surface_distance", "Median distance", float, _FAR, "mm"),
    Column("hausdorff_95", "Median Hausdorff 95%", float, _FAR, "mm"),
    Column("nwesd", "Median nWESD", float, "Of the cases where both have the structure."),
    Column("worst", "Worst cases", str, "Those of the lowest Dice, the worst first."),
)
_MOST_NAMED, _MOST_MARKED, _MOST_SERIES = 3, 3, 20


def evaluation_result(
    rows: Iterable[Row], settings: Settings | None, design: str = "", notes: Iterable[str] = ()
) -> Result:
    """The rows are put in order, worst first. ``settings`` is None where nWESD was left out."""
    rows = sorted(_masks_named_alike(list(rows)), key=_badness)
    dims = {row["dim"] for row in rows} - {None}
    dim = dims.pop() if len(dims) == 1 else None
    table = Table(score_columns(dim, rows[0]["tolerance"] if rows else TOLERANCE), rows)
    table = replace(table, notes=(*notes, *_doubts(rows)))
    band = band_for(table, settings) if settings else None
    summary = Table(SUMMARY, sorted(_summaries(rows), key=lambda row: _or(row["dice"], math.inf)))
    return Result(
        "How well does the prediction match the truth?",
        unless_doubted(_answer(rows, summary, band), table.notes),
        table,
        [_chart(rows, band)] if any(row["dice"] is not None for row in rows) else [],
        design,
        _SHOWN,
        0 if rows else None,
        summary if summary.rows else None,
        settings and replace(settings, dim=dim),
    )


def _masks_named_alike(rows: list[Row]) -> list[Row]:
    """Masks of 1 and of 255 are one structure, or an empty truth would be summarised apart."""
    cases = {(row["subject"], row["frame"]) for row in rows}
    if len(cases) < len(rows) or {row["name"] for row in rows} - {""} != MASK_VALUES:
        return rows
    name = next((row["name"] for row in rows if row["ref_volume"]), "1")
    return [row | {"name": row["name"] and name} for row in rows]


def _or(value: float | None, otherwise: float) -> float:
    return otherwise if value is None else value


def _badness(row: Row) -> tuple[float, float]:
    dice = _or(row["dice"], -1 if row["status"] == "error" else 2)
    return dice, -_or(row["mean_surface_distance"], math.inf)


def _summaries(rows: Sequence[Row]) -> Iterable[Row]:
    """A case whose files name no structure, being empty or unreadable, counts for every one."""
    structures: dict[str, list[Row]] = {}
    for row in rows:
        structures.setdefault(name_key(row["name"]), []).append(row)
    nameless = structures.pop("", []) if len(structures) > 1 else []
    for own in structures.values():
        outcomes = [row["outcome"] for row in own + nameless]
        counts = {outcome.replace(" ", "_"): outcomes.count(outcome) for outcome in CONVENTIONS}
        counts["missed"] += counts.pop("no_prediction")
        scored = [row for row in own if row["dice"] is not None]
        yield {
            "name": own[0]["name"],
            "cases": len(outcomes),
            **counts,
            **{
                name: _of(fmean, (row[name] for row in scored)) for name in ("dice", "surface_dice")
            },
            **{
                name: _of(median, (_or(row[name], math.inf) for row in scored))
                for name in ("mean_surface_distance", "hausdorff_95")
            },
            "nwesd": _of(median, (row["nwesd"] for row in scored)),
            "worst": ", ".join(list(dict.fromkeys(r["subject"] for r in scored))[:_MOST_NAMED]),
        }


def _of(average: Callable[[list[float]], float], values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return finite(average(known)) if known else None


def _answer(rows: Sequence[Row], summary: Table, band: Band | None) -> str:
    cases, sentences = len({row["subject"] for row in rows}), []

    def called(row: Row) -> str:
        text = spoken(row["name"]) + ("" if row["frame"] is None else f" in frame {row['frame']}")
        return " of ".join(filter(None, [text, row["subject"] if cases > 1 else ""])) or "the case"

    means = [row for row in summary if row["dice"] is not None]
    if len(rows) > 1 and means:
        each = [f"{row['dice']:.3f} for {spoken(row['name'])}" for row in means]
        values = f"is {listed(each)}"
        if len(each) > _MOST_NAMED:
            values = f"ranges from {each[0]} to {each[-1]}, among {len(each):,} structures"
        scored = len({row["subject"] for row in rows if row["dice"] is not None})
        lead = f"Over {scored:,} cases, the mean Dice" if scored > 1 else "Dice"
        if scored == 1 and len(rows) > len(summary):
            lead = "The mean Dice"
        sentences.append(f"{lead} {values}.")
    told = {
        "no prediction": "There is no usable prediction for {}, which counts as a Dice of 0.",
        "missed": "The prediction lacks {}, which counts as a Dice of 0.",
        "extra": "The prediction has {}, which the truth lacks; that counts as a Dice of 0.",
        "both empty": "Both are empty for {}, which has no Dice.",
        "not scored": "Nothing could be scored for {}; the notes say why.",
    }
    for outcome, text in told.items():
        own = [row for row in rows if row["outcome"] == outcome]
        names = (row["subject"] if outcome == "no prediction" else called(row) for row in own)
        if own:
            sentences.append(text.format(listed(names, _MOST_NAMED) or "the case"))
    if compared := [row for row in rows if row["outcome"] == "compared"]:
        lead = f"For {called(compared[0])}"
        if compared[1:]:
            lead = f"The worst of {counted(len(compared), 'pair')} is {called(compared[0])}. There"
        sentences.append(f"{lead}, {_described(compared[0], band)}")
    return " ".join(sentences)


def _described(row: Row, band: Band | None) -> str:
    """Place, size and form apart, since each has its own cause."""
    text = (
        f"Dice is {row['dice']:.3f} and the surfaces lie {row['mean_surface_distance']:.2f} mm "
        f"apart on average. The prediction's centre is {row['centre_distance']:.1f} mm off, and "
        f"its {size_noun(row['dim'])} differs by {change_text(row['volume_difference'])}."
    )
    if row["nwesd"] is not None:
        words = f" (it is {row['form_difference']})" if row["form_difference"] else ""
        text += f" Its form differs by an nWESD of {row['nwesd']:.3f}{words}."
        if band:
            text += f" {yardstick_sentence(row['nwesd'], band)}"
    return text


def _doubts(rows: Sequence[Row]) -> list[Note]:
    """What makes the scores themselves suspect, which must stand beside the answer."""
    notes = list(doubts_in(rows))
    subjects = positions_by([row["subject"] for row in rows])
    cases = {subject: [rows[k] for k in own] for subject, own in subjects.items()}
    unshared = [s for s, own in cases.items() if {"missed", "extra"} == {r["outcome"] for r in own}]
    mismatched = {row["subject"] for row in rows if has_code(notes_in(row["notes"]), MISMATCHED)}
    for named, code, text in (
        (
            [s for s, own in cases.items() if _nothing_overlaps(own)],
            "nothing_overlaps",
            "No structure overlaps its truth{}. Check that both files lie in one space, and "
            "number their labels alike.",
        ),
        (
            unshared,
            "no_shared_name",
            "The files share no structure's name{}. If they mean the same structures, give them "
            "the same names or label values, as --names does for a label map.",
        ),
        (
            sorted(mismatched.difference(unshared)),
            "labels_differ",
            "A structure is predicted under another name or label value{}, as its row's note "
            "says. Check that both sides number and name their labels alike.",
        ),
    ):
        if named:
            where = f" in {listed(named)}" if len(cases) > 1 else ""
            notes.append(Note(text.format(where), code, "doubt"))
    return notes


def _nothing_overlaps(rows: Sequence[Row]) -> bool:
    dice = [row["dice"] for row in rows if row["outcome"] == "compared"]
    return bool(dice) and not any(dice)


def _chart(rows: Sequence[Row], band: Band | None) -> Chart:
    """Without nWESD, the volume's difference takes its place."""
    column, title, y_title = "nwesd", "Dice against nWESD", "nWESD (0 = the same form)"
    if all(row[column] is None for row in rows):
        column, title, y_title = "volume_difference", "Dice against size", "Difference of size"
    points = {k: row for k, row in enumerate(rows) if None not in (row["dice"], row[column])}
    groups = positions_by([spoken(row["name"]) for row in rows], points)
    if len(groups) > _MOST_SERIES:
        groups = {"All structures": list(points)}
    series = [
        Series(
            name,
            [rows[k]["dice"] for k in own],
            [rows[k][column] for k in own],
            own,
            [row_name(rows[k]) for k in own],
        )
        for name, own in sorted(groups.items())
    ]
    marked = [(row["dice"], row[column], row_name(row)) for row in points.values()][:_MOST_MARKED]
    return Chart(
        title, "Dice (1 = full overlap)", y_title, "points", series, marked=marked, band=band
    )
