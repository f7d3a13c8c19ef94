"""Charts that several analyses share."""

from __future__ import annotations

from collections.abc import Callable, Collection

from ..base.chart import Chart, Series, grouped
from ..base.table import Row, Table

MOST_MARKED = 8


def map_chart(
    table: Table,
    title: str = "Map of shapes: near means alike",
    marked: Collection[str] = (),
    prefix: str = "",
) -> Chart:
    """``prefix`` chooses other columns than x and y, and ``marked`` the items that are named."""
    x, y = f"{prefix}x", f"{prefix}y"
    series = by_group(table, lambda row: row[x], y)
    named = [(r[x], r[y], r["item"]) for r in table if r["item"] in marked and r[x] is not None]
    return Chart(
        title, "Axis 1", "Axis 2", "points", series, equal_scales=True, marked=named[:MOST_MARKED]
    )


def map_charts(table: Table, marked: Collection[str] = ()) -> list[Chart]:
    """With the map of volumes alone, where the table has one."""
    if "volume_x" not in table.rows[0]:
        return [map_chart(table, marked=marked)]
    return [
        map_chart(table, "Whole subjects, by shape", marked),
        map_chart(table, "Whole subjects, by volumes alone", marked, "volume_"),
    ]


def by_group(table: Table, x: Callable[[Row], float | None], y: str) -> list[Series]:
    """In order of name, so that a group has one colour in every chart."""
    return sorted(grouped(table, lambda row: (row["group"],), x, y), key=lambda own: own.name)
