"""Keeps our views and models out of Slicer's Scene Views, which then store only our layout.

A Scene View is a set of sequences, one for every view and display node. Ours are not saved with the
scene, and Slicer crashes when it restores a slice view that is missing. Within a session, it would
put the colours and the scan of one row on the shapes of another.
"""

from __future__ import annotations

import slicer
import vtk

from ..type_aliases import BrowserNode, SequenceNode

_OUR_SEQUENCES = "SceneViewSequence_WESD"


def drop_our_nodes(scene: object = None, event: object = None) -> None:
    for browser in slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode"):
        if not browser.GetAttribute("SceneView"):
            continue
        sequences = vtk.vtkCollection()
        browser.GetSynchronizedSequenceNodes(sequences, False)
        ours = [sequence for sequence in sequences if _is_ours(sequence, browser)]
        # Any event from the browser would restore its Scene View.
        was_disabled = browser.GetDisableModifiedEvent()
        browser.SetDisableModifiedEvent(True)
        for sequence in ours:
            browser.RemoveSynchronizedSequenceNode(sequence.GetID())
            for node in filter(None, (sequence.GetStorageNode(), sequence)):
                slicer.mrmlScene.RemoveNode(node)
        browser.SetDisableModifiedEvent(was_disabled)


def _is_ours(sequence: SequenceNode, browser: BrowserNode) -> bool:
    node = browser.GetProxyNode(sequence)
    if node is None:
        return (sequence.GetName() or "").startswith(_OUR_SEQUENCES)
    return bool(node.GetAttribute("WESD.View")) or (node.GetSingletonTag() or "").startswith("WESD")
