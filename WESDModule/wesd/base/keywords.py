"""A mistyped option is refused like any other bad input, with the names to choose from."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from .errors import WESDError

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def checks_keywords(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    parameters = inspect.signature(function).parameters
    options = [name for name, p in parameters.items() if p.default is not p.empty]

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        if unknown := keywords.keys() - parameters.keys():
            raise WESDError(f"Unknown option {min(unknown)!r}. Use one of {', '.join(options)}.")
        return function(*arguments, **keywords)

    return checked
