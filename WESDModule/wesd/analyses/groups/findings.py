"""The table of a test of groups, and what it means in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...base.arrays import Floats
from ...base.chart import Chart, Series
from ...base.note import Note, notes_in
from ...base.settings import Settings
from ...base.table import Column, Row, Table
from ...base.wording import LEVEL, counted, listed, p_text, percent, spoken
from .endpoints import STRUCTURE

COLUMNS = (
    Column("name", "Tested", str, "The structure, the pair of sides, or the whole subject."),
    Column("kind", "Kind", str, 'One of "structure", "asymmetry" and "whole subject".'),
    Column("subjects", "Subjects", int, "How many subjects took part."),
    Column("p_value", "p", float, "How often shuffled groups differ as much as the real ones."),
    Column("p_adjusted", "Adjusted p", float, "Holm's adjustment over all rows. Judge by this p."),
    Column(
        "effect_size",
        "Effect",
        float,
        "Partial R²: of the variation that covariates and blocks leave, the share between groups.",
    ),
    Column("chance_effect_size", "By chance", float, "The mean effect size of random groups."),
    Column(
        "volume_p_value",
        "Volume's p",
        float,
        "The same test of volume alone, not adjusted over rows. For a pair of sides it tests the "
        "absolute logarithm of the ratio of their volumes.",
    ),
    Column("volume_effect_size", "Volume's effect", float, "The effect size of volume alone."),
    Column("groups", "Groups", str, "Each group, with its number of subjects."),
    Column("medians", "Median asymmetry", str, "Each group's median WESD between the sides."),
    Column("spreads_differ", "Spread differs", bool, "Whether some group is more varied."),
    Column(
        "spread_p_value",
        "Spread's p",
        float,
        "The same test of each subject's distance from its group's median. It leaves out groups "
        "and blocks of two, and a paired test does not need it.",
    ),
    Column("grids_differ", "Grid differs", bool, "Whether the groups differ in voxel size."),
    Column("grid_p_value", "Grid's p", float, "The same test of voxel size."),
    Column("statistic", "Pseudo-F", float, "PERMANOVA's statistic."),
    Column("df", "Degrees of freedom", int, "The degrees of freedom of the groups."),
    Column("residual_df", "Residual degrees of freedom", int, "Those of the residuals."),
    Column("design", "Design", str, '"within subjects" if paired, or else "between subjects".'),
    Column("permutations", "Permutations", int, "How many shuffles were made."),
    Column("seed", "Seed", int, "The same seed gives the same p-values."),
    Column("finding", "Finding", str, "The row in a sentence."),
    Column("status", "Status", str, 'Either "ok" or "error".'),
    Column("notes", "Notes", str, "Warnings, or the reason for a missing value."),
    Column(
        "cut_off_differs",
        "Cut off unequally",
        bool,
        "Whether the image's edge cuts off more shapes in some group than in another.",
    ),
    Column(
        "measures",
        "Goes with",
        str,
        "Where a structure differs, the classic measures that differ too, after Holm's adjustment "
        "among them.",
    ),
    Column("typical", "Most typical", str, "The subject that is nearest to each group's mean."),
)
SHOWN = (
    *("name", "subjects", "p_value", "p_adjusted", "effect_size", "chance_effect_size"),
    *("volume_p_value", "volume_effect_size", "medians"),
)
# What else can make groups differ, by the column that says whether it does.
_CONFOUNDERS = {
    "cut_off_differs": "how many shapes the image's edge cuts off",
    "grids_differ": "grid",
    "spreads_differ": "spread",
}
_UNSETTLED = "This is not settled, because the design is in doubt."
_MOST_GROUPS_NAMED = 6


def published(row: Row, doubts: Sequence[str]) -> Row:
    """The row as the table has it. Its finding quotes any doubt, since a CSV has no other notes."""
    finding = _finding(row)
    if doubts and row["status"] == "ok":
        finding = " ".join([finding, _UNSETTLED, *doubts])
    measures = row.get("measures") if _differs(row) else None
    cells = {column.name: row.get(column.name) for column in COLUMNS}
    return cells | {"finding": finding, "measures": measures or None}


def focus(rows: Sequence[Row]) -> int | None:
    """The row with the largest effect beyond chance, preferring a difference, then a structure."""

    def rank(k: int) -> tuple[bool, bool, float]:
        row = rows[k]
        effect = row["effect_size"] - row["chance_effect_size"]
        return _differs(row), row["kind"] == STRUCTURE, effect

    return max((k for k, row in enumerate(rows) if row["status"] == "ok"), key=rank, default=None)


def answer(rows: Sequence[Row], doubts: Sequence[str]) -> str:
    if (position := focus(rows)) is None:
        return "Nothing could be tested. Each row's notes say why."
    done = [row for row in rows if row["status"] == "ok"]
    tests = counted(len(done), "test")
    untested = f"; {len(rows) - len(done)} more could not be made" if len(rows) > len(done) else ""
    found, clearest = list(filter(_differs, done)), rows[position]
    least = min(row["least_p_value"] for row in done)
    if found and len(rows) == 1:
        text = _finding(clearest)
    elif found:
        text = (
            f"{_they(clearest)} differ in {len(found)} of {tests}{untested}, most in "
            f"{spoken(clearest['name'])} ({_p(clearest)}), where {_effect(clearest)}"
        )
        if others := [row for row in found if row is not clearest and _confounders([row])]:
            names = listed((spoken(row["name"]) for row in others), 3)
            also = _confounders(others)
            text += f" Read {names} with care: there the groups also differ in {also}."
    elif len(done) * least >= LEVEL:
        adjusted = f", and there are {tests} to adjust for" if len(done) > 1 else ""
        text = (
            "There are too few subjects to show any difference: the clearest would have "
            f"p = {least:.2g}{adjusted}."
        )
    elif len(done) / (clearest["permutations"] + 1) >= LEVEL:
        text = (
            f"There are too few permutations to show any difference in {tests}. "
            f"Use {100 * len(done):,} or more."
        )
    else:
        lowest = _p(min(done, key=lambda row: row["p_adjusted"]))
        text = (
            f"No difference between the groups was shown ({tests}, "
            f"{'lowest ' if len(done) > 1 else ''}{lowest}{untested}), "
            "which is no proof that they are alike."
        )
    return f"{text} {_UNSETTLED}" if doubts else text


def chart(table: Table) -> Chart:
    rows = range(len(table))
    labels = [spoken(row["name"]) for row in table]
    for k, p in enumerate(table.column("p_adjusted")):
        if p is not None:
            labels[k] += f" (p = {p_text(p)}){' *' if p < LEVEL else ''}"
    shares = [None if share is None else 100 * share for share in table.column("effect_size")]
    return Chart(
        "Do the groups differ? (* adjusted p under 0.05)",
        "",
        "Variation that lies between the groups (%)",
        "bars",
        [Series("Effect size", [row + 1 for row in rows], shares, rows, labels)],
    )


def measures_notes(rows: Sequence[Row]) -> list[Note]:
    if not any(row["measures_unknown"] and _differs(row) for row in rows):
        return []
    text = (
        "Some spectra were stored without the classic measures, so the difference of form cannot "
        "be put in words. Run the batch again to add them."
    )
    return [Note(text, "measures_unknown", "info")]


def cut_off_note(cut_off: Mapping[str, Floats]) -> Note:
    counts = {label: [int(own.sum()), len(own)] for label, own in cut_off.items()}
    worst = sorted(counts, key=lambda label: -cut_off[label].mean())
    shares = (f"{counts[label][0]:,} of {counts[label][1]:,} in {label}" for label in worst)
    text = (
        "The image's edge cuts off more subjects' shapes in one group than in another "
        f"({listed(shares, _MOST_GROUPS_NAMED)}), which alone can make the groups differ. "
        "Leave out the shapes that are cut off, or use scans that show them whole."
    )
    return Note(text, "cut_off_by_group", counts=counts)


def grid_note(spacings: Mapping[str, Floats], method: str) -> Note:
    medians = {label: np.median(own, axis=0).tolist() for label, own in spacings.items()}
    typical = "; ".join(
        f"{' x '.join(f'{side:.3g}' for side in sides)} in {label}"
        for label, sides in list(medians.items())[:_MOST_GROUPS_NAMED]
    )
    remedy = "Use the robust method, or make" if method == "voxel" else "Make"
    text = (
        f"The groups differ in grid (median voxel in mm: {typical}), which alone can make "
        f"shapes differ. {remedy} the scanner a covariate."
    )
    return Note(text, "grid_by_group", spacings=medians)


def spread_note(widest: str) -> Note:
    text = (
        f"The groups differ in spread: {widest} is the most varied. That alone can give a "
        "small p, above all where the more varied group is the smaller one."
    )
    return Note(text, "spread_by_group", group=widest)


def volume_note(settings: Settings) -> Note:
    why = ""
    if settings.normalize == "none":
        why = ", and size counts in these distances"
    elif settings.method == "voxel":
        why = ", which the voxel method does not wholly ignore"
    text = (
        f"The groups also differ in volume{why}. "
        "Allow for volume, as a covariate, to see whether shape says more."
    )
    return Note(text, "volume_by_group")


def _differs(row: Row) -> bool:
    return row["status"] == "ok" and row["p_adjusted"] < LEVEL


def _finding(row: Row) -> str:
    name = spoken(row["name"])
    if row["status"] != "ok":
        return f"No test could be made of {name}. {notes_in(row['notes'])[0]}"
    if not _differs(row):
        return f"No difference was shown in {name} ({_p(row)})."
    return f"{_they(row)} differ in {name} ({_p(row)}): {_effect(row)}"


def _they(row: Row) -> str:
    return "Within subjects, the groups" if row["design"] == "within subjects" else "The groups"


def _p(row: Row) -> str:
    return f"adjusted p = {p_text(row['p_adjusted'])}"


def _effect(row: Row) -> str:
    """How large the difference is, what else may be behind it, and how it shows."""
    beside = f"by chance {percent(row['chance_effect_size'])}"
    if (volume := row.get("volume_effect_size")) is not None:
        beside += f", in volume alone {percent(volume)}"
    text = f"they account for {percent(row['effect_size'])} of the variation ({beside})"
    if also := _confounders([row]):
        text += f"; but they also differ in {also}, which may be part of it"
    return f"{text}. On average, {row['measures']}." if row.get("measures") else f"{text}."


def _confounders(rows: Sequence[Row]) -> str:
    return listed(words for key, words in _CONFOUNDERS.items() if any(r.get(key) for r in rows))
