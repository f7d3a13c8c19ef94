"""Reruns the paper's experiments, the comparison of the methods, or the statistical checks."""

import argparse
from pathlib import Path

from support.data import ROOT
from support.reporting import publish
from validation import grids, paper, robustness, studies, yardsticks

# A command's modules, each with the page that holds its tables.
PAGES = {
    "studies": {studies: "studies.md"},
    "paper": {paper: "paper.md"},
    "subvoxel": {
        grids: "subvoxel.md",
        robustness: "subvoxel.md",
        yardsticks: "reading-the-number.md",
    },
}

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
        parser.error(f"{options.data} is not a folder. docs/paper.md says what it must hold.")
    paper.pictures = ROOT / ("docs/pictures" if options.write else "build/pictures")
    paper.pictures.mkdir(parents=True, exist_ok=True)
    for module, page in PAGES[options.page].items():
        parts = [(part, ()) for part in module.GENERATED]
        parts += [(part, (options.data,)) for part in module.FROM_DATA if options.data]
        for part, arguments in parts:
            if not options.only or part.__name__ in options.only:
                publish(page, part.__name__, part(*arguments), options.write)
