"""Charts that several analyses share."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

import numpy as np

from ..base.chart import Chart, Series, grouped
from ..base.table import Row, Table
from ..base.wording import LEVEL, p_text, spoken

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


def groups_chart(table: Table) -> Chart:
    rows = range(len(table))
    labels = [
        spoken(row["name"]) + ("" if p is None else f" (p = {p_text(p)}){' *' * (p < LEVEL)}")
        for row in table
        for p in [row["p_adjusted"]]
    ]
    shares = [None if share is None else 100 * share for share in table.column("effect_size")]
    return Chart(
        "Do the groups differ? (* adjusted p under 0.05)",
        "",
        "Variation that lies between the groups (%)",
        "bars",
        [Series("Effect size", [row + 1 for row in rows], shares, rows, labels)],
    )


def strip_chart(
    title: str, columns: Sequence[str], values: Sequence[float], colours: Sequence[str]
) -> Chart:
    """Values of nWESD as points above the name of their column."""
    names, kinds = list(dict.fromkeys(columns)), sorted(set(colours))
    jitter = np.random.default_rng(0).uniform(0.15, 0.85, len(values)).tolist()
    points: dict[str, list[tuple[float, float]]] = {kind: [] for kind in kinds}
    for column, value, colour, shift in zip(columns, values, colours, jitter, strict=True):
        across = (kinds.index(colour) + shift) / len(kinds) - 0.5
        points[colour].append((names.index(column) + 0.7 * across, value))
    series = [
        Series(kind, [x for x, _ in own], [y for _, y in own]) for kind, own in points.items()
    ]
    return Chart(title, "", "nWESD (0 = alike)", "points", series, x_names=names)


def by_group(table: Table, x: Callable[[Row], float | None], y: str) -> list[Series]:
    """In order of name, so that a group has one colour in every chart."""
    return sorted(grouped(table, lambda row: (row["group"],), x, y), key=lambda own: own.name)
