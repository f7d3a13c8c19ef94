"""The title of the table on view, which columns it has, and how their values are written."""

from __future__ import annotations

from dataclasses import replace

from slicer.i18n import tr as _

from wesd.base.result import Result
from wesd.base.table import Column, readable

from ..results.record import Record

_TITLES = {"source": "From", "ref_name": "Compared with", "ref_source": "From"}
_FORMATS = {
    "nwesd": "{:.4f}",
    "volume": "{:,.0f}",
    "volume_change": "{:+.1%}",
    "added_volume": "{:.1%}",
    "share": "{:.2%}",
    "score": "{:.1f}",
    "percentile": "{:.0f}",
    "p_adjusted": "{:.2g}",
    "volume_p_value": "{:.2g}",
    "effect_size": "{:.0%}",
    "chance_effect_size": "{:.0%}",
}
_FORMATS |= {
    "nwesd_form": _FORMATS["nwesd"],
    "nearest_nwesd": _FORMATS["nwesd"],
    "x": _FORMATS["nwesd"],
    "y": _FORMATS["nwesd"],
    "volume_percentile": _FORMATS["percentile"],
}
# Columns that are left out unless a row reaches this.
_LEAST = {"added_volume": 0.005, "holes": 1, "peak": 1}
# Below this, a volume's decimals count.
_WHOLE_VOLUME = 100


def few_columns(result: Result) -> list[Column]:
    table = result.table
    columns = {column.name: column for column in table.columns}
    shown = dict.fromkeys([*result.shown, "notes"]) if result.shown else columns
    idle = {
        name for name, least in _LEAST.items() if all((r.get(name) or 0) < least for r in table)
    }
    return [
        replace(columns[name], title=_TITLES.get(name, columns[name].title))
        for name in shown
        if name in columns and name not in idle
    ]


def cell_text(name: str, value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return " ".join(value.split())
    form = _FORMATS.get(name.removeprefix("ref_"))
    if form is None or not isinstance(value, float):
        return readable(value)
    small_volume = form == _FORMATS["volume"] and value < _WHOLE_VOLUME
    return readable(value) if small_volume else form.format(value)


def title_of(record: Record | None, withdrawn: bool, stale: str) -> str:
    if record is None or withdrawn:
        return _("No result: the last run did not finish.") if withdrawn else ""
    states = {"running": _("Still running."), "cancelled": _("Cancelled, so incomplete.")}
    marks = [_("OUT OF DATE.") if stale else "", states.get(record.state, "")]
    return " ".join(filter(None, [*marks, record.result.title]))
