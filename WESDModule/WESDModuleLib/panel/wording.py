"""What the panel says about tasks and results."""

from __future__ import annotations

from slicer.i18n import tr as _

from wesd.base.table import Table

_NAMES_PER_NOTE = 4


def menus() -> dict[str, dict[str, str]]:
    """For each choice that has a menu: its stored values, and the text shown for each."""
    return {
        "task": {
            "compare": _("Compare segments with a reference"),
            "pairs": _("Compare all pairs of segments"),
            "sequence": _("Follow segments across a sequence"),
            "map": _("Map a population"),
            "outliers": _("Find outliers"),
            "retrieval": _("Score how well groups separate"),
            "modes": _("Is a difference coarse or fine?"),
            "eigenfunctions": _("Show eigenfunctions"),
        },
        "against": {"frame": _("One frame"), "previous": _("The previous frame")},
        "group": {
            "name": _("Segment name"),
            "source": _("Segmentation"),
            "none": _("All in one group"),
        },
        "embedding": {"isomap": _("ISOMAP"), "mds": _("Classical MDS")},
        "method": {
            "voxel": _("Voxel (as published)"),
            "subvoxel": _("Subvoxel (for differing scans)"),
        },
        "normalize": {
            "auto": _("Automatic"),
            "volume": _("By volume: ignore size"),
            "first": _("By first eigenvalue: ignore size"),
            "none": _("None: size counts"),
        },
        "dim": {"auto": _("Automatic"), "2": _("2D"), "3": _("3D")},
    }


def how_to_read(table: Table) -> str:
    names = {column.name for column in table.columns}
    if "nwesd" in names:
        size = _("Size counts.") if table.rows[0]["normalize"] == "none" else _("Size is ignored.")
        scale = _("nWESD is 0 for equal shapes and grows towards 1 as they differ.")
        if "peak" not in names:
            return " ".join([scale, size, _("The most similar come first. Click a row to see it.")])
        peaks = [
            _("{name} changes most at frame {frame} (nWESD {nwesd:.4f}).").format(**row)
            for row in table
            if row["peak"]
        ]
        return " ".join(
            [scale, size, *peaks[:_NAMES_PER_NOTE], _("Click a point or a row to go to its frame.")]
        )
    if "outlier" in names:
        return _(
            "Outliers found: {count}. A score above 3.5 means that a segment is unusually unlike "
            "the rest of its group. Click its point or row to check it."
        ).format(count=table.column("outlier").count(True))
    if "x" in names:
        return _("Each point is a segment; near points have similar shapes. Click one to see it.")
    if "dcg" in names:
        return _(
            "Scores run from 0 to 1; at 1, every segment is nearest to those of its own group."
        )
    if "share" in names:
        return _(
            "Tall bars on the left mean that the overall form differs; on the right, the detail."
        )
    return _(
        "Red and blue are the opposite swings of a standing wave. Click a row to see its mode."
    )


def notes_text(table: Table) -> str:
    """Each note once, with the rows that it concerns; failures first."""
    concerned: dict[str, list[str]] = {}
    for row in sorted(table, key=lambda row: row.get("status") != "error"):
        name = row.get("item") or row.get("name") or ""
        if row.get("frame") is not None and "item" not in row:
            name = _("{name}, frame {frame}").format(**row)
        if row.get("status") != "cancelled":
            for note in (row.get("notes") or "").splitlines():
                concerned.setdefault(note, []).append(name)
    lines = list(table.notes)
    for note, rows in concerned.items():
        names = list(dict.fromkeys(rows))
        if len(rows) == len(table):
            lines.append(note)
        elif len(names) > _NAMES_PER_NOTE:
            lines.append(_("{note} ({count} rows)").format(note=note, count=len(rows)))
        else:
            lines.append(f"{note} ({'; '.join(names)})")
    return "\n".join(f"• {line}" for line in lines)
