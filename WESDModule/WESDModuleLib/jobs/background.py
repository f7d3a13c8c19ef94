"""Runs a call of the library in a thread, so that Slicer's window goes on responding."""

from __future__ import annotations

import gc
import threading
from collections.abc import Callable, Generator
from concurrent.futures import Future
from typing import TypeVar

Value = TypeVar("Value")
# A step yields True when it is waiting for workers, and False when it could go on at once.
Steps = Generator[bool, None, Value]

_WAIT_SECONDS = 0.015


def in_background(call: Callable[[], Value]) -> Steps[Value]:
    """``call`` must touch no node and no widget."""
    outcome: Future[Value] = Future()
    collects = gc.isenabled()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)
        finally:
            if collects:
                gc.enable()

    # A collection in that thread could destroy Qt's and VTK's objects, which belong to this one.
    gc.disable()
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while True:
        # Slicer's idle event loop holds Python's lock, so the thread runs only while we wait.
        thread.join(_WAIT_SECONDS)
        if not thread.is_alive():
            return outcome.result()
        yield False
