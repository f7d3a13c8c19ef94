"""python Tools/cross_compile.py [SYSTEM ...]: puts the compiled loop into this checkout.

That is for a checkout that is added to Slicer as a folder; package.py calls this for the archive.
The systems are windows, linux and macos. It needs `pip install ziglang`, and no other compiler.
"""

import importlib.util
import subprocess
import sys
import tempfile
from pathlib import Path

NATIVE = Path(__file__).resolve().parents[1] / "WESDModule" / "wesd" / "solver" / "native"
# File: system and Zig's target. Slicer for macOS is an x86_64 program even on Apple Silicon; the
# arm64 build serves a Slicer that was built natively.
LIBRARIES = {
    "wesd_loop.dll": ("windows", "x86_64-windows-gnu"),
    "wesd_loop.so": ("linux", "x86_64-linux-gnu"),
    "wesd_loop.dylib": ("macos", "x86_64-macos.11.0"),
    "wesd_loop_arm64.dylib": ("macos", "aarch64-macos.11.0"),
}
# Without the C library nothing else has to be there at run time, and Zig need not build one first.
_FLAGS = ("-O3", "-s", "-shared", "-ffreestanding", "-nostdlib", "-fno-stack-protector")


def compiled(name: str) -> bytes:
    """The content of one of LIBRARIES."""
    if importlib.util.find_spec("ziglang") is None:
        raise SystemExit("The compiled loop is built with Zig. Run: python -m pip install ziglang")
    command = [sys.executable, "-m", "ziglang", "cc", "-target", LIBRARIES[name][1], *_FLAGS]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*command, str(NATIVE / "loop.c"), "-o", name], cwd=folder, check=True)
        return Path(folder, name).read_bytes()


if __name__ == "__main__":
    systems = {system for system, _ in LIBRARIES.values()}
    if not systems.issuperset(sys.argv[1:]):
        sys.exit(__doc__)
    for file, (system, _) in LIBRARIES.items():
        if system in (sys.argv[1:] or systems):
            (NATIVE / file).write_bytes(compiled(file))
            print(NATIVE / file)
