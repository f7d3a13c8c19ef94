"""Writes the manual's generated pages from the help texts, columns and docstrings themselves."""

import argparse
import contextlib
import inspect
import io
import os
import re
import tempfile
from pathlib import Path
from unittest import mock

import wesd
from support.examples import DOCS
from support.reporting import markdown
from wesd.cli import console, main
from wesd.cli.parser import build_parser

NOTICE = "<!-- Written by Testing/reference_pages.py. Change the source, and run that again. -->"
BRAIN = "brains/donor9861.seg.nrrd"
FEW = "--modes 5"
# Each command that gives a table, on the sample files.
TABLES = [
    f"list {BRAIN}",
    f"compare trial/s01.nii.gz {FEW}",
    f"sequence heart.nii.gz --segment 1 {FEW}",
    f"spectrum trial/s01.nii.gz {FEW}",
    f"modes trial/s01.nii.gz {FEW}",
    "features study",
    "check study",
    f"evaluate scoring/truth scoring/predicted {FEW} --workers 1",
    f"lesions lesions/visit1.nii.gz lesions/visit2.nii.gz {FEW} --workers 1",
    "groups study --group group --permutations 99",
    "outliers study",
    "unusual trial/s01.nii.gz --cohort study",
    "similar study --query s01:_1",
    "embed study",
    "retrieval study --group group",
]


