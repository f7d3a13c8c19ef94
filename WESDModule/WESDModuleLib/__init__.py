"""Everything that knows Slicer. Scripts use WESDModuleLogic; nothing here is public."""

import importlib.util
import sys
from pathlib import Path


def _use_own_library() -> None:
    """Slicer searches module folders last, so a ``wesd`` from pip would hide the one beside us."""
    entry = Path(__file__).absolute().parents[1] / "wesd" / "__init__.py"
    loaded = getattr(sys.modules.get("wesd"), "__file__", None)
    if loaded and Path(loaded).resolve() == entry.resolve():
        return
    for name in [name for name in sys.modules if name.partition(".")[0] == "wesd"]:
        del sys.modules[name]
    spec = importlib.util.spec_from_file_location("wesd", entry)
    assert spec is not None and spec.loader is not None
    sys.modules["wesd"] = library = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(library)


_use_own_library()
