"""The report's sections on the test of groups, retrieval, maps and matrices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...analyses.charts import map_chart, map_charts
from ...analyses.groups import compare_groups
from ...analyses.population import Population
from ...analyses.retrieval import score_retrieval
from ...base.wording import listed
from ...cohorts.index import Grouping
from ..page import Page
from ..plots import draw_matrix
from .study import MOST_DRAWN, Study

_MOST_MAPS = 8


def groups(page: Page, study: Study) -> None:
    if study.group is None:
        return
    result = compare_groups(study.cohort, study.group, by=study.by, **study.test_options)
    first = result.table.rows[0]
    explanation = (
        f"The groups were shuffled {first['permutations']:,} times (PERMANOVA, seed "
        f"{first['seed']}). Judge by the adjusted p, which allows for the number of tests. The "
        "effect is the share that lies between the groups, of the variation that any covariates "
        "and blocks leave (partial R²). Beside it stands what chance gives."
    )
    if any(row["volume_p_value"] is not None for row in result):
        explanation += " For comparison, the table also has the same test of volume alone."
    page.result(replace(result, shown=(*result.shown, "measures")), explanation, len(result))


def retrieval(page: Page, study: Study) -> None:
    if study.group is None:
        return
    members = _whole(page, study) or _shapes(page, study)
    result = score_retrieval(members, study.group)
    answer = f"Among {'whole subjects' if members._parts else 'shapes'}: {result.answer}"
    page.result(
        replace(result, answer=answer),
        "Each in turn is the query, and the others are ranked by their distance from it. Scores "
        "run to 1. Among a few dozen subjects, a difference of a tenth can be chance.",
    )


def maps(page: Page, study: Study) -> None:
    page.section("Maps")
    page.text(
        "Near means alike. The axes have the same scale, and no meaning of their own (ISOMAP). "
        "A plane cannot keep every distance, so a map suggests and does not prove."
    )
    shapes, several = _shapes(page, study), len(study.structures) > 1 and study.index.names_recur
    if study.group and several:
        large = {name: own for name, own in study.structures.items() if len(own) > 2}
        tables = {
            name: study.drawn(large[name]).embed(study.group) for name in list(large)[:_MOST_MAPS]
        }
        if len(large) > len(tables):
            page.text(f"Only the first {len(tables)} of {len(large)} structures are mapped.")
        charts = [
            map_chart(table, f"Structure {name}", study.flagged) for name, table in tables.items()
        ]
    else:
        tables = {"": shapes.embed(_colours(study))}
        charts = [map_chart(tables[""], marked=study.flagged)]
    page.notes(note for table in tables.values() for note in table.notes)
    if charts:
        page.charts(charts, "Maps of the shapes")
    if subjects := _whole(page, study):
        table = subjects.embed(study.group)
        page.notes(table.notes)
        page.charts(
            map_charts(table, study.flagged),
            "Maps of whole subjects, by shape and by volumes alone",
        )


def matrices(page: Page, study: Study) -> None:
    page.section("Distances")
    page.text("Darker is more different, and grey has no value. White lines separate the groups.")
    shapes = _shapes(page, study)
    keys = [shapes._groups(_colours(study))]
    if study.group and len(study.structures) > 1 and study.index.names_recur:
        keys.insert(0, shapes._groups("name"))
    _matrix(page, shapes, "nwesd", "nWESD", [", ".join(key) for key in zip(*keys, strict=True)])
    if study.group and (subjects := _whole(page, study)):
        _matrix(page, subjects, "wesd", "Whole subjects' distance", subjects._groups(study.group))


def hint(study: Study) -> list[str]:
    """How to get the sections on groups, for a study that has columns to group by."""
    columns = [
        name
        for name in study.index.occasion_columns[1:]
        if 1 < len(set(study.index.column(name))) <= len(set(study.index.subjects)) / 2
    ]
    text = f"No groups were compared. The report can be made with a group: {listed(columns)}."
    return [text] if columns and study.group is None else []


def _matrix(page: Page, members: Population, metric: str, title: str, groups: list[str]) -> None:
    order, names = np.argsort(groups, kind="stable").tolist(), members.names
    matrix = members.matrix(metric)[np.ix_(order, order)]
    picture = draw_matrix(matrix, [names[k] for k in order], title, "svg", sorted(groups))
    page.picture(picture, f"{title} of all pairs")


def _colours(study: Study) -> Grouping:
    return study.grouping if study.group or study.index.names_recur else None


def _shapes(page: Page, study: Study) -> Population:
    if len(study.index.usable) > MOST_DRAWN:
        page.notes(
            [f"Maps, matrices and retrieval use a random {MOST_DRAWN:,} shapes or subjects."]
        )
    return study.drawn(study.index.usable)


def _whole(page: Page, study: Study) -> Population | None:
    if study.subjects and len(study.subjects) > MOST_DRAWN:
        _shapes(page, study)
        return study.whole(study.drawn(study.index.usable, whole=True))
    return study.subjects
