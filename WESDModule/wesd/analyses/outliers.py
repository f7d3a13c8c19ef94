"""Shapes that are far from the rest of their group."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats
from ..base.chart import Chart
from ..base.errors import WESDError
from ..base.limits import LEAST_GROUP
from ..base.note import Note, NoteCell
from ..base.result import Result
from ..base.table import Column, Row, Table
from ..base.wording import counted, listed
from ..cohorts.index import Grouping
from ..cohorts.observation import positions_by
from .charts import MOST_MARKED, by_group
from .check.gross import fault_summary, gross_faults

if TYPE_CHECKING:
    from .population import Population

# In a smaller group the spread is so uncertain that ordinary shapes are often flagged.
STEADY_GROUP = 20
# Iglewicz and Hoaglin's customary limit for the modified z-score.
LIMIT = 3.5
OUTLIER_COLUMNS = (
    Column("outlier", "Outlier", bool, f"Whether the score is above {LIMIT}."),
    Column("score", "Score", float, "Robust z-score of the typical WESD's logarithm."),
    Column("typical_wesd", "Typical WESD", float, "Median distance to the rest of its group."),
    Column("volume_score", "Volume's score", float, "The same score from volume alone."),
    Column("among", "Judged among", str, "The structure and group that it was compared with."),
)
_DRIVER = Column("driver", "Differs most in", str, "The part that is furthest from its group's.")
_SHOWN = ("item", "group", "outlier", "score", "volume_score", "typical_wesd", "volume", "driver")


@dataclass(frozen=True)
class OutliersResult(Result):
    """``faults`` are the sentences of the answer that name gross faults."""

    faults: Sequence[Note] = ()


def find_outliers(members: Population, group: Grouping, by: str | None = None) -> OutliersResult:
    noun = members._noun
    table = members._grouped(group, *OUTLIER_COLUMNS, *([_DRIVER] if members._parts else []))
    peers, notes = members._peers(group, by)
    sets = positions_by([peers[k] for k in members._usable], range(len(members._usable)))
    small = [name or "(none)" for name, own in sets.items() if len(own) < LEAST_GROUP]
    if len(small) == len(sets):
        raise WESDError(
            f"Finding outliers needs a group of {LEAST_GROUP} {noun}s or more of one kind. "
            f"Add {noun}s, or divide them into fewer groups."
        )
    unjudged = Note(f"Not judged: its group has under {LEAST_GROUP} {noun}s.", "not_judged")
    for name, own in sets.items():
        rows = [table.rows[members._usable[k]] for k in own]
        if len(own) >= LEAST_GROUP:
            _score(rows, members, own, name)
        else:
            for row in rows:
                row["notes"] = NoteCell(unjudged, row["notes"])
    if any(row["outlier"] and len(sets[row["among"]]) < STEADY_GROUP for row in table):
        text = (
            f"Some flags are from groups of under {STEADY_GROUP}, whose spread is so uncertain "
            "that ordinary ones are flagged more often."
        )
        notes.append(Note(text, "small_groups"))
    if small:
        text = (
            f"Not judged, for having under {LEAST_GROUP} {noun}s: "
            f"{counted(len(small), 'group')} ({listed(small, 3)})."
        )
        notes.append(Note(text, "not_judged"))
    # The score ignores size and place, and cannot see what is not there.
    faults = gross_faults(members._index, by)
    if not members._parts:
        for fault in (fault for fault in faults if not fault.lacking):
            row = table.rows[fault.position]
            row["notes"] = NoteCell(row["notes"], fault.note)
    rows = sorted(table, key=lambda row: np.inf if row["score"] is None else -row["score"])
    table = Table(table.columns, rows, (*table.notes, *notes))
    answer, summary = scores_sentence(table), fault_summary(faults)
    if summary:
        answer += f" The score can miss gross faults, and these were found. {' '.join(summary)}"
    result = members._result(
        "Outliers among whole subjects" if members._parts else "Outliers",
        answer,
        table,
        charts=[_chart(table)],
        shown=_SHOWN,
        focus=0,
    )
    return OutliersResult(**vars(result), faults=summary)


def _score(rows: Sequence[Row], members: Population, positions: list[int], among: str) -> None:
    space = members._space
    typical, scores = outlier_scores(space.matrix(positions))
    _, baseline = outlier_scores(space.volume_matrix(positions))
    for row, found in zip(rows, np.c_[scores, typical, baseline].tolist(), strict=True):
        row.update(zip(("score", "typical_wesd", "volume_score"), found, strict=True))
        row.update(outlier=row["score"] > LIMIT, among=among)
    if members._parts:
        medians = [np.median(matrix, axis=1) for matrix in space.part_matrices(positions, "wesd")]
        for row, part in zip(rows, np.argmax(medians, axis=0).tolist(), strict=True):
            row["driver"] = members._parts[part]


def outlier_scores(matrix: Floats) -> tuple[Floats, Floats]:
    """Each shape's median distance to the others, and the robust z-score of its logarithm.

    The median keeps several alike faults from hiding each other; the logarithm allows for the
    long upper tail that distances have even among good shapes.
    """
    typical = np.array([np.median(np.delete(row, own)) for own, row in enumerate(matrix)])
    logs = np.log(typical + 1e-6 * typical.max() + 1e-300)
    centred = logs - np.median(logs)
    # The floor keeps a group of near copies from making outliers of rounding.
    return typical, centred / max(1.4826 * float(np.median(abs(centred))), 0.1)


def scores_sentence(table: Table) -> str:
    judged = [row for row in table if row["score"] is not None]
    flagged = [row["item"] for row in judged if row["outlier"]]
    if not flagged:
        return f"None of the {len(judged):,} is unusually far from the others of its kind."
    verb = "is" if len(flagged) == 1 else "are"
    return (
        f"{len(flagged):,} of {len(judged):,} {verb} unusually far from the others of the same "
        f"kind, and worth a look: {listed((f'“{name}”' for name in flagged), 3)}."
    )


def _chart(table: Table) -> Chart:
    rank = {id(row): k for k, row in enumerate(table, 1) if row["score"] is not None}
    series = by_group(table, lambda row: rank.get(id(row)), "score")
    flagged = [(rank[id(row)], row["score"], row["item"]) for row in table if row["outlier"]]
    return Chart(
        f"Outliers: scores above {LIMIT}",
        "Rank, worst first",
        "Outlier score",
        "points",
        series,
        limit=LIMIT,
        marked=flagged[:MOST_MARKED],
    )
