"""What the charts of a study show."""

from __future__ import annotations

from ..base.table import Table
from ..studies.retrieval import RetrievalScores
from .charts import Chart, Series, grouped


def map_chart(table: Table) -> Chart:
    series = grouped(table, lambda row: (row["group"],), lambda row: row["x"], "y")
    return Chart("Map of shapes: near means alike", "Axis 1", "Axis 2", "points", series)


def outlier_chart(table: Table) -> Chart:
    place = {id(row): number for number, row in enumerate(table, 1)}
    series = grouped(table, lambda row: (row["group"],), lambda row: place[id(row)], "score")
    return Chart(
        "Outliers: scores above 3.5", "Row of the table", "Outlier score", "points", series
    )


def precision_chart(scores: RetrievalScores) -> Chart:
    curve = Series("Precision", scores.recall.tolist(), scores.precision.tolist())
    return Chart("Precision and recall", "Recall", "Precision", "curve", [curve])
