"""Our folders in the Data module: one for every result and picture, and those of a sample."""

from __future__ import annotations

import slicer

from ..type_aliases import Node

_MARK, _TITLE = "WESD.Folder", "WESD"


def put_in_folder(node: Node, title: str = _TITLE) -> None:
    """Put a node in the folder, which is made if need be. Hidden nodes are in no folder."""
    if node.GetHideFromEditors():
        return
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    folder = _folder(title)
    if not folder:
        folder = tree.CreateFolderItem(tree.GetSceneItemID(), title)
        tree.SetItemAttribute(folder, _MARK, title)
        tree.SetItemExpanded(folder, False)
    item = tree.GetItemByDataNode(node)
    if not item:
        tree.CreateItem(folder, node)
    elif tree.GetItemParent(item) != folder:
        tree.SetItemParent(item, folder)


def remove_if_empty() -> None:
    tree, folder = slicer.mrmlScene.GetSubjectHierarchyNode(), _folder(_TITLE)
    if folder and not tree.GetNumberOfItemChildren(folder):
        tree.RemoveItem(folder)


def _folder(title: str) -> int:
    """Known by an attribute, so that the user may rename or move it. 0 if there is none."""
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    items: list[int] = []
    tree.GetItemChildren(tree.GetSceneItemID(), items, True)
    return next((item for item in items if tree.GetItemAttribute(item, _MARK) == title), 0)
