"""The one folder of the Data module that holds every node of ours."""

from __future__ import annotations

import slicer

from ..kinds import Node

_MARK = "WESD.Folder"


def file_away(node: Node) -> None:
    """Put a node in the folder, which is made if need be. Hidden nodes are in no folder."""
    if node.GetHideFromEditors():
        return
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    folder = _folder()
    if not folder:
        folder = tree.CreateFolderItem(tree.GetSceneItemID(), "WESD")
        tree.SetItemAttribute(folder, _MARK, "1")
        tree.SetItemExpanded(folder, False)
    item = tree.GetItemByDataNode(node)
    if not item:
        tree.CreateItem(folder, node)
    elif tree.GetItemParent(item) != folder:
        tree.SetItemParent(item, folder)


def remove_if_empty() -> None:
    tree, folder = slicer.mrmlScene.GetSubjectHierarchyNode(), _folder()
    if folder and not tree.GetNumberOfItemChildren(folder):
        tree.RemoveItem(folder)


def _folder() -> int:
    """Known by an attribute, so that the user may rename or move it. 0 if there is none."""
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    items: list[int] = []
    tree.GetItemChildren(tree.GetSceneItemID(), items, True)
    return next((item for item in items if tree.HasItemAttribute(item, _MARK)), 0)
