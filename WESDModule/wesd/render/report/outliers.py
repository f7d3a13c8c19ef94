"""The report's sections on single shapes: failures, faults, outliers and measures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...analyses.check import check_cohort
from ...analyses.features import measure_cohort
from ...analyses.outliers import LIMIT, OutliersResult, find_outliers, scores_sentence
from ...base.errors import WESDError
from ...base.limits import LEAST_GROUP
from ...base.note import Note
from ...base.wording import counted, listed
from ...cohorts.masks import mask_of
from ...cohorts.observation import positions_by
from ...shapes.shape import Shape
from ..page import Page
from ..thumbnails import common_width, thumbnail
from .study import Study

_MOST_PICTURED = 12
_KEY = (
    "A solid shape is seen along the image's three axes, and then cut. Pictures on one line have "
    "the same scale. Orange marks islands apart from the largest, and red marks closed holes."
)


def failures(page: Page, study: Study) -> None:
    table, skipped = study.cohort.table(), study.cohort._run.skipped
    failed = [row for row in table if row["status"] != "ok"]
    if failed or skipped:
        page.section("Missing")
    if failed:
        names = listed((f"“{row['item']}”" for row in failed), 3)
        page.finding(f"{counted(len(failed), 'shape')} could not be measured: {names}.")
        for reason, own in positions_by([r["notes"] for r in failed], range(len(failed))).items():
            page.notes([reason])
            page.text("; ".join(failed[k]["item"] for k in own), "aside")
    if skipped:
        page.finding(f"The batch passed over {counted(skipped, 'input')}.")
        page.text("The file skipped.csv in the study's folder lists what was passed over, and why.")


def check(page: Page, study: Study) -> None:
    result = check_cohort(study.cohort, study.by)
    flagged = [row for row in result if row["flagged"]]
    page.result(
        replace(result, table=replace(result.table, rows=flagged)),
        "Each shape's spectrum and classic measures are compared with those of the same structure "
        "in the other subjects. A flag is a reason to look, and not a verdict.",
    )
    study.flagged |= {row["item"] for row in flagged}
    drawable = [row for row in flagged if row["status"] == "ok"]
    _flagged_pictures(page, study, [(row["position"], row["typical_position"]) for row in drawable])


def outliers(page: Page, study: Study) -> None:
    try:
        result = _judged(study)
    except WESDError as error:
        page.section("Outliers")
        page.failure(error)
        _gallery(page, study, [own[0] for own in study.structures.values()], "An example")
        return
    _flagged_rows(
        page,
        study,
        replace(result, shown=("item", "among", "score", "volume_score", "volume", "islands")),
        "The score says how far a shape's spectrum lies from those of its structure and group, in "
        f"robust standard deviations. Above {LIMIT} it is flagged.",
    )
    table = result.table
    judged = [row for row in table if row["score"] is not None]
    occasions = [(seen.visit, seen.variant, seen.frame) for seen in study.index.observations]
    pairs = []
    for row in (row for row in judged if row["outlier"]):
        # The table is worst first. The typical one is of the same phase and whole, if it can be.
        peers = [other for other in reversed(judged) if other["among"] == row["among"]]
        usual = min(
            (other for other in peers if other["score"] <= 0),
            key=lambda r: (
                occasions[r["position"]] != occasions[row["position"]],
                r["islands"] or 1,
            ),
        )
        pairs.append((row["position"], usual["position"]))
    _flagged_pictures(page, study, pairs)
    of_structure = {study.index.structures[row["position"]]: row["position"] for row in judged}
    if len(of_structure) > 1 and study.index.names_recur:
        _gallery(page, study, [of_structure[s] for s in study.structures if s in of_structure])


def whole_outliers(page: Page, study: Study) -> None:
    if not study.subjects or len(study.subjects._usable) < LEAST_GROUP:
        return
    subjects = study.subjects
    try:
        result = find_outliers(subjects, study.group, study.by)
    except WESDError:
        result = find_outliers(subjects, "name")
    _flagged_rows(page, study, result, "")
    typical = {row["among"]: row["item"] for row in result}
    pairs = [
        (subjects._shape_of(row["item"], part), subjects._shape_of(typical[row["among"]], part))
        for row in result
        if row["outlier"] and (part := row["driver"])
    ]
    _flagged_pictures(page, study, pairs)


def features(page: Page, study: Study) -> None:
    result = measure_cohort(study.cohort)
    page.result(result, rows=0 if result.summary else 15)


def inventory(page: Page, study: Study) -> None:
    table = study.cohort.table()
    names = [column.name for column in table.columns]
    carried = [name for name in names[names.index("notes") + 1 :] if name != "subject"]
    page.section("All shapes")
    columns = ["item", *carried, "volume", "voxels", "islands", "holes", "notes"]
    page.table(table, columns, folded=f"Show the {counted(len(table), 'shape')}")


def _judged(study: Study) -> OutliersResult:
    """Within the groups, or within structures alone if the groups are too small."""
    try:
        return find_outliers(study.cohort, study.grouping, study.by)
    except WESDError:
        result = find_outliers(study.cohort, "name" if study.index.names_recur else None)
        text = "The groups are too small to be judged apart, so they are judged together."
        notes = (*result.notes, Note(text, "groups_pooled"))
        return replace(result, table=replace(result.table, notes=notes))


def _flagged_rows(page: Page, study: Study, result: OutliersResult, explanation: str) -> None:
    """Without the gross faults, which the check has named."""
    flagged = replace(result.table, rows=[row for row in result if row["outlier"]])
    study.flagged |= set(flagged.column("item"))
    page.result(replace(result, answer=scores_sentence(result.table), table=flagged), explanation)


def _flagged_pictures(page: Page, study: Study, pairs: Sequence[tuple[int, int | None]]) -> None:
    """Each flagged shape beside a typical one, unless an earlier section has shown it."""
    new = [(odd, usual) for odd, usual in pairs if odd not in study.pictured]
    if new:
        page.heading("Flagged shapes")
        page.text(_KEY, "aside")
    names = study.index.names
    for odd, usual in new[:_MOST_PICTURED]:
        study.pictured.add(odd)
        captions = {odd: names[odd]}
        if usual is not None:
            captions.setdefault(usual, f"Typical: {names[usual]}")
        _pictures(page, study, captions)
    if new[_MOST_PICTURED:]:
        page.text(f"Only the worst {_MOST_PICTURED} are pictured.")


def _gallery(
    page: Page, study: Study, positions: Sequence[int], which: str = "A typical one"
) -> None:
    page.heading(f"{which} of each structure")
    shown = positions[:_MOST_PICTURED]
    for start in range(0, len(shown), 2):
        _pictures(page, study, {k: study.index.names[k] for k in shown[start : start + 2]})
    if len(shown) < len(positions):
        page.text(f"Only the first {len(shown)} of {len(positions)} structures are pictured.")


def _pictures(page: Page, study: Study, captions: dict[int, str]) -> None:
    found: dict[int, Shape] = {}
    for position in captions:
        try:
            found[position] = mask_of(
                study.index.entries[position], study.shapes, study.cohort._run
            )
        except WESDError as error:
            captions[position] += f". There is no picture, as {error}"
    width = common_width(list(found.values())) if found else 0
    page.figures(
        [
            (f"{caption}. Each view is {width:.3g} mm wide.", thumbnail(found[k], width))
            if k in found
            else (caption, None)
            for k, caption in captions.items()
        ]
    )
