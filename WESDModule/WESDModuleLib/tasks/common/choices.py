"""What the user chose in the panel. It is kept with the scene, and completed from the scene."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import slicer

from ...results.request import Request
from ...scene.contents import SceneContents
from ...scene.references import decoded, encoded, refer_to, referred
from ...scene.segments import Key
from ...type_aliases import Node
from .calls import settings_of, work_of
from .settings import SETTINGS, options_of
from .task import TASKS, in_order

FORMAT_VERSION = 3


class Choices(SimpleNamespace):
    """Has the chosen ``task``, the ``scene``'s contents, and an attribute for each field.

    ``stored`` holds only what the user has chosen, and ``fields`` are those that apply.
    """

    def __init__(self) -> None:
        parameters = slicer.mrmlScene.GetSingletonNode("WESDModule", "vtkMRMLScriptedModuleNode")
        self.stored = load(parameters) if parameters else {}
        self.task = TASKS.get(self.stored.get("task", ""), in_order()[0])
        self.scene, self.fields = SceneContents(), []
        for field in (*self.task.fields, *SETTINGS):
            value = None
            if field.when(self):
                value = field.value(self.stored.get(field.name), self)
                self.fields.append(field)
            setattr(self, field.name, value)

    def request(self) -> Request:
        """Raises WESDError with the reason why Apply cannot be pressed yet."""
        for field in self.fields:
            field.check(getattr(self, field.name))
        request = self.task.call.request(**options_of(self) | self.task.arguments(self))
        settings_of(request)
        work_of(request)
        return replace(request, from_panel=True)


def load(parameters: Node) -> dict[str, Any]:
    stored = json.loads(parameters.GetParameter("Choices") or '{"version": 0}')
    if stored["version"] in (1, 2):
        return _from_older(stored, parameters.GetNodeReference)
    return dict(decoded(stored["values"], referred(parameters))) if "values" in stored else {}


def store(parameters: Node, changes: Mapping[str, Any]) -> None:
    """A change to None leaves that choice to the scene again."""
    nodes: list[Node] = []
    values = encoded(load(parameters) | dict(changes), nodes)
    with slicer.util.NodeModify(parameters):
        refer_to(parameters, nodes)
        parameters.SetParameter(
            "Choices", json.dumps({"version": FORMAT_VERSION, "values": values})
        )


def _from_older(stored: dict[str, Any], node_of: Callable[[str], Node]) -> dict[str, Any]:
    """Versions 1 and 2 had one list of ticks for all tasks, and two tasks over time."""
    lists, count, task = stored.pop("ticked", None), stored.pop("visits", None), stored["task"]
    values = {name: tuple(v) if isinstance(v, list) else v for name, v in stored.items()}
    values |= {"node": node_of("Input"), "sequence": node_of("Sequence")}
    ticks = tuple(
        (node_of(f"Ticked{k}"), Key(key)) for k, keys in enumerate(lists or ()) for key in keys
    )
    if values.pop("version") == 1 and task == "sequence":
        own = tuple(key for node, key in ticks if node is values["node"])
        values |= {"sequence": values.pop("node"), "followed": own}
    elif lists is not None:
        values |= dict.fromkeys(("ticked", "compared", "peers"), ticks)
        reference = values["node"], values.get("segment")
        values["other"] = next((tick for tick in ticks if tick != reference), None)
    if count is not None:
        visits = tuple(node_of(f"Visit{k}") for k in range(count))
        values |= {"visits": visits, "visit_order": visits}
    if task in ("sequence", "visits"):
        fixed = values.get("frame" if task == "sequence" else "visit", 0)
        against = "previous" if values.get("against") == "previous" else fixed
        values |= {"task": "time", "over": task, "against": against}
    return values
