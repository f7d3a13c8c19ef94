"""The title of the table on view, which columns it has, and how their values are written."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from slicer.i18n import tr as _

from wesd.base.note import notes_in
from wesd.base.table import Column, Table, readable
from wesd.base.wording import counted

from ..results.record import Record

_TITLES = {
    "source": "From",
    "ref_name": "Compared with",
    "ref_source": "From",
    "diameter": "Diameter",
}
# A column has the format of the first of these that is one of the words of its name.
_FORMATS = {
    "change": "{:+,.1%}",
    "difference": "{:+,.1%}",
    "p": "{:.2g}",
    "effect": "{:.0%}",
    "percentile": "{:.0f}",
    "score": "{:.1f}",
    "added": "{:.1%}",
    "share": "{:.2%}",
    "dice": "{:.3f}",
    **dict.fromkeys(("nwesd", "x", "y"), "{:.4f}"),
}
# Columns that say nothing while all rows have one value.
_IDLE_IF_EQUAL = ("subject", "frame", "outcome")
# In mm³. Smaller volumes are not given in mL.
_LEAST_FOR_ML = 100


@dataclass(frozen=True)
class ShownColumn:
    column: Column
    text: Callable[[Any], str]


def all_columns(table: Table) -> list[ShownColumn]:
    """With the units and the names that an exported file has."""
    return [ShownColumn(column, _writer(_format_of(column))) for column in table.columns]


def few_columns(
    table: Table, shown: Sequence[str], short: Mapping[str, str], complete: bool
) -> list[ShownColumn]:
    """Those that a person reads first, with volumes in mL and the ``short`` names of nodes.

    Once the table is ``complete``, columns that say nothing are left out.
    """
    by_name = {column.name: column for column in table.columns}
    names = dict.fromkeys([*shown, "notes"]) if shown else by_name
    columns = [by_name[name] for name in names if name in by_name]
    if complete:
        columns = [column for column in columns if not _is_idle(table, column.name)]
    volumes = [v for c in columns if c.unit == "mm³" for v in table.column(c.name) if v and v > 0]
    titled = (replace(c, title=_TITLES.get(c.name, c.title)) for c in columns)
    return [_for_reading(column, volumes, short) for column in titled]


def nwesd_text(value: float | None) -> str:
    return _writer(_FORMATS["nwesd"])(value)


def title_of(record: Record | None, withdrawn: bool, stale: str) -> str:
    if record is None or withdrawn:
        return _("No result: the last run did not finish.") if withdrawn else ""
    states = {"running": _("Still running."), "cancelled": _("Cancelled, so incomplete.")}
    marks = [_("OUT OF DATE.") if stale else "", states.get(record.state, "")]
    return " ".join(filter(None, [*marks, record.result.title]))


def _for_reading(column: Column, volumes: Sequence[float], short: Mapping[str, str]) -> ShownColumn:
    if column.name == "notes":
        return ShownColumn(column, _note_count)
    if column.unit == "mm³" and max(volumes, default=0) >= _LEAST_FOR_ML:
        # Three digits of the smallest, but nothing finer than a mm³.
        decimals = min(max(5 - math.floor(math.log10(min(volumes))), 0), 3)
        return ShownColumn(replace(column, unit="mL"), _writer(f"{{:,.{decimals}f}}", 0.001))
    return ShownColumn(column, _writer(_format_of(column), short=short))


def _is_idle(table: Table, name: str) -> bool:
    values = table.column(name)
    if not values:
        return False
    if name == "peak" and len(set(table.column("frame"))) <= 2:
        return True
    if name in _IDLE_IF_EQUAL or (name == "name" and "lesion" in table.rows[0]):
        return len(set(values)) == 1
    return name != "nwesd" and all(v is None or v is False or v == "" for v in values)


def _format_of(column: Column) -> str:
    if column.unit in ("mm", "°"):
        return "{:,.1f}"
    words = column.name.split("_")
    return next((form for word, form in _FORMATS.items() if word in words and not column.unit), "")


def _writer(
    form: str, factor: float = 1, short: Mapping[str, str] | None = None
) -> Callable[[Any], str]:
    def text(value: Any) -> str:
        if value is None:
            return ""
        if isinstance(value, str):
            return " ".join((short or {}).get(value, value).split())
        if form and isinstance(value, float):
            # No change is neither a gain nor a loss.
            return (form if value else form.replace("+", "")).format(value * factor)
        return readable(value)

    return text


def _note_count(cell: str | None) -> str:
    """The notes themselves are too long for a cell. They are under the table, and in its tips."""
    notes = notes_in(cell)
    if any(note.severity == "error" for note in notes):
        return str(_("error"))
    return counted(len(notes), "note") if notes else ""
