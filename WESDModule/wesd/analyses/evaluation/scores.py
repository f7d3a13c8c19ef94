"""A row of scores for each structure, with a stated convention for whatever is missing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real

from ...base.errors import WESDError, describe
from ...base.note import Note, NoteCell, as_note
from ...base.table import Column, Row
from ...comparisons.by_name import is_absent
from ...comparisons.plan import Plan
from ...comparisons.rows import STATUS, Entry
from ...comparisons.wording import with_sides
from ...distances.overlap import overlap_scores
from ...distances.place import image_dim
from ...measures.difference import form_difference
from ...measures.registry import BY_NAME, measure
from .pairs import StructurePair

TOLERANCE = 1.0
# Each outcome but "compared", with its convention.
CONVENTIONS = {
    "missed": "The prediction lacks it. Dice is 0, and it counts as infinitely far off.",
    "extra": "The truth lacks it. Dice is 0, and it counts as infinitely far off.",
    "both empty": "Neither has it, which is right. Dice is not defined, and is left out of means.",
    "no prediction": "It counts as missed: Dice is 0, and it is infinitely far off.",
    "not scored": "It is left out of the means.",
}


def score_columns(dim: int | None, tolerance: float) -> tuple[Column, ...]:
    volume = BY_NAME["volume"].column(dim)
    size, unit = volume.title.lower(), volume.unit
    return (
        Column("subject", "Case", str, "The case."),
        Column("name", "Structure", str, "The structure's name, or its label value."),
        Column("frame", "Frame", int, "Its frame in a 4D file, counted from 0."),
        Column("outcome", "Outcome", str, f"One of compared, {', '.join(CONVENTIONS)}."),
        Column("dice", "Dice", float, "Twice the shared volume, over the sum of both volumes."),
        Column(
            "mean_surface_distance",
            "Mean distance",
            float,
            "From each surface to the other, weighted by area; the mean of the two directions.",
            "mm",
        ),
        Column("hausdorff", "Hausdorff", float, "The greatest of those distances.", "mm"),
        Column(
            "hausdorff_95",
            "Hausdorff 95%",
            float,
            "The distance within which 95% of a surface lies; the greater of the two directions.",
            "mm",
        ),
        Column(
            "surface_dice",
            f"Surface Dice at {tolerance:g} mm",
            float,
            "The share of both surfaces that lies within the tolerance of the other.",
        ),
        Column(
            "volume_difference",
            f"{volume.title} difference",
            float,
            "The prediction's volume less the truth's, as a fraction of the truth's.",
        ),
        Column("nwesd", "nWESD", float, "The difference of form, wherever the two lie."),
        Column("centre_distance", "Centres apart", float, "Of the two centres of mass.", "mm"),
        Column("form_difference", "Form in words", str, "How the prediction's form differs."),
        Column("ref_volume", f"True {size}", float, "The truth's volume.", unit),
        Column("volume", f"Predicted {size}", float, "The prediction's volume.", unit),
        Column("tolerance", "Tolerance", float, "That of the surface Dice.", "mm"),
        Column("dim", "Dimension", int, "2 or 3."),
        Column("modes", "Modes", int, "How many eigenvalues nWESD used."),
        *STATUS,
    )


def check_tolerance(tolerance: object) -> None:
    if not (isinstance(tolerance, Real) and 0 <= float(tolerance) < math.inf):
        raise WESDError(f"The tolerance cannot be {tolerance!r}. Give a distance of 0 mm or more.")


def score_pair(pair: StructurePair, tolerance: float = TOLERANCE) -> Row:
    """The pair's row, without nWESD. A failure gives a row that says why."""
    row = dict.fromkeys(column.name for column in score_columns(None, tolerance))
    row |= {"subject": pair.subject, "name": pair.name, "frame": pair.frame}
    row["tolerance"] = float(tolerance)
    sides = {"Truth": pair.truth, "Prediction": pair.prediction}
    reasons = {
        whose: shape.error for whose, shape in sides.items() if shape.error and not is_absent(shape)
    }
    errors = [Note(why, "failed", "error").about(whose) for whose, why in reasons.items()]
    outcome = "not scored"
    try:
        if "Truth" not in reasons:
            row |= _scores(pair, tolerance)
            outcome = "no prediction" if reasons else _outcome(pair)
    except Exception as error:
        errors.append(Note(describe(error), "failed", "error"))
    if outcome == "no prediction" and is_absent(pair.truth):
        outcome, row["dice"], row["surface_dice"] = "not scored", None, None
    notes = [*errors, *pair.notes]
    if outcome in CONVENTIONS:
        notes.append(Note(CONVENTIONS[outcome], outcome.replace(" ", "_"), "info"))
    shared = set(pair.truth.notes) & set(pair.prediction.notes)
    notes += [
        as_note(note).about("Both files" if note in shared else whose)
        for whose, shape in sides.items()
        for note in shape.notes
    ]
    if reasons:
        row |= {"volume": None, "volume_difference": None}
    status = "error" if errors else "ok"
    return row | {"outcome": outcome, "status": status, "notes": NoteCell(*notes)}


def with_distances(
    rows: Sequence[Row], pairs: Sequence[StructurePair], plan: Plan, entries: Sequence[Entry]
) -> list[Row]:
    """The pairs' rows with nWESD, from the entries of their ``plan_of``."""
    solved, found = plan.rows(entries), []
    for row, pair in zip(rows, pairs, strict=True):
        own = next(solved) if pair.complete else None
        cells: Row = {}
        if own and row["status"] == "ok":
            # The other scores still hold where nWESD failed.
            status = "partial" if own["status"] == "error" else own["status"]
            cells = {"nwesd": own["nwesd"], "modes": own["modes"], "status": status}
            cells["notes"] = NoteCell(row["notes"], with_sides(own["notes"], "Truth", "Prediction"))
        found.append(row | cells)
    return found


def _outcome(pair: StructurePair) -> str:
    if pair.truth.error:
        return "both empty" if pair.prediction.error else "extra"
    return "missed" if pair.prediction.error else "compared"


def _scores(pair: StructurePair, tolerance: float) -> Row:
    shapes = pair.truth, pair.prediction
    drawn = [shape for shape in shapes if not shape.error]
    if not drawn:
        return {"ref_volume": 0.0, "volume": 0.0}
    cells: Row = {"dice": 0.0, "surface_dice": 0.0}
    if pair.complete:
        cells = overlap_scores(pair.truth, pair.prediction, tolerance)
    dim = image_dim(drawn)
    true, predicted = ({"volume": 0.0} if s.error else measure(s, dim) for s in shapes)
    cells |= {"ref_volume": true["volume"], "volume": predicted["volume"], "dim": dim}
    if true["volume"]:
        cells["volume_difference"] = predicted["volume"] / true["volume"] - 1
    if pair.complete:
        cells["form_difference"] = form_difference(true, predicted)
    return cells
