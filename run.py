"""python run.py demo | test | docs | benchmark | validate | application PATH_TO_SLICER [ARGUMENTS]

Each makes the environment .venv and installs what it needs there, the first time it is needed.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_LOOP = ("_wesd_native.pyx", "loop.c", "sweep.inc")
# Command: its extras, the extras it can do without, and what Python then runs.
COMMANDS = {
    "demo": ("", "", ["-m", "wesd", "demo"]),
    "test": (
        "[test]",
        "[test-slicer]",
        ["-m", "pytest", "-n", "auto", "--maxprocesses", "4", "-rs"],
    ),
    "docs": ("[docs]", "", ["-m", "mkdocs", "build", "--strict"]),
    "application": ("[test]", "", ["-m", "pytest", "-rs", "Testing/application"]),
    "benchmark": ("[test,test-slicer]", "", [f"{ROOT}/Testing/benchmark.py"]),
    "validate": ("[plot,mesh]", "[validate]", [f"{ROOT}/Testing/validate.py"]),
}


def install(extras: str) -> bool:
    """Does nothing when neither the requirements nor the compiled part's sources have changed."""
    native = ROOT / "WESDModule" / "wesd" / "solver" / "native"
    sources = [ROOT / "pyproject.toml", ROOT / "setup.py", *(native / name for name in _LOOP)]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources) + extras.encode())
    stamp = ENVIRONMENT / f"installed-{digest.hexdigest()[:16]}"
    if not stamp.exists():
        print(f"Installing wesd{extras} into {ENVIRONMENT.name} ...", file=sys.stderr, flush=True)
        if subprocess.call(
            [PYTHON, "-m", "pip", "install", "--quiet", "-e", f".{extras}"], cwd=ROOT
        ):
            return False
        stamp.touch()
    return True


def main(arguments: list[str]) -> int | str:
    if not arguments or arguments[0] not in COMMANDS:
        return str(__doc__)
    needed, optional, command = COMMANDS[arguments[0]]
    if arguments[0] == "application":
        if len(arguments) < 2 or not Path(arguments[1]).exists():
            return "Name Slicer's executable: python run.py application PATH_TO_SLICER"
        os.environ["WESD_SLICER"] = str(Path(arguments.pop(1)).absolute())
    os.environ.setdefault("NO_MKDOCS_2_WARNING", "1")  # The theme's notice about its own future.
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    if not install(needed):
        return "The install failed; pip says why above. Python 3.10 or newer is needed."
    if optional and not install(optional):
        print(f"Going on without {optional}; what needs it is left out.", file=sys.stderr)
    folder = ROOT if arguments[0] in ("test", "docs", "application") else None
    return subprocess.call([PYTHON, *command, *arguments[1:]], cwd=folder)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
