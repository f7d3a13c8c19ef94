"""Charts that name their bars, rows and visits, which the library's charts leave to the drawer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wesd.base.chart import Chart, Series
from wesd.base.table import Table

from ..scene.labels import short_names
from .record import Record, Target

# As many names as stay readable along an axis.
MOST_NAMES = 26
_LONGEST_NAME = 40
# Light to dark, so that the order survives colour blindness and grey print.
SHADES = ("f3f7fc", "d6e6f4", "b0cfe8", "7fb1d9", "5091c6", "2a6fb0", "124f92", "082f62")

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
    charts = [
        ranking(chart) if chart.style == "bars" and _has_named_bars(chart) else chart
        for chart in record.result.charts
    ]
    if record.matrix:
        owners = short_names([item.owner for item in record.items])
        names = [
            f"{owner}: {item.name}" if len(set(owners)) > 1 else item.name
            for owner, item in zip(owners, record.items, strict=True)
        ]
        charts[0] = matrix(record.table, [t for t in record.targets if t], names)
    return charts


def _has_named_bars(chart: Chart) -> bool:
    return len(chart.series) == 1 and any(chart.series[0].labels)


def ranking(chart: Chart) -> Figure:
    """A chart of labelled bars, turned so that the names can be read. Many keep only their ends."""
    (bars,) = chart.series
    kept = [bar for bar in zip(bars.labels, bars.y, bars.rows, strict=True) if bar[1] is not None]
    half = (MOST_NAMES - 1) // 2
    if len(kept) > MOST_NAMES:
        gap = (f"({len(kept) - 2 * half:,} more in the table)", None, -1)
        kept = [*kept[:half], gap, *kept[-half:]]
    # Slicer's bars can only stand upright, so each of these is a thick line and a gap.
    points = [
        (x, place, row, name)
        for place, (name, value, row) in enumerate(kept, 1)
        if value is not None
        for x in (0.0, value, None)
    ]
    series = [_series(bars.name, points)] if points else []
    names = [(place, _short(name)) for place, (name, _, _) in enumerate(kept, 1)]
    return Figure(chart.title, chart.y_title, "", "ranking", series, y_ticks=names)


def matrix(table: Table, targets: Sequence[Target], names: Sequence[str]) -> Figure:
    """Every pair's nWESD as a shade, on both sides of the diagonal."""
    values = table.column("nwesd")
    scale = Shades(values)
    cells: list[list[tuple[int, int, int]]] = [[] for _ in SHADES]
    for row, (value, (a, b, *_)) in enumerate(zip(values, targets, strict=True)):
        if value is not None and b is not None:
            cells[scale.step(value)] += [(a + 1, b + 1, row), (b + 1, a + 1, row)]
    used = [step for step in reversed(range(len(SHADES))) if cells[step]]
    places = range(1, len(names) + 1, -(-len(names) // MOST_NAMES))
    return Figure(
        "nWESD of all pairs",
        "",
        "",
        "matrix",
        [_series(scale.name(step), cells[step]) for step in used],
        x_ticks=[(place, str(place)) for place in places[:: 1 + (places.step > 1)]],
        y_ticks=[(place, f"{_short(names[place - 1])}  #{place}") for place in places],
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


def _short(name: str) -> str:
    """Both ends are kept: names often differ only in a closing number."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 3]}...{name[-half:]}"