def text(words):
    """Markdown would take these characters for markup."""
    parts = " ".join(words.split()).replace("``", "`").split("`")
    parts[::2] = [re.sub(r"([*<\[\]])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts).replace("|", "\\|")


def sentence(words):
    words = text(words)
    return words and words[0].upper() + words[1:] + ("" if words[-1] in ".?" else ".")


def commands():
    (parsers,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    rows = {name: flag_rows(parser) for name, parser in sorted(parsers.choices.items())}
    users = {}
    for name, own in rows.items():
        for row in own:
            users.setdefault(row, []).append(name)
    shared = [row for row, names in users.items() if len(names) > 3 and row[0].startswith("`-")]
    yield "# Commands"
    yield "`wesd COMMAND --help` prints the same. [The shell](shell.md) describes the output."
    for name, own in rows.items():
        yield f"## {name}"
        yield sentence(parsers.choices[name].description)
        if special := [row for row in own if row not in shared]:
            yield markdown(["argument", "meaning"], special)
        if common := [re.search("--[a-z-]+", row[0])[0] for row in own if row in shared]:
            yield f"It also takes these [shared flags](#shared-flags): `{'`, `'.join(common)}`."
    yield "## Shared flags"
    yield markdown(["flag", "meaning"], shared)


def flag_rows(parser):
    formatter = argparse.HelpFormatter("wesd")
    rows = []
    for action in parser._actions:
        if isinstance(action, argparse._HelpAction) or action.help == argparse.SUPPRESS:
            continue
        values = formatter._format_args(action, action.dest.upper()) if action.nargs != 0 else ""
        usage = f"{', '.join(action.option_strings)} {values}".strip()
        rows.append((f"`{usage}`", text((action.help or "").replace("%%", "%"))))
    return rows


def columns():
    tables = {}
    for command, result in sample_results():
        tables[name := command.split()[0]] = result.table
        if name in ("evaluate", "lesions"):
            tables[f"{name} --summary"] = result.summary
    described = {
        name: [
            (f"`{column.name}`", text(column.description or f"{column.title}."), column.unit)
            for column in table.columns
            if column.name not in ("age", "sex") and not column.name.startswith("ref_")
        ]
        for name, table in tables.items()
    }
    everywhere = [row for rows in described.values() for row in rows]
    shared = [row for row in dict.fromkeys(everywhere) if everywhere.count(row) > 2]
    header = ["column", "meaning", "unit"]
    yield "# Columns"
    yield (
        "These are the columns of the CSV, TSV and JSON output, and of the tables in Python. A "
        "value that could not be computed is empty, and never zero. A table of pairs has each "
        "column of a shape twice: the reference's begins with `ref_`. The columns of a manifest "
        "are carried along. A batch's `results.csv` has the columns of `features`, and its tables "
        "of pairs have those of `compare` or `sequence`."
    )
    yield "## Columns that many tables have"
    yield markdown(header, shared)
    for name, rows in described.items():
        yield f"## {name}"
        yield markdown(header, [row for row in rows if row not in shared])


def sample_results():
    """Each of TABLES with the result that it would show."""
    shown, start = [], Path.cwd()
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
        mock.patch.object(console, "as_text", lambda result: shown.append(result) or ""),
    ):
        os.chdir(folder)
        try:
            assert main(["samples", "."]) == 0
            wesd.batch(["trial/manifest.csv"], "study", modes=5, workers=1)
            for command in TABLES:
                assert main([word.replace(":_", ": ") for word in command.split()]) == 0, command
        finally:
            os.chdir(start)
    return list(zip(TABLES, shown, strict=True))


def python_calls():
    yield "# Python calls"
    yield (
        "These are all the public names of `wesd`, as `help()` describes them. Its submodules are "
        "private. [The guide](../guides/python.md) is the place to start."
    )
    for name in sorted(wesd.__all__, key=str.casefold):
        value = getattr(wesd, name)
        yield from documented(f"wesd.{name}", value, "##")
        if inspect.isclass(value) and not issubclass(value, Exception):
            for member in public_members(value):
                yield from documented(f"{name}.{member}", getattr(value, member), "###")


def console_calls():
    """Needs Slicer, or the stand-in for it."""
    from WESDModuleLib.console import Console

    yield "# Calls in Slicer's console"
    yield "[The guide](../guides/slicer-console.md) has recipes that use these calls."
    yield from docstring(Console)
    for member in public_members(Console):
        yield from documented(f"logic.{member}", getattr(Console, member), "##")


def public_members(kind):
    own = (base for base in kind.__mro__ if base.__module__.lower().startswith("wesd"))
    names = {name for base in own for name in vars(base) if not name.startswith("_")}
    calls = ((name, getattr(kind, name)) for name in sorted(names))
    return [name for name, v in calls if inspect.isroutine(v) or isinstance(v, property)]


def documented(name, value, level):
    yield f"{level} {name}"
    if inspect.isroutine(value):
        given = inspect.signature(value).parameters.values()
        plain = inspect.Signature(
            [p.replace(annotation=p.empty) for p in given if p.name != "self"]
        )
        yield f"`{name}{plain}`"
    yield from docstring(value)


def docstring(value):
    """A docstring in NumPy's style, as Markdown."""
    opening, *sections = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(value) or "", flags=re.M)
    yield from paragraphs(opening)
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{title}**"
        if title == "Examples":
            yield from paragraphs(body)
            continue
        # A type may also stand alone on a line, above its description.
        listing = re.sub(r"^([\w\[\]]+)\n +", r"\1 : ", body, flags=re.M)
        items = (item.partition(" : ") for item in re.split(r"\n(?=\S)", listing.strip()))
        yield "\n".join(
            f"- `{name}`: {text(meaning)}" if meaning else f"- {text(name)}"
            for name, _, meaning in items
        )


def paragraphs(words):
    for part in filter(str.strip, words.strip().split("\n\n")):
        is_code = part.startswith((">>>", "    "))
        yield f"```pycon\n{inspect.cleandoc(part)}\n```" if is_code else text(part)


PAGES = {
    "commands": commands,
    "columns": columns,
    "python-calls": python_calls,
    "console-calls": console_calls,
}


def page(name):
    """The page's path, and the text that it should have."""
    title, *rest = PAGES[name]()
    return DOCS / "reference" / f"{name}.md", "\n\n".join([title, NOTICE, *rest]) + "\n"


if __name__ == "__main__":
    import host

    host.start(Path(wesd.__file__).parents[1])
    for path, content in map(page, PAGES):
        path.write_text(content, encoding="utf-8")
