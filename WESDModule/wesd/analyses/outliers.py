"""Shapes that are far from the rest of their group."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..base.table import Column, Table
from ..base.wording import listed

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


def outliers_sentence(table: Table) -> str:
    judged = [row for row in table if row["score"] is not None]
    flagged = [row["item"] for row in judged if row["outlier"]]
    if not flagged:
        return f"None of the {len(judged):,} is unusually far from the others of its kind."
    verb = "is" if len(flagged) == 1 else "are"
    return (
        f"{len(flagged):,} of {len(judged):,} {verb} unusually far from the others of the same "
        f"kind, and worth a look: {listed((f'“{name}”' for name in flagged), 3)}."
    )
