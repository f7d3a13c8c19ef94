"""The stand-ins must allow no more than Slicer does, or the panel's tests prove nothing."""

import ast
import json
import sys

import pytest

from support import data


def test_pythonqts_rules_are_enforced(user):
    ui = user.ui
    with pytest.raises(TypeError):
        ui.taskCombo.currentIndex()
    with pytest.raises(TypeError):
        ui.taskCombo.itemText(index=0)
    with pytest.raises(AttributeError):
        ui.applyButton.enable = False
    with pytest.raises(AttributeError):
        ui.nodeCombo.setNodeTypes([])
    with pytest.raises(AssertionError, match="no signal"):
        ui.nodeCombo.connect("currentNodeChanged(vtkMRMLNode)", print)
    seen = []
    ui.largestIslandCheck.connect("toggled(bool)", lambda: seen.append("dropped"))
    ui.largestIslandCheck.connect("toggled(bool)", lambda value=None: seen.append(value))
    ui.largestIslandCheck.checked = True
    assert seen == ["dropped", True]


@pytest.fixture(params=["HEAD", "v5.8.1"])
def api(request):
    return json.loads((data.SHARED / "slicer-api.json").read_text())[request.param]


@pytest.mark.shared
def test_widgets_expose_only_what_slicer_does(user, api):
    from host import widgets

    for kind in widgets.StandIn.__subclasses__():
        listed = api["widgets"][kind.__name__]
        family = [listed, *(api["widgets"][b] for b in listed["bases"] if b in api["widgets"])]
        assert set(kind.METHODS) <= {
            m for one in family for m in (*one["slots"], *one["invokables"])
        }
        assert set(kind.SIGNALS) <= {
            s["signature"] for group in listed["signals"].values() for s in group
        }
        own = {name for name, member in vars(kind).items() if isinstance(member, widgets.Property)}
        assert own <= {
            *listed["properties"],
            *(["text"] if "QAbstractButton" in listed["bases"] else []),
        }


@pytest.mark.shared
def test_python_helpers_exist_in_slicer(api):
    for name in ("slicer.i18n", "slicer.ScriptedLoadableModule"):
        for member, value in vars(sys.modules[name]).items():
            if member[0] != "_":
                methods = {m for m in vars(value) if m[0] != "_"}
                assert methods <= set(api["python"][name][member].get("members", ()))
    used = {
        node.attr
        for path in (data.ROOT / "WESDModule").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "slicer.util"
    }
    assert "loadUI" in used and used <= set(api["python"]["slicer.util"])
