"""Fills a table node from the library's table."""

from __future__ import annotations

from typing import Any

import numpy as np
import vtk
from vtk.util import numpy_support

from wesd.base.table import Table

from ..type_aliases import TableNode


def fill_table(node: TableNode, table: Table) -> None:
    node.RemoveAllColumns()
    node.SetUseColumnTitleAsColumnHeader(True)
    for column in table.columns:
        values = table.column(column.name)
        if column.kind is not float and all(value is None for value in values):
            continue
        array = _array(column.kind, values)
        array.SetName(column.name)
        node.AddColumn(array)
        node.SetColumnTitle(column.name, column.title)
        node.SetColumnUnitLabel(column.name, column.unit)
        node.SetColumnDescription(column.name, column.description)


def _array(kind: type, values: list[Any]) -> vtk.vtkAbstractArray:
    if kind is int and None not in values:
        return numpy_support.numpy_to_vtk(np.array(values), True, vtk.VTK_INT)
    if kind in (int, float):
        return numpy_support.numpy_to_vtk(np.array(values, float), True, vtk.VTK_DOUBLE)
    array, texts = vtk.vtkStringArray(), {value: _text(value) for value in set(values)}
    for value in values:
        array.InsertNextValue(texts[value])
    return array


def _text(value: str | bool | None) -> str:
    if not isinstance(value, str):
        return "yes" if value else ""
    # A tab, line break or double quote would corrupt the table's file when it is saved.
    return " ".join(value.split()).replace('"', "”")
