"""The shapes of a cohort, in order of their distance from one of them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..base.errors import WESDError
from ..base.result import Result
from ..base.settings import check_count
from ..base.table import Column, Row, Table
from ..comparisons.charts import distance_chart
from ..comparisons.rows import pair_row, pair_table
from .population import ITEM

if TYPE_CHECKING:
    from .cohort import Cohort


def most_similar(cohort: Cohort, query: int | str, count: int | None = None) -> Result:
    position, names = _position(cohort, query), cohort.names
    if count is not None:
        check_count("count", count, 1)
    others = [k for k in range(len(cohort)) if k != position]
    reference, settings = cohort._entries[position], cohort._settings
    table = pair_table(
        [pair_row(reference, cohort._entries[k], settings) for k in others], settings
    )
    rows: list[Row] = [
        {"item": names[k], "rank": None} | row for k, row in zip(others, table, strict=True)
    ]
    ranked = sorted((row for row in rows if row["nwesd"] is not None), key=lambda row: row["nwesd"])
    for rank, row in enumerate(ranked, 1):
        row["rank"] = rank
    columns = (ITEM, Column("rank", "Rank", int, "1 is the most similar."), *table.columns)
    table = Table(
        columns, ranked[:count] + [row for row in rows if row["rank"] is None], cohort.notes
    )
    answer = f"No shape could be compared with “{names[position]}”."
    if ranked:
        first = ranked[0]
        answer = (
            f"The most like “{names[position]}” is “{first['item']}” (nWESD {first['nwesd']:.3f})."
        )
    return cohort._result(
        "Which shapes are most like this one?",
        answer,
        table,
        charts=[distance_chart(table, table.column("item"))],
        shown=("rank", "item", "nwesd", "wesd", "volume"),
        focus=0 if ranked else None,
    )


def _position(cohort: Cohort, query: int | str) -> int:
    if not isinstance(query, str):
        check_count("The query's position", query, 0, len(cohort) - 1)
        return query
    names = cohort.names
    found = [k for k, name in enumerate(names) if name == query]
    found = found or [k for k, name in enumerate(names) if query.casefold() in name.casefold()]
    if len(found) != 1:
        choices = [names[k] for k in found] or names
        raise WESDError(
            f"{query!r} fits {len(found)} shapes, not one. Choose from: "
            f"{'; '.join(choices[:20])}{'; ...' if len(choices) > 20 else '.'}"
        )
    return found[0]
