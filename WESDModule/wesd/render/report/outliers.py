"""The report's sections on single shapes: failures, outliers, and what the shapes look like."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...analyses.outliers import LIMIT, outlier_chart, outliers_sentence
from ...base.errors import WESDError
from ...base.limits import LEAST_GROUP
from ...base.table import Row, Table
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


def outliers(page: Page, study: Study) -> None:
    page.section("Outliers")
    try:
        table = _judged(study)
    except WESDError as error:
        page.failure(error)
        _gallery(page, study, [own[0] for own in study.structures.values()], "An example")
        return
    page.finding(outliers_sentence(table))
    page.text(
        "The score says how far a shape lies from the others of its structure and group, in robust "
        f"standard deviations. Above {LIMIT} it is flagged: a reason to look, not a verdict."
    )
    page.notes(table.notes)
    page.charts([outlier_chart(table)], "The outlier score of each shape")
    judged = [row for row in table if row["score"] is not None]
    flagged = [row for row in judged if row["outlier"]]
    columns = ["item", "among", "score", "volume_score", "volume", "islands", "holes", "notes"]
    page.table(table, columns, flagged)
    study.flagged |= {row["item"] for row in flagged}
    occasions = [(seen.visit, seen.variant, seen.frame) for seen in study.index.observations]
    page.heading("Flagged shapes" if flagged else "The highest score, which is under the limit")
    page.text(_KEY, "aside")
    for row in flagged[:_MOST_PICTURED] or judged[:1]:
        # The table is worst first. The typical one is of the same phase and whole, if it can be.
        peers = [other for other in reversed(judged) if other["among"] == row["among"]]
        usual = min(
            (other for other in peers if other["score"] <= 0 and other is not row),
            key=lambda r: (
                occasions[r["position"]] != occasions[row["position"]],
                r["islands"] or 1,
            ),
        )
        captions = {
            row["position"]: _caption(row),
            usual["position"]: f"Typical: {_caption(usual)}",
        }
        _pictures(page, study, captions)
    if len(flagged) > _MOST_PICTURED:
        page.text(f"Only the worst {_MOST_PICTURED} are pictured.")
    of_structure = {study.index.structures[row["position"]]: row["position"] for row in judged}
    if len(of_structure) > 1 and study.index.names_recur:
        _gallery(page, study, [of_structure[s] for s in study.structures if s in of_structure])


def whole_outliers(page: Page, study: Study) -> None:
    if not study.subjects or len(study.subjects._usable) < LEAST_GROUP:
        return
    page.section("Outliers among whole subjects")
    try:
        table = study.subjects.outliers(study.group, by=study.by)
    except WESDError:
        table = study.subjects.outliers()
    page.finding(outliers_sentence(table))
    page.notes(table.notes)
    page.charts([outlier_chart(table)], "The outlier score of each subject")
    flagged = [row for row in table if row["outlier"]]
    page.table(table, ["item", "group", "score", "volume_score", "driver"], flagged)
    study.flagged |= {row["item"] for row in flagged}
    typical = {row["among"]: row["item"] for row in table}
    for row in flagged[:_MOST_PICTURED]:
        odd, usual = (
            study.subjects._shape_of(name, row["driver"])
            for name in (row["item"], typical[row["among"]])
        )
        names = study.index.names
        _pictures(page, study, {odd: names[odd], usual: f"Of a typical subject: {names[usual]}"})


def inventory(page: Page, study: Study) -> None:
    table = study.cohort.table()
    names = [column.name for column in table.columns]
    carried = [name for name in names[names.index("notes") + 1 :] if name != "subject"]
    page.section("All shapes")
    columns = ["item", *carried, "volume", "voxels", "islands", "holes", "notes"]
    page.table(table, columns, folded=f"Show the {counted(len(table), 'shape')}")


def _judged(study: Study) -> Table:
    """Within the groups, or within structures alone if the groups are too small."""
    try:
        return study.cohort.outliers(study.grouping, by=study.by)
    except WESDError:
        table = study.cohort.outliers("name" if study.index.names_recur else None)
        pooled = "The groups are too small to be judged apart, so they are judged together."
        return replace(table, notes=(*table.notes, pooled))


def _caption(row: Row) -> str:
    return f"{row['item']} (score {row['score']:.1f})"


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
