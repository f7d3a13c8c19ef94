"""One self-contained HTML page about a cohort. It has no scripts and loads nothing."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from html import escape

import numpy as np

from .. import __version__
from ..base.atomic import PathLike, write_text
from ..base.errors import WESDError
from ..base.settings import exponent
from ..base.table import Table, readable
from ..studies.cohort import Cohort, Grouping
from .plots import draw_charts, draw_matrix
from .study_charts import map_chart, outlier_chart

_MAX_ROWS = 2_000
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>WESD cohort report</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
img { max-width: 100%; margin-top: 1rem }
table { border-collapse: collapse; font-size: 13px }
th, td { border-bottom: 1px solid #ddd; padding: .2rem .6rem; text-align: left }
td { vertical-align: top }
td { white-space: pre-line; overflow-wrap: break-word; max-width: 28rem }
.note { background: #fff4d6; padding: .4rem .7rem }
</style>
<h1>WESD cohort report</h1>"""


def write_report(cohort: Cohort, path: PathLike, group: Grouping = "name") -> None:
    """Write the failures, outliers, map, matrix and shapes of a cohort as one HTML file."""
    shapes, groups = cohort.table(), cohort._groups(group)
    failed = [row for row in shapes if row["status"] != "ok"]
    settings = cohort._settings
    p = exponent(settings.p, next((s.dim for s in cohort.spectra if s), settings.dim or 3))
    parts = [
        _HEAD,
        _text(
            f"{len(cohort)} shapes, by wesd {__version__}. Method {settings.method}, "
            f"{settings.modes} modes, p = {p:g}, normalisation "
            f"{settings.normalize}."
        ),
        *(_text(note, "note") for note in cohort.notes),
    ]
    if failed:
        parts += ["<h2>Failed</h2>", _table(Table(shapes.columns, failed), ["item", "notes"])]
    for title, section in (("Outliers", _outliers), ("Map", _map), ("Distances", _matrix)):
        parts.append(f"<h2>{title}</h2>")
        try:
            parts += section(cohort, groups)
        except WESDError as error:
            parts.append(_text(str(error), "note"))
    names = [column.name for column in shapes.columns]
    carried = [name for name in names[names.index("notes") + 1 :] if name != "subject"]
    parts += [
        "<h2>Shapes</h2>",
        _table(shapes, ["item", *carried, "volume", "voxels", "islands", "notes"]),
    ]
    write_text(path, "\n".join(parts) + "\n</html>\n")


def _outliers(cohort: Cohort, groups: Sequence[str]) -> list[str]:
    table = cohort.outliers(groups)
    flagged = sorted((row for row in table if row["outlier"]), key=lambda row: -row["score"])
    return [
        _text(f"Shapes unusually far from the rest of their group: {len(flagged)}."),
        *(
            [_table(Table(table.columns, flagged), ["item", "group", "score", "volume", "islands"])]
            if flagged
            else []
        ),
        *_own_notes(table, cohort),
        _image(draw_charts([outlier_chart(table)], "svg"), "Outlier score of each shape"),
    ]


def _map(cohort: Cohort, groups: Sequence[str]) -> list[str]:
    table = cohort.embed(groups)
    return [
        *_own_notes(table, cohort),
        _image(draw_charts([map_chart(table)], "svg"), "ISOMAP of the shapes"),
    ]


def _matrix(cohort: Cohort, groups: Sequence[str]) -> list[str]:
    order, names = np.argsort(groups, kind="stable"), cohort.names
    matrix = cohort.matrix("nwesd")[np.ix_(order, order)]
    picture = draw_matrix(matrix, [names[k] for k in order], "nWESD", "svg")
    return [
        _text("Shapes are in order of group. Grey has no value."),
        _image(picture, "nWESD of all pairs"),
    ]


def _own_notes(table: Table, cohort: Cohort) -> list[str]:
    return [_text(note, "note") for note in table.notes[len(cohort.notes) :]]


def _text(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(text)}</p>'


def _image(svg: bytes, description: str) -> str:
    content = base64.b64encode(svg).decode()
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{content}">'


def _table(table: Table, names: Sequence[str]) -> str:
    columns = {column.name: column for column in table.columns}
    header = "".join(f"<th>{escape(columns[name].heading)}</th>" for name in names)
    rows = (
        "".join(f"<td>{escape(readable(row[name]))}</td>" for name in names)
        for row in table.rows[:_MAX_ROWS]
    )
    html = f"<table><tr>{header}</tr>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>"
    return html + (
        _text(f"Only the first {_MAX_ROWS:,} rows are shown.") if len(table) > _MAX_ROWS else ""
    )
