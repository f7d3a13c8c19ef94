"""The table of a test of groups, and what it means in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...base.arrays import Floats
from ...base.settings import Settings
from ...base.table import Column, Row, Table
from ...base.wording import LEVEL, counted, listed, p_text, percent, spoken

COLUMNS = (
    Column("name", "Tested", str, "The structure, the pair of sides, or the whole subject."),
    Column("kind", "Kind", str, "structure, asymmetry or whole subject."),
    Column("subjects", "Subjects", int, "How many took part."),
    Column("p_value", "p", float, "How often shuffled groups differ as much."),
    Column("p_adjusted", "Adjusted p", float, "Holm's, over all rows. Judge by this one."),
    Column("effect_size", "Effect", float, "Partial R²: the variation that is between groups."),
    Column("chance_effect_size", "By chance", float, "The effect size that random groups get."),
    Column("volume_p_value", "Volume's p", float, "The same test of volume alone, unadjusted."),
    Column("volume_effect_size", "Volume's effect", float, "The effect size of volume alone."),
    Column("groups", "Groups", str, "Each group, with its number of subjects."),
    Column("medians", "Median asymmetry", str, "Each group's median WESD between the sides."),
    Column("spreads_differ", "Spread differs", bool, "Whether some group is more varied."),
    Column("spread_p_value", "Spread's p", float, "Of the distances to each group's centre."),
    Column("grids_differ", "Grid differs", bool, "Whether the groups differ in voxel size."),
    Column("grid_p_value", "Grid's p", float, "The same test of voxel size."),
    Column("statistic", "Pseudo-F", float, "PERMANOVA's statistic."),
    Column("df", "Degrees of freedom", int, "Of the groups."),
    Column("residual_df", "Residual degrees of freedom", int, "Of what is left."),
    Column("design", "Design", str, "between subjects or within subjects."),
    Column("permutations", "Permutations", int, "How many shuffles were made."),
    Column("seed", "Seed", int, "The same seed gives the same p-values."),
    Column("finding", "Finding", str, "The row in a sentence."),
    Column("status", "Status", str, "ok or error."),
    Column("notes", "Notes", str, "Warnings, or the reason for a missing value."),
)


def table(rows: Sequence[Row], notes: Sequence[str], permutations: int) -> Table:
    """The first note is the answer."""
    full: list[Row] = [{column.name: row.get(column.name) for column in COLUMNS} for row in rows]
    for row in full:
        row["finding"] = _finding(row)
    done = [row for row in full if row["status"] == "ok"]
    answer = _answer(done, len(full))
    least = min((row["least_p_value"] for row in rows if row["status"] == "ok"), default=0)
    tests = counted(len(done), "test")
    if len(done) * least >= LEVEL and not any(row["p_adjusted"] < LEVEL for row in done):
        answer = (
            f"There are too few subjects to show any difference: the clearest would have p = "
            f"{least:.2g}{f', and there are {tests} to adjust for' * (len(done) > 1)}."
        )
    elif len(done) / (permutations + 1) >= LEVEL:
        answer = (
            f"There are too few permutations to show any difference in {tests}. "
            f"Use {100 * len(done):,} or more."
        )
    return Table(COLUMNS, full, (answer, *notes))


def grid_note(spacings: Mapping[str, Floats], method: str) -> str:
    typical = "; ".join(
        f"{label} {' x '.join(f'{side:.3g}' for side in sides)}"
        for label, sides in list(spacings.items())[:6]
    )
    remedy = "Use the robust method, or make" if method == "voxel" else "Make"
    return (
        f"The groups also differ in grid (median voxel in mm: {typical}), which alone can make "
        f"shapes differ. {remedy} the scanner a covariate."
    )


def spread_note(radii: Mapping[str, Floats]) -> str:
    widest = max(radii, key=lambda label: float(radii[label]))
    return (
        f"The groups also differ in spread: {widest} is the most varied. That alone can give a "
        "small p, above all where the more varied group is the smaller one."
    )


def volume_note(settings: Settings) -> str:
    if settings.normalize == "none":
        why = ", and size counts in these distances"
    else:
        why = ", which the voxel method does not wholly ignore" * (settings.method == "voxel")
    return (
        f"The groups also differ in volume{why}. "
        "Allow for volume, as a covariate, to see whether shape says more."
    )


def _finding(row: Row) -> str:
    name = spoken(row["name"])
    if row["status"] != "ok":
        return f"No test could be made of {name}. {row['notes'].splitlines()[0]}"
    if row["p_adjusted"] >= LEVEL:
        return f"No difference was shown in {name} ({_p(row)})."
    return f"{_they(row)} differ in {name} ({_p(row)}): {_effect(row)}{_cautions([row])}."


def _answer(done: Sequence[Row], asked: int) -> str:
    if not done:
        return "Nothing could be tested; each row's notes say why."
    untested = f"; {asked - len(done)} more could not be made" * (asked > len(done))
    found = [row for row in done if row["p_adjusted"] < LEVEL]
    if not found:
        least = min(done, key=lambda row: row["p_adjusted"])
        return (
            f"No difference between the groups was shown ({counted(len(done), 'test')}, "
            f"{'lowest ' * (len(done) > 1)}{_p(least)}{untested}), "
            "which is no proof that they are alike."
        )
    if asked == 1:
        return _finding(found[0])
    clearest = max(found, key=lambda row: row["effect_size"] - row["chance_effect_size"])
    return (
        f"{_they(clearest)} differ in {len(found)} of {counted(len(done), 'test')}{untested}, "
        f"most in {spoken(clearest['name'])} ({_p(clearest)}), "
        f"where {_effect(clearest)}{_cautions(found)}."
    )


def _they(row: Row) -> str:
    return "Within subjects, the groups" if row["design"] == "within subjects" else "The groups"


def _p(row: Row) -> str:
    return f"adjusted p = {p_text(row['p_adjusted'])}"


def _effect(row: Row) -> str:
    volume = row["volume_effect_size"]
    return (
        f"they account for {percent(row['effect_size'])} of the variation "
        f"(by chance {percent(row['chance_effect_size'])}"
        + ("" if volume is None else f", in volume alone {percent(volume)}")
        + ")"
    )


def _cautions(rows: Sequence[Row]) -> str:
    also = [what for what in ("grid", "spread") if any(row[f"{what}s_differ"] for row in rows)]
    return f"; but they also differ in {listed(also)}, which may be part of it" if also else ""
