"""The code blocks of the README and docs, and the files that they speak of."""

import re

from wesd.cli import main

from .data import ROOT

DOCS = ROOT / "docs"
PAGES = {"README.md": ROOT / "README.md"} | {
    path.relative_to(DOCS).as_posix(): path for path in sorted(DOCS.rglob("*.md"))
}


def blocks(page, language):
    text = PAGES[page].read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.M | re.S)


def lay_out_files(folder):
    assert main(["samples", str(folder)]) == 0
