"""Charts that name their bars, rows and visits, which the library's charts leave to the drawer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wesd.base.chart import Chart, Series
from wesd.base.table import Table

from ..scene.labels import short_names, without_ending
from .record import Record, Target

# As many bars as can have their names on a small screen.
MOST_BARS = 21
# Light to dark, so that the order survives colour blindness and grey print.
SHADES = ("f3f7fc", "d6e6f4", "b0cfe8", "7fb1d9", "5091c6", "2a6fb0", "124f92", "082f62")
# They can be told apart on a dark view and on a white chart, and with colour blindness.
FATE_COLOURS = {
    "new": "ff4d6a",
    "grew": "ffa51f",
    "merged": "d9c400",
    "split": "c58bff",
    "steady": "c6cbd3",
    "baseline": "c6cbd3",
    "shrank": "4da3ff",
    "gone": "3fd6a0",
}

Names = Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Figure(Chart):
    """Adds the styles "ranking" (a bar to the right for each y) and "matrix" (a square a point).

    Attributes
    ----------
    x_ticks, y_ticks : places on an axis, and the text that stands there in place of numbers
    colours : one for each series, in hexadecimal
    """

    x_ticks: Names = ()
    y_ticks: Names = ()
    colours: Sequence[str] = ()


def charts_for(record: Record) -> list[Chart]:
    """The result's charts, in the forms that suit Slicer's plot view."""
    charts = list(record.result.charts)
    for number, chart in enumerate(charts):
        if chart.style == "bars" and len(chart.series) == 1 and any(chart.series[0].labels):
            charts[number] = ranking(chart)
        elif chart.style == "curve" and "visits" in record.facts:
            charts[number] = _with_visits(chart, **record.facts["visits"])
    if record.matrix:
        charts[0] = matrix(record.table, [t for t in record.targets if t], item_names(record))
    return charts


def node_names(record: Record) -> dict[str, str]:
    """A short name for each node of the result, by its whole name. A visit has the chart's."""
    owners = [item.owner for item in record.items]
    if visits := record.facts.get("visits"):
        names = {item.owner: visits["names"][item.frame] for item in record.items}
        if len(names) == len(visits["names"]):
            return names
    return dict(zip(owners, short_names(owners), strict=True))


def item_names(record: Record) -> list[str]:
    """As little of each item's node and segment as tells it from the others."""
    owners, names = node_names(record), {item.name for item in record.items}
    if len(owners) == 1:
        return [item.name for item in record.items]
    if len(names) == 1:
        return [owners[item.owner] for item in record.items]
    return [f"{owners[item.owner]}: {item.name}" for item in record.items]


def cell_names(record: Record) -> dict[str, str]:
    """The short form of each name that a table's cell may hold."""
    nodes = node_names(record)
    short = nodes | {without_ending(whole): name for whole, name in nodes.items()}
    for item, name in zip(record.items, item_names(record), strict=True):
        short[item.title] = short[f"{without_ending(item.owner)}: {item.name}"] = name
    # A segment that is called as its node is keeps its own name.
    return short | {item.name: item.name for item in record.items}


def rgb(colour: str) -> tuple[float, float, float]:
    red, green, blue = (channel / 255 for channel in bytes.fromhex(colour))
    return red, green, blue


def _with_visits(
    chart: Chart, names: Sequence[str], x: Sequence[float], title: str, noun: str
) -> Figure:
    """The arguments are a Timeline's. Each visit's name stands at its place, over its day."""
    is_dated = bool(title)
    places = range(len(names)) if chart.x_names or not x else x
    ticks = [
        (place, f"{name}\nday {place:,.0f}" if is_dated else name)
        for place, name in zip(places, names, strict=True)
    ]
    return Figure(**vars(replace(chart, x_title="")), x_ticks=ticks)


def ranking(chart: Chart) -> Figure:
    """A chart of labelled bars, turned so that the names can be read. Many keep only their ends."""
    (bars,) = chart.series
    kept = [bar for bar in zip(bars.labels, bars.y, bars.rows, strict=True) if bar[1] is not None]
    half = MOST_BARS // 2
    if len(kept) > MOST_BARS:
        rest = (f"({len(kept) - 2 * half:,} more in the table)", None, -1)
        kept = [*kept[:half], rest, *kept[-half:]]
    # Slicer's bars can only stand upright, so each of these is a thick line, then a break.
    points = [
        (x, place, row, name)
        for place, (name, value, row) in enumerate(kept, 1)
        if value is not None
        for x in (0.0, value, None)
    ]
    series = [_series(bars.name, points)] if points else []
    names = [(place, name) for place, (name, _, _) in enumerate(kept, 1)]
    turned = replace(chart, x_title=chart.y_title, y_title="", style="ranking", series=series)
    return Figure(**vars(replace(turned, x_names=())), y_ticks=names)


def matrix(table: Table, targets: Sequence[Target], names: Sequence[str]) -> Figure:
    """Every pair's nWESD as a shade, on both sides of the diagonal."""
    values = table.column("nwesd")
    scale = Shades(values)
    cells: list[list[tuple[int, int, int]]] = [[] for _ in SHADES]
    for row, (value, (a, b, *_)) in enumerate(zip(values, targets, strict=True)):
        if value is not None and b is not None:
            cells[scale.step(value)] += [(a + 1, b + 1, row), (b + 1, a + 1, row)]
    used = [step for step in reversed(range(len(SHADES))) if cells[step]]
    places = range(1, len(names) + 1)
    return Figure(
        "nWESD of all pairs",
        "",
        "",
        "matrix",
        [_series(scale.name(step), cells[step]) for step in used],
        x_ticks=[(place, str(place)) for place in places],
        y_ticks=[(place, f"{names[place - 1]}  #{place}") for place in places],
        colours=[SHADES[step] for step in used],
    )


class Shades:
    """Equal steps from 0. The last is open, so that one far pair does not bleach the others."""

    def __init__(self, values: Sequence[float | None]) -> None:
        known = [value for value in values if value is not None] or [0.0]
        self._width = float(f"{np.percentile(known, 95) / (len(SHADES) - 1):.1g}") or 0.001

    def step(self, value: float) -> int:
        return min(int(value / self._width), len(SHADES) - 1)

    def name(self, step: int) -> str:
        return f"from {step * self._width:.3g}"


def _series(name: str, points: Sequence[tuple[Any, ...]]) -> Series:
    """From points of x, y, row and, optionally, label."""
    x, y, rows, *labels = zip(*points, strict=True)
    return Series(name, x, y, rows, labels[0] if labels else ())
