"""The title of the table on view, which columns it has, and how their values are written."""

from __future__ import annotations

from dataclasses import replace

from slicer.i18n import tr as _

from wesd.base.table import Column, readable

from ..results.record import Record

_OWNED = "name source"
_CHANGE = "nwesd nwesd_form volume volume_change peak added_volume holes notes"
_FEW = {
    "compare": f"{_OWNED} nwesd volume added_volume holes notes",
    "pairs": f"{_OWNED} ref_name ref_source nwesd notes",
    "sequence": f"name frame index_value {_CHANGE}",
    "visits": f"name index_value {_CHANGE}",
    "map": f"{_OWNED} item group x y volume notes",
    "outliers": f"{_OWNED} item group outlier score driver volume notes",
    "groups": "name p_adjusted effect_size chance_effect_size volume_p_value subjects notes",
    "unusual": f"{_OWNED} percentile unusual subjects nearest volume_percentile notes",
    "cohort": f"{_OWNED} volume added_volume holes notes",
    "modes": "mode share wesd",
    "eigenfunctions": f"{_OWNED} mode eigenvalue notes",
}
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


def few_columns(record: Record) -> list[Column]:
    table = record.table
    columns = {column.name: column for column in table.columns}
    names = [name for name in _FEW.get(record.task, "").split() if name in columns] or list(columns)
    idle = {
        name for name, least in _LEAST.items() if all((r.get(name) or 0) < least for r in table)
    }
    if "name" in names:
        idle.add("item")
    if any(row.get("method") == "robust" for row in table):
        idle.add("holes")
    if record.state != "done":
        idle.add("peak")
    if record.task == "sequence" and all(r["index_value"] == str(r["frame"]) for r in table):
        idle.add("index_value")
    return [
        replace(columns[name], title=_TITLES.get(name, columns[name].title))
        for name in names
        if name not in idle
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


def title_of(record: Record | None, withdrawn: bool) -> str:
    if record is None or withdrawn:
        return _("No result: the last run did not finish.") if withdrawn else ""
    titles = {
        "pairs": _("nWESD of all pairs"),
        "visits": _("Change across visits"),
        "map": _("Places on the map"),
        "outliers": _("Outliers, worst first"),
        "retrieval": _("How well groups separate"),
        "groups": _("Differences between the groups"),
        "unusual": _("Place in the cohort"),
        "cohort": _("The saved cohort"),
        "modes": _("The difference, mode by mode"),
        "eigenfunctions": _("Eigenfunctions"),
    }
    target = record.target(0)
    if record.task == "compare" and target:
        title = _("Compared with {name}").format(name=record.items[target.reference or 0].title)
    elif record.task == "sequence":
        title = _("Change across {name}").format(name=record.items[0].owner)
    else:
        title = titles.get(record.task, "")
    states = {"running": _("Still running."), "cancelled": _("Cancelled, so incomplete.")}
    return f"{states.get(record.state, '')} {title}".strip()
