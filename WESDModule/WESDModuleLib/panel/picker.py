"""A tree of things to tick, under their titles."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterator
from typing import Any

import qt

from ..tasks.common.fields import Listing
from ..type_aliases import Widget


class Picker:
    def __init__(self, tree: Widget, on_tick: Callable[[list[Any]], None]) -> None:
        self._tree, self._filling = tree, False
        self._listing: Listing = []
        signal = "itemChanged(QTreeWidgetItem*,int)"
        tree.connect(signal, lambda: None if self._filling else on_tick(self.ticked()))

    def fill(self, listing: Listing, ticked: Collection[Hashable]) -> None:
        self._filling = True
        # Rebuilding would lose the scroll position, and a playing sequence asks on every frame.
        is_new = _in_order(listing) != _in_order(self._listing)
        if is_new:
            self._listing = listing
            self._rebuild()
        chosen, before = set(ticked), set(self.ticked())
        if is_new or chosen != before:
            for value, item in self._items():
                item.setCheckState(0, qt.Qt.Checked if value in chosen else qt.Qt.Unchecked)
            if first := [item for value, item in self._items() if value in chosen][:1]:
                self._tree.scrollToItem(first[0])
        self._filling = False

    def ticked(self) -> list[Any]:
        return [value for value, item in self._items() if item.checkState(0) == qt.Qt.Checked]

    def values(self) -> list[Any]:
        return [value for _, names in self._listing for value in names]

    @property
    def current(self) -> Any:
        return next((value for value, item in self._items() if item.isSelected()), None)

    @current.setter
    def current(self, wanted: object) -> None:
        for value, item in self._items():
            if value == wanted:
                self._tree.setCurrentItem(item)

    def _rebuild(self) -> None:
        tree = self._tree
        tree.clear()
        tree.rootIsDecorated = any(title is not None for title, _ in self._listing)
        tickable = qt.Qt.ItemIsEnabled | qt.Qt.ItemIsUserCheckable | qt.Qt.ItemIsSelectable
        for title, names in self._listing:
            branch = tree
            if title is not None:
                branch = qt.QTreeWidgetItem(tree)
                branch.setText(0, title)
                branch.setFlags(tickable | qt.Qt.ItemIsAutoTristate)
            for name in names.values():
                leaf = qt.QTreeWidgetItem(branch)
                leaf.setText(0, name)
                leaf.setFlags(tickable)
        tree.expandAll()

    def _items(self) -> Iterator[tuple[Any, Widget]]:
        for number, (title, names) in enumerate(self._listing):
            item = self._tree.topLevelItem
            item = item if title is None else item(number).child
            yield from ((value, item(place)) for place, value in enumerate(names))


def _in_order(listing: Listing) -> list[object]:
    return [(title, list(names.items())) for title, names in listing]
