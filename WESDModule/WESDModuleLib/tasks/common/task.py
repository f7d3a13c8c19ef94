"""The descriptor from which the panel offers a task."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .calls import Call
from .fields import Field

if TYPE_CHECKING:
    from .choices import Choices

TASKS: dict[str, Task] = {}


@dataclass(frozen=True)
class Task:
    """Making one adds it to ``TASKS``.

    Attributes
    ----------
    name : under which the choice of it is stored with the scene
    rank : its place in the panel
    question, tip : what the user reads
    call : the console call that answers it
    fields : its inputs, besides the expert settings that all tasks have
    arguments : the call's arguments, from the choices. It may raise WESDError to hold Apply back.
    specialist : it is folded away in a menu
    """

    name: str
    rank: int
    question: str
    tip: str
    call: Call
    fields: Sequence[Field]
    arguments: Callable[[Choices], dict[str, Any]]
    specialist: bool = False

    def __post_init__(self) -> None:
        TASKS[self.name] = self


def in_order() -> list[Task]:
    return sorted(TASKS.values(), key=lambda task: task.rank)
