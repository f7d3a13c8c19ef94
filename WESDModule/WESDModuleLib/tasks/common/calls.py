"""The console's calls. A task gives its own parameters, and the shared options are added here."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from wesd.base.settings import Settings

from ...jobs.job import Job, Work
from ...results.request import Request

# Slicer's own calls are in camel case, and so are ours.
_SETTINGS = {name.replace("_island", "Island"): value for name, value in asdict(Settings()).items()}
CALLS: dict[str, Call] = {}


@dataclass(frozen=True)
class Call:
    """``function`` checks its arguments and gives the Work. ``options`` has the defaults."""

    function: Callable[..., Work]
    options: Mapping[str, Any]

    @property
    def signature(self) -> inspect.Signature:
        own = inspect.signature(self.function).parameters.values()
        kind = inspect.Parameter.KEYWORD_ONLY
        shared = (inspect.Parameter(name, kind, default=v) for name, v in self.options.items())
        return inspect.Signature([*own, *shared])

    def request(self, *arguments: Any, **keywords: Any) -> Request:
        bound = self.signature.bind(*arguments, **keywords)
        bound.apply_defaults()
        return Request(self.function.__name__, bound.arguments)


def console_call(**defaults: Any) -> Callable[[Callable[..., Work]], Call]:
    """Makes a function a method of WESDModuleLogic. ``defaults`` replace those of the settings."""

    def register(function: Callable[..., Work]) -> Call:
        own = inspect.signature(function).parameters
        options = {name: value for name, value in (_SETTINGS | defaults).items() if name not in own}
        call = CALLS[function.__name__] = Call(function, options)
        return call

    return register


def settings_of(request: Request) -> Settings:
    given = {name: request.arguments[name] for name in CALLS[request.call].options}
    return Settings(*(_SETTINGS | given).values())


def work_of(request: Request) -> Work:
    call, arguments = CALLS[request.call], request.arguments.items()
    return call.function(**{name: value for name, value in arguments if name not in call.options})


def start(request: Request, name: str = "WESD") -> Job:
    return Job(request, lambda: work_of(request), settings_of(request), name)
