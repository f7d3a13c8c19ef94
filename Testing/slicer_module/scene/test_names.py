import numpy as np
import pytest
import slicer

from host import nodes
from support.boxes import box


def labels(name="labels"):
    return nodes.labelmap(
        np.concatenate([box(3, 4, 5) * label for label in (1, 2, 3, 9)]), name=name
    )


def colour(node, names):
    table = nodes.add("ColorTable")
    table.SetTypeToUser()
    table.SetNumberOfColors(5)
    for label, name in names.items():
        table.SetColor(label, name, 1, 0, 0, 1)
    node.CreateDefaultDisplayNodes()
    node.GetDisplayNode().SetAndObserveColorNodeID(table.GetID())
    return node


def test_a_colour_table_names_labels_and_values_still_select(logic):
    node = colour(labels(), {1: "liver", 2: "2"})
    assert [shape.name for shape in logic.shapes(node)] == [
        "liver",
        "label 2",
        "label 3",
        "label 9",
    ]
    for wanted in ("liver", "label 1", 1, "1"):
        (shape,) = logic.shapes((node, wanted))
        assert (shape.name, shape.label) == ("liver", 1)


@pytest.mark.parametrize("palette", ["Labels", "Rainbow", "Random"])
def test_a_palette_names_nothing(logic, palette):
    node = labels()
    node.CreateDefaultDisplayNodes()
    node.GetDisplayNode().SetAndObserveColorNodeID(f"vtkMRMLColorTableNode{palette}")
    assert node.GetDisplayNode().GetColorNode() and logic.shapes(node)[0].name == "label 1"


def test_frames_take_their_names_from_the_proxy(logic):
    _, proxy, _ = nodes.sequence({t: labels() for t in range(2)})
    colour(proxy, {1: "cavity"})
    for wanted in ("cavity", "label 1", 1):
        table = logic.compareFrames(proxy, wanted, modes=5).table
        assert table.column("name") == ["cavity"] * 2
        assert not any("named" in notes for notes in table.column("notes"))


def test_a_name_is_free_again_once_its_node_is_gone():
    from WESDModuleLib.plugins.sample_data import load_ventricle

    first, second = load_ventricle(), load_ventricle()
    assert second.GetName() == first.GetName() + "_1"
    for node in [*slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode"), first]:
        slicer.mrmlScene.RemoveNode(node)
    assert load_ventricle().GetName() == "Synthetic ventricle"
