"""What all calls share. NumPy and SciPy load with the first of them, not when Slicer starts."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from wesd.base.keywords import checks_keywords
from wesd.base.settings import Settings

if TYPE_CHECKING:
    from ..jobs.job import Job
    from ..results.nodes import TaskResult

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def console_call(method: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Scripts may also spell ``largestIsland`` as the library does."""
    checked = checks_keywords(method)

    @functools.wraps(method)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        if "largest_island" in keywords:
            keywords["largestIsland"] = keywords.pop("largest_island")
        return checked(*arguments, **keywords)

    return call


def start(
    task: str, arguments: tuple[object, ...], settings: Settings, name: str, wait: bool
) -> TaskResult | Job:
    """``task`` is a module of ``tasks`` and its function, with a dot between."""
    from ..jobs.job import Job

    module, function = task.split(".")
    steps = getattr(importlib.import_module(f"..tasks.{module}", __package__), function)
    job = Job(steps, arguments, settings, name)
    return job.wait() if wait else job
