"""Starts a real Slicer apart from the user's settings, and asks it to run checks one by one."""

import json
import os
import subprocess
import time
from pathlib import Path

import psutil

INSIDE = Path(__file__).parent / "inside"
_PATIENCE_SECONDS = 900
# --testing takes blank, temporary settings, which name no update server, and ignores .slicerrc.py.
_FLAGS = ("--launcher-ignore-user-additional-settings", "--no-splash", "--testing")


class Slicer:
    def __init__(self, executable, folder, module_paths=()):
        self._folder, self._log = folder, folder / "slicer.log"
        private = ("XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME", "TMPDIR", "TEMP", "TMP")
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "QT_"))}
        environment |= dict.fromkeys(private, str(folder)) | {
            "SLICER_EXTENSIONS_MANAGER_SERVER_URL": "",
            "SLICER_EXTENSIONS_MANAGER_FRONTEND_SERVER_URL": "",
        }
        paths = ["--additional-module-paths", *map(str, module_paths)] if module_paths else []
        with self._log.open("ab") as log:
            self._process = psutil.Popen(
                [executable, *_FLAGS, *paths, "--python-script", str(INSIDE / "serve.py")],
                env=environment | {"WESD_TEST_FOLDER": str(folder)},
                cwd=folder,
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    def run(self, check, *arguments):
        """``check`` is "file.function" in the folder ``inside``. Gives what it returned."""
        answer, deadline = self._folder / "answer.json", time.monotonic() + _PATIENCE_SECONDS
        self._ask(check, arguments)
        while not answer.exists():
            if self._process.poll() is not None or time.monotonic() > deadline:
                self._kill()
                log = self._log.read_text(errors="replace")[-3000:]
                raise AssertionError(f"Slicer ended or hung. Its last output:\n{log}")
            time.sleep(0.1)
        reply = json.loads(answer.read_text())
        answer.unlink()
        assert not reply["failure"], f"{reply['failure']}\nThe screen: {self._folder / check}.png"
        return reply["value"]

    def workers(self):
        children = self._process.children(recursive=True)
        living = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
        return [child for child in living if "worker.py" in " ".join(child.cmdline())]

    def quit(self):
        self._ask(None, ())
        try:
            return self._process.wait(60)
        finally:
            self._kill()

    def _ask(self, check, arguments):
        partial = self._folder / "request.partial"
        partial.write_text(json.dumps([check, arguments], default=str))
        partial.replace(self._folder / "request.json")

    def _kill(self):
        """The executable is a launcher, and the application its child."""
        if self._process.poll() is None:
            for process in (*self._process.children(recursive=True), self._process):
                process.kill()
