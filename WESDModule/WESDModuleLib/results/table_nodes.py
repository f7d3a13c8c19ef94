"""Fills a table node from the library's table."""

from __future__ import annotations

import math
from typing import Any

import vtk

from wesd.base.table import Table

from ..kinds import (
    TableNode,
)


def fill_table(node: TableNode, table: Table) -> None:
    node.RemoveAllColumns()
    node.SetUseColumnTitleAsColumnHeader(True)
    for column in table.columns:
        values = table.column(column.name)
        if column.kind is not float and all(value is None for value in values):
            continue
        cells: list[Any]
        if column.kind is str:
            # A tab, line break or double quote would corrupt the table's file when it is saved.
            array, cells = (
                vtk.vtkStringArray(),
                [" ".join((v or "").split()).replace('"', "”") for v in values],
            )
        elif column.kind is bool:
            array, cells = vtk.vtkStringArray(), ["yes" if value else "" for value in values]
        elif column.kind is int and None not in values:
            array, cells = vtk.vtkIntArray(), values
        else:
            array, cells = vtk.vtkDoubleArray(), [math.nan if v is None else v for v in values]
        array.SetName(column.name)
        for cell in cells:
            array.InsertNextValue(cell)
        node.AddColumn(array)
        node.SetColumnTitle(column.name, column.title)
        node.SetColumnUnitLabel(column.name, column.unit)
        node.SetColumnDescription(column.name, column.description)
