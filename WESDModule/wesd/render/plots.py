"""Draws charts and matrices. No window or display is needed."""

from __future__ import annotations

import io
import itertools
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.atomic import PathLike, replacing
from ..base.chart import Chart
from ..base.errors import WESDError
from ..base.extras import require

_FORMATS = ("png", "svg", "pdf")
_MAX_NAMED = 40
_MAX_LEGEND = 20
_MAX_MATRIX_PIXELS = 1_000
# More points than this are drawn as pixels, or an .svg grows by megabytes.
_MAX_VECTOR_POINTS = 2_000
# The height of a point's name, as a fraction of the axes.
_NAME_HEIGHT = 0.055
_NO_GLYPH = "No installed font has some letters of the names. An .svg picture keeps them as text."
_MARKERS = "os^Dv"
_STYLE = {
    # A dollar sign in a user's name is text, not mathematics.
    "text.parse_math": False,
    # The viewer's fonts then draw the text, in any script.
    "svg.fonttype": "none",
    "svg.hashsalt": "wesd",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# What Linux, Windows and macOS have for the scripts that Matplotlib's own font lacks.
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")


def check_target(path: PathLike) -> str:
    """The picture's format. Called before solving, so that no work is lost to a typo."""
    require("matplotlib")
    kind = Path(path).suffix.lower()[1:]
    if kind not in _FORMATS:
        raise WESDError(f"Cannot draw {path}. End its name in .png, .svg or .pdf.")
    return kind


def save(path: PathLike, picture: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(picture)


def draw_charts(charts: Sequence[Chart], kind: str, columns: int = 2) -> bytes:
    columns = min(columns, len(charts))
    rows = -(-len(charts) // columns)
    named = max((len(s.labels) for c in charts if c.style == "bars" for s in c.series), default=0)
    height = max(4.0, 1.2 + 0.24 * named) if named <= _MAX_NAMED else 4.0
    with require("matplotlib").rc_context(_style()):
        figure = _figure(7.5 if columns == 1 else 5.5 * columns, height * rows)
        for number, chart in enumerate(charts, 1):
            _draw(figure.add_subplot(rows, columns, number), chart)
        return _rendered(figure, kind)


def draw_matrix(
    matrix: Floats, names: Sequence[str], title: str, kind: str, groups: Sequence[str] = ()
) -> bytes:
    """``groups`` gives each row's; runs of one group are fenced off and named."""
    matplotlib, size = require("matplotlib"), len(matrix)
    runs = [(name, len(list(run))) for name, run in itertools.groupby(groups)]
    with matplotlib.rc_context(_style()):
        figure = _figure(8.5, 7.5) if size <= _MAX_NAMED else _figure(7.2, 6)
        axes, step = figure.add_subplot(), -(-size // _MAX_MATRIX_PIXELS)
        image = axes.imshow(
            matrix[::step, ::step],
            cmap=matplotlib.colormaps["viridis_r"].with_extremes(bad="lightgrey"),
            interpolation="nearest",
            extent=(-0.5, size - 0.5, size - 0.5, -0.5),
        )
        figure.colorbar(image, label=title, shrink=0.8)
        axes.set_title(
            f"{title} between all pairs" + (f" (every {step}th shape)" if step > 1 else "")
        )
        if size <= _MAX_NAMED:
            axes.set_xticks(range(size), map(_short, names), rotation=90, fontsize=8)
            axes.set_yticks(range(size), map(_short, names), fontsize=8)
        if 1 < len(runs) <= _MAX_NAMED:
            ends = np.cumsum([length for _, length in runs]) - 0.5
            middles = ends - np.array([length for _, length in runs]) / 2
            labels = [_short(name) for name, _ in runs]
            for end in ends[:-1]:
                axes.axhline(end, color="white", linewidth=1.2)
                axes.axvline(end, color="white", linewidth=1.2)
            upright = sum(map(len, labels)) > 50
            axes.set_xticks(middles, labels, rotation=90 * upright, fontsize=9)
            if size > _MAX_NAMED:
                axes.set_yticks(middles, labels, fontsize=9)
        return _rendered(figure, kind)


def _draw(axes: Any, chart: Chart) -> None:
    axes.set(title=chart.title, xlabel=chart.x_title, ylabel=chart.y_title)
    handles: list[Any] = []
    many = sum(len(series.x) for series in chart.series) > _MAX_VECTOR_POINTS
    for number, series in enumerate(chart.series):
        y = np.array(series.y, float)
        if chart.style == "bars" and 0 < len(series.labels) <= _MAX_NAMED:
            labels = [
                _short(text) + (" (no value)" if np.isnan(v) else "")
                for text, v in zip(series.labels, y, strict=True)
            ]
            axes.barh(series.x, np.nan_to_num(y), tick_label=labels)
            axes.set(xlabel=chart.y_title, ylabel="", ylim=(len(y) + 0.6, 0.4))
            _draw_band(axes.axvspan, chart)
            return
        if chart.style == "bars":
            handles.append(axes.bar(series.x, y))
        else:
            marker = "" if chart.style == "line" else _MARKERS[number // 10 % len(_MARKERS)]
            look = {"linestyle": "" if chart.style == "points" else "-", "marker": marker}
            if series.twin_of is not None:
                look = {"linestyle": "--", "color": handles[series.twin_of].get_color()}
            handles += axes.plot(series.x, y, markersize=4, alpha=0.85, rasterized=many, **look)
    if all(float(x).is_integer() for series in chart.series for x in series.x):
        axes.xaxis.get_major_locator().set_params(integer=True)
    if chart.log_y:
        axes.set_yscale("log")
        # The default labels are written as mathematics.
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    axes.grid(alpha=0.25)
    _annotate(axes, chart)
    _draw_band(axes.axhspan, chart)
    if 1 < len(handles) <= _MAX_LEGEND:
        aside = len(handles) > 5 or chart.style == "points"
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if aside else {}
        legend = axes.legend(handles, ["."] * len(handles), fontsize=8, **place)
        # Set afterwards: a legend drops names that begin with an underscore.
        for text, series in zip(legend.get_texts(), chart.series, strict=True):
            text.set_text(_short(series.name))


def _draw_band(span: Any, chart: Chart) -> None:
    """Its name goes under the chart, where it can hide no point."""
    if chart.band:
        axes = span(chart.band.low, chart.band.high, color="grey", alpha=0.25, linewidth=0).axes
        name = textwrap.fill(f"Grey band: {chart.band.name}", 60)
        axes.set_xlabel(f"{axes.get_xlabel()}\n{name}".strip())


def _annotate(axes: Any, chart: Chart) -> None:
    if chart.equal_scales:
        axes.set_aspect("equal", adjustable="datalim")
        axes.apply_aspect()
        axes.locator_params(nbins=5)
    if chart.limit is not None:
        axes.axhline(chart.limit, color="firebrick", linestyle="--", linewidth=1)
        above = {"transform": axes.get_yaxis_transform(), "ha": "right", "va": "bottom"}
        axes.text(0.99, chart.limit, f"limit {chart.limit:g}", color="firebrick", **above)
    if names := chart.x_names:
        slanted = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 50 else {}
        axes.set_xticks(range(len(names)), map(_short, names), fontsize=9, **slanted)
        axes.set_xlim(-0.5, len(names) - 0.5)
        axes.axhline(0, color="grey", linewidth=0.8)
    # From the top down, each name a line below the last, so that none hides another.
    ceiling, limits = 1 + _NAME_HEIGHT / 2, (axes.get_xlim(), axes.get_ylim())
    for left, (x, y, text) in enumerate(sorted(chart.marked, key=lambda mark: -mark[1])):
        across, up = (np.interp(v, span, (0, 1)) for v, span in zip((x, y), limits, strict=True))
        floor = (len(chart.marked) - left) * _NAME_HEIGHT
        ceiling = max(min(up + _NAME_HEIGHT / 2, ceiling - _NAME_HEIGHT), floor)
        side = -1 if across > 0.5 else 1
        axes.annotate(
            _short(text),
            (x, y),
            (across + 0.07 * side, ceiling),
            textcoords="axes fraction",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=8,
            zorder=1.8,  # Over the grid, and under the points.
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1},
            arrowprops={"arrowstyle": "-", "color": "grey", "relpos": (side < 0, 0.5)},
        ).set_in_layout(False)


def _style() -> dict[str, object]:
    installed = require("matplotlib.font_manager").get_font_names()
    return _STYLE | {"font.family": ["sans-serif", *(f for f in _FALLBACK_FONTS if f in installed)]}


def _figure(width: float, height: float) -> Any:
    return require("matplotlib.figure").Figure((width, height), dpi=110, layout="constrained")


def _rendered(figure: Any, kind: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        figure.savefig(picture, format=kind)
    for text in dict.fromkeys(
        _NO_GLYPH if "Glyph" in str(w.message) else str(w.message) for w in caught
    ):
        if (text, kind) != (_NO_GLYPH, "svg"):
            warnings.warn(text, stacklevel=2)
    return picture.getvalue()


def _short(text: str) -> str:
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= 48 else f"{text[:20]}…{text[-27:]}"
