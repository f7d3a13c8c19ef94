"""Measures the tables of one page of docs/evidence again."""

import argparse
import importlib
import pkgutil
from pathlib import Path

import validation
from support.data import ROOT
from support.reporting import publish
from validation import paper

# Each module with a PAGE has GENERATED and FROM_DATA: the functions that make that page's tables.
PAGES = {}
for found in pkgutil.iter_modules(validation.__path__):
    module = importlib.import_module(f"validation.{found.name}")
    if hasattr(module, "PAGE"):
        PAGES.setdefault(Path(module.PAGE).stem, []).append(module)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", choices=PAGES)
    parser.add_argument(
        "data", nargs="?", type=Path, help="without it, only generated shapes are used"
    )
    parser.add_argument("--only", nargs="+", metavar="PART")
    parser.add_argument(
        "--write", action="store_true", help="update the page and pictures in docs/"
    )
    options = parser.parse_args()
    if options.data and not options.data.is_dir():
        parser.error(
            f"{options.data} is not a folder. docs/evidence/paper.md says what it must hold."
        )
    paper.pictures = ROOT / ("docs/pictures" if options.write else "build/pictures")
    paper.pictures.mkdir(parents=True, exist_ok=True)
    for module in PAGES[options.page]:
        parts = [(part, ()) for part in module.GENERATED]
        parts += [(part, (options.data,)) for part in module.FROM_DATA if options.data]
        for part, arguments in parts:
            if not options.only or part.__name__ in options.only:
                publish(module.PAGE, part.__name__, part(*arguments), options.write)
