"""A chart as data. Matplotlib draws it for the shell and the report, and Slicer for the panel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .table import Row, Table


@dataclass(frozen=True)
class Series:
    """None in ``y`` is a gap. ``rows`` gives each point's row in the table, if it has one."""

    name: str
    x: Sequence[float]
    y: Sequence[float | None]
    rows: Sequence[int] = ()
    labels: Sequence[str] = ()
    # The earlier series whose colour this one takes; it is then drawn dashed.
    twin_of: int | None = None


@dataclass(frozen=True)
class Band:
    """A named range of values of y, such as the one within which two readers differ."""

    name: str
    low: float
    high: float


@dataclass(frozen=True)
class Chart:
    """``style`` is "line", "curve" (a line with markers), "points" or "bars"."""

    title: str
    x_title: str
    y_title: str
    style: str
    series: Sequence[Series]
    log_y: bool = False
    equal_scales: bool = False
    # A horizontal line.
    limit: float | None = None
    # The x, y and text of points that are named on the chart.
    marked: Sequence[tuple[float, float, str]] = ()
    # Names that stand in place of 0, 1, 2, ... on the horizontal axis.
    x_names: Sequence[str] = ()
    band: Band | None = None


def grouped(
    table: Table, key: Callable[[Row], tuple[str, ...]], x: Callable[[Row], float | None], y: str
) -> list[Series]:
    """A series for each key, named by the key's first part."""
    groups: dict[tuple[str, ...], list[tuple[float, float | None, int, str]]] = {}
    for number, row in enumerate(table):
        if (place := x(row)) is not None:
            groups.setdefault(key(row), []).append((place, row[y], number, row.get("item", "")))
    columns = {key: list(zip(*points, strict=True)) for key, points in groups.items()}
    return [Series(key[0], x, y, rows, labels) for key, (x, y, rows, labels) in columns.items()]
