"""Runs in Slicer: does each check that is asked for, on an empty scene, and writes the answer."""

import importlib
import json
import sys
import traceback
from pathlib import Path

import slicer

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).parents[2]))

from application.inside.person import FOLDER, idle  # noqa: E402

# Of Slicer's log: all that Python, VTK or Qt report as a fault, and VTK's warnings.
_ERRORS = ("Error", "Critical", "Fatal")
_LEVEL_COLUMN, _ORIGIN_COLUMN = 2, 3


def _faults():
    log = slicer.app.errorLogModel()
    for row in range(log.rowCount()):
        level, origin = (
            log.index(row, column).data() for column in (_LEVEL_COLUMN, _ORIGIN_COLUMN)
        )
        if level in _ERRORS or (level, origin) == ("Warning", "VTK"):
            yield log.logEntryDescription(row)


def _answer(check, arguments):
    file, function = check.split(".")
    value, failure = None, ""
    slicer.app.errorLogModel().clear()
    try:
        value = getattr(importlib.import_module(f"application.inside.{file}"), function)(*arguments)
    except Exception:
        failure = traceback.format_exc()
    slicer.util.mainWindow().grab().save(str(FOLDER / f"{check}.png"))
    slicer.mrmlScene.Clear(False)
    idle()
    return {"value": value, "failure": "\n".join([failure, *_faults()]).strip()}


def _serve():
    slicer.util.mainWindow().resize(1920, 1050)
    slicer.util.mainWindow().showMaximized()
    slicer.mrmlScene.GetCacheManager().SetRemoteCacheDirectory(str(FOLDER / "cache"))
    request, partial = FOLDER / "request.json", FOLDER / "answer.partial"
    while True:
        idle()
        if request.exists():
            check, arguments = json.loads(request.read_text())
            request.unlink()
            if check is None:
                return
            partial.write_text(json.dumps(_answer(check, arguments)))
            partial.replace(FOLDER / "answer.json")


_serve()
