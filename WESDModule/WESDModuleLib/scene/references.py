"""Values that hold nodes, as JSON. The nodes become references, which survive an import."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from typing import Any

import numpy as np

from ..type_aliases import Node
from .segments import Key

_ROLE, _COUNT = "WESD.Source{}", "WESD.Sources"


def encoded(value: Any, nodes: list[Node]) -> Any:
    """A node is written as its place in ``nodes``, to which it is added if need be."""
    if hasattr(value, "IsA"):
        if value not in nodes:
            nodes.append(value)
        return {"node": nodes.index(value)}
    if isinstance(value, Key):
        return {"key": str(value)}
    if isinstance(value, Mapping):
        return {"mapping": encoded(list(value.items()), nodes)}
    if isinstance(value, np.ndarray | np.generic):
        return encoded(value.tolist(), nodes)
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, Sequence):
        return [encoded(part, nodes) for part in value]
    return fspath(value) if isinstance(value, PathLike) else str(value)


def decoded(value: Any, nodes: Sequence[Node]) -> Any:
    """Sequences come back as tuples, and a deleted node as None."""
    if isinstance(value, list):
        return tuple(decoded(part, nodes) for part in value)
    if not isinstance(value, dict):
        return value
    if "node" in value:
        return nodes[value["node"]]
    return Key(value["key"]) if "key" in value else dict(decoded(value["mapping"], nodes))


def refer_to(holder: Node, nodes: Sequence[Node]) -> None:
    """Each gets a role of its own: under one role, deleting a node would move the later ones up."""
    for number in range(max(len(nodes), len(referred(holder)))):
        node = nodes[number] if number < len(nodes) else None
        holder.SetNodeReferenceID(_ROLE.format(number), node and node.GetID())
    holder.SetAttribute(_COUNT, str(len(nodes)))


def referred(holder: Node) -> list[Node]:
    """None stands for a node that has been deleted."""
    count = int(holder.GetAttribute(_COUNT) or 0)
    return [holder.GetNodeReference(_ROLE.format(number)) for number in range(count)]
