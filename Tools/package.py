"""Builds dist/WESD-<version>.zip for the Extension Manager's "Install from file".

It also rewrites extension.s4ext and WESD.json from CMakeLists.txt. Slicer is not needed, but
`pip install ziglang` is: the archive carries the compiled loop for every system.
"""

import json
import re
import runpy
import stat
import time
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MODULE = ROOT / "WESDModule"
# By its path, as this file is also run from outside its folder.
_CROSS = runpy.run_path(str(ROOT / "Tools" / "cross_compile.py"))
_UNIX = 3
SLICER_VERSIONS = ("5.10", "5.12")
_SCHEMA = (
    "https://raw.githubusercontent.com/Slicer/Slicer/main/Schemas/"
    "slicer-extension-catalog-entry-schema-v1.0.1.json#"
)


def listed_files() -> list[str]:
    """What CMake installs beside the compiled loop, relative to the module's folder."""
    patterns = ("**/*.py", "Resources/**/*.*", "wesd/data/*")
    found = (path for pattern in patterns for path in MODULE.glob(pattern))
    return sorted(path.relative_to(MODULE).as_posix() for path in found)


def descriptions() -> dict[str, str]:
    """The text of extension.s4ext and of the catalogue's entry."""
    values = dict(re.findall(r'set\((\w+) "(.*)"\)', (ROOT / "CMakeLists.txt").read_text()))
    url = values["WESD_REPOSITORY_URL"]
    keys = (
        "depends",
        "homepage",
        "contributors",
        "category",
        "iconurl",
        "description",
        "screenshoturls",
    )
    fields = {"scm": "git", "scmurl": url, "scmrevision": "main", "build_subdirectory": "."}
    fields |= {key: values[f"EXTENSION_{key.upper()}"] for key in keys} | {"enabled": "1"}
    lines = ["# Written by Tools/package.py from CMakeLists.txt."]
    lines += [f"{key} {value}" for key, value in fields.items() if value]
    entry = {
        "$schema": _SCHEMA,
        "category": fields["category"],
        "scm_url": url,
        "scm_revision": "main",
        "tier": 1,
    }
    return {
        "extension.s4ext": "\n".join(lines) + "\n",
        "WESD.json": json.dumps(entry, indent=2) + "\n",
    }


def build(folder: Path) -> Path:
    (version,) = re.findall(r'__version__ = "(.*)"', (MODULE / "wesd" / "__init__.py").read_text())
    top = f"WESD-{version}"
    native = _CROSS["NATIVE"].relative_to(MODULE).as_posix()
    libraries = {f"{native}/{name}": _CROSS["compiled"](name) for name in _CROSS["LIBRARIES"]}
    folder.mkdir(exist_ok=True)
    partial = folder / f"{top}.partial"
    with zipfile.ZipFile(partial, "w") as archive:

        def add(name: str, content: str | bytes) -> None:
            """Readable by all, whatever the checkout allows: one Slicer may have many users."""
            entry = zipfile.ZipInfo(name, time.localtime()[:6])
            entry.create_system, entry.external_attr = _UNIX, (stat.S_IFREG | 0o644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)

        add(f"{top}/LICENSE.txt", (ROOT / "LICENSE.txt").read_bytes())
        for slicer in SLICER_VERSIONS:
            add(f"{top}/share/Slicer-{slicer}/WESD.s4ext", descriptions()["extension.s4ext"])
            modules = f"{top}/lib/Slicer-{slicer}/qt-scripted-modules"
            for name in listed_files():
                add(f"{modules}/{name}", (MODULE / name).read_bytes())
            for name, content in libraries.items():
                add(f"{modules}/{name}", content)
    return partial.replace(folder / f"{top}.zip")


if __name__ == "__main__":
    for file, text in descriptions().items():
        (ROOT / file).write_bytes(text.encode())
    print(build(ROOT / "dist"))
