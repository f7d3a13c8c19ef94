"""A tree of the scene's segments, each with a tick box."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import qt

from ..kinds import (
    ShapeNode,
    Widget,
)

Listing = Sequence[tuple[ShapeNode, Mapping[str, str]]]


class Picker:
    def __init__(self, tree: Widget) -> None:
        self._tree = tree
        self._listing: Listing = []
        self._titles: list[str] = []

    def fill(self, listing: Listing, ticked: Sequence[tuple[ShapeNode, str]]) -> None:
        """``listing`` has each node with its segments' names by key."""
        titles = [node.GetName() or "" for node, _ in listing]
        # Rebuilding would lose the scroll position, and a playing sequence asks on every frame.
        if (listing, titles) != (self._listing, self._titles):
            self._listing, self._titles = listing, titles
            self._rebuild()
        chosen = {(node.GetID(), key) for node, key in ticked}
        for node, key, item in self._items():
            item.setCheckState(
                0, qt.Qt.Checked if (node.GetID(), key) in chosen else qt.Qt.Unchecked
            )

    def ticked(self) -> list[tuple[ShapeNode, str]]:
        return [
            (node, key) for node, key, item in self._items() if item.checkState(0) == qt.Qt.Checked
        ]

    def segments(self) -> list[tuple[ShapeNode, str]]:
        return [(node, key) for node, names in self._listing for key in names]

    def _rebuild(self) -> None:
        self._tree.clear()
        tickable = qt.Qt.ItemIsEnabled | qt.Qt.ItemIsUserCheckable
        for title, (_, names) in zip(self._titles, self._listing, strict=True):
            branch = qt.QTreeWidgetItem(self._tree)
            branch.setText(0, title)
            branch.setFlags(tickable | qt.Qt.ItemIsAutoTristate)
            for name in names.values():
                leaf = qt.QTreeWidgetItem(branch)
                leaf.setText(0, name)
                leaf.setFlags(tickable)
        self._tree.expandAll()

    def _items(self) -> list[tuple[ShapeNode, str, Widget]]:
        return [
            (node, key, self._tree.topLevelItem(branch).child(leaf))
            for branch, (node, names) in enumerate(self._listing)
            for leaf, key in enumerate(names)
        ]
