"""What a program can rely on, as plain data, and what a later release has lost of it.

``python -m release.interface FILE.json``, run in Testing, records the installed version.
"""

import argparse
import contextlib
import csv
import dataclasses
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import SimpleITK as sitk

import wesd
import wesd.cli
from support import shapes
from wesd.cli.parser import build_parser

REQUIRED = "required"
RADII = [(7, 5, 4), (7, 5, 3), (6, 5, 4), (8, 5, 4), (7, 6, 4), (7, 4, 4), (9, 4, 3)]
# Each leads to one of the exit statuses, and together they use every table of the shell.
COMMANDS = [
    "demo --modes 5",
    "list one.nii",
    "compare one.nii two.nii --modes 5",
    "sequence frames.nii --modes 5",
    "spectrum one.nii --modes 5",
    "modes one.nii two.nii --segment 1 --modes 5",
    "matrix one.nii --modes 5",
    "similar people --query p0 --segment 1 --modes 5",
    "embed people --modes 5",
    "outliers people --modes 5",
    "retrieval people --modes 5",
    "compare one.nii lone.nii --modes 5",
    "compare one.nii absent.nii",
    "compare one.nii --no-such-flag",
]
# A flag can survive while one of its values is refused, so these try every documented value.
# A release's record holds those that it accepted; a later release may accept more.
USES = [
    *(
        f"{command} {inputs} --group {group} --modes 5"
        for command in ("outliers", "embed", "retrieval")
        for inputs in ("people", "organs")
        for group in ("name", "source", "subject", "none")
    ),
    *(f"{command} people.csv --group arm --modes 5" for command in ("outliers", "embed", "groups")),
    "groups people.csv --group arm --covariate age volume --pair 1 2 --modes 5",
    "groups visits.csv --group visit --modes 5",
    "groups visits.csv --group arm --by visit --modes 5",
    "outliers visits.csv --by visit --modes 5",
    "outliers people.csv --whole-subjects --modes 5",
    "embed people.csv --whole-subjects --group arm --modes 5",
    "retrieval people.csv --where name=1 --group arm --modes 5",
    "unusual one.nii --cohort study",
    "sequence frames.nii --reference previous --modes 5",
    "compare one.nii --segment 1+2 --segment-b 1 --modes 5",
]


def signature(function):
    """Each parameter's default, and its place if it can be given by position."""
    parameters = inspect.signature(function).parameters.values()
    return {
        p.name: {
            "default": REQUIRED if p.default is p.empty else repr(p.default),
            **({"place": place} if p.kind is p.POSITIONAL_OR_KEYWORD else {}),
        }
        for place, p in enumerate(parameters)
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    }


def members(kind):
    found = {
        name: signature(value) if callable(value) else {}
        for base in kind.__mro__
        if base.__module__.lower().startswith("wesd")
        for name in vars(base)
        if not name.startswith("_") or name in ("__len__", "__iter__")
        for value in [getattr(kind, name)]
    }
    if dataclasses.is_dataclass(kind):
        found |= {field.name: {} for field in dataclasses.fields(kind)}
        found["__init__"] = signature(kind)
    if issubclass(kind, Exception):
        found["bases"] = [base.__name__ for base in kind.__mro__]
    return found


def names():
    public = {name: getattr(wesd, name) for name in wesd.__all__}
    return {n: members(v) if inspect.isclass(v) else signature(v) for n, v in public.items()}


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        command: {
            flag: {
                "default": REQUIRED if action.required else repr(action.default),
                "values": repr(action.nargs),
                "choices": list(action.choices or []),
            }
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for command, parser in commands.choices.items()
    }


def tables():
    bodies = [wesd.Shape(shapes.ellipsoid(radii), (1, 1, 1), "body") for radii in RADII]
    cohort = wesd.Cohort.from_shapes(bodies, modes=5)
    found = {
        "compare_pair": wesd.compare_pair(*bodies[:2], modes=5),
        "compare_to_reference": wesd.compare_to_reference(bodies[0], bodies[1:3], modes=5),
        "compare_all": wesd.compare_all(bodies[:3], modes=5),
        "compare_frames": wesd.compare_frames(bodies[:3], modes=5),
        "mode_contributions": wesd.mode_contributions(*cohort.spectra[:2]),
        "Cohort.table": cohort.table(),
        "Cohort.most_similar": cohort.most_similar(0),
        "Cohort.embed": cohort.embed(),
        "Cohort.outliers": cohort.outliers(),
        "Cohort.retrieval": cohort.retrieval(list("aaabbbb")).table(),
    }
    return {name: [column.name for column in table.columns] for name, table in found.items()}


def save(path, labels):
    sitk.WriteImage(sitk.GetImageFromArray(labels, isVector=False), str(path))


def shell(folder):
    """The exit status and the columns of each command, and the files of a batch."""

    def run(command):
        arguments = [str(folder / w) if (folder / w).exists() else w for w in command.split()]
        with (
            contextlib.redirect_stdout(io.StringIO()) as out,
            contextlib.redirect_stderr(io.StringIO()),
        ):
            try:
                status = wesd.cli.main(arguments)
            except SystemExit as exit:
                status = exit.code
        return {"status": status, "columns": next(csv.reader(io.StringIO(out.getvalue())), [])}

    people = np.zeros((len(RADII), 20, 7, 7), np.uint8)
    for person, (length, width, height) in zip(people, RADII, strict=True):
        person[:length, :width, :height], person[10 : 10 + width, :5, :height] = 1, 2
    for name in ("people", "organs", "study", "change"):
        (folder / name).mkdir()
    files = {"one": people[0], "two": people[1], "lone": people[2] % 2, "frames": people[:3]}
    for k in range(3):
        organs = np.roll(people == 1, k, 0)[:6] * np.arange(1, 7, dtype=np.uint8).reshape(
            6, 1, 1, 1
        )
        files[f"organs/p{k}"] = np.concatenate(organs)
    rows = [f"people/p{k}.nii,p{k},{'ab'[k % 2]},{40 + k * k}" for k in range(len(people))]
    (folder / "people.csv").write_text("\n".join(["file,subject,arm,age", *rows]))
    visits = [f"people/p{k}.nii,p{k},{'ab'[k % 2]},pre" for k in range(len(people))]
    for k, person in enumerate(people):
        files[f"later{k}"] = person[:, 1:]
        visits.append(f"later{k}.nii,p{k},{'ab'[k % 2]},post")
    (folder / "visits.csv").write_text("\n".join(["file,subject,arm,visit", *visits]))
    for name, labels in (files | {f"people/p{k}": p for k, p in enumerate(people)}).items():
        save(folder / f"{name}.nii", labels)
    found = {command: run(f"{command} --format csv") for command in COMMANDS}
    batch = run("batch people -o study --modes 5 --pair 1 2 --reference p0 --workers 1")
    found["batch"] = {"status": batch["status"], "files": [p.name for p in folder.glob("study/*")]}
    for name in ("results.csv", "asymmetry.csv", "reference.csv"):
        found[name] = next(csv.reader((folder / "study" / name).read_text().splitlines()))
    found["run.json"] = list(json.loads((folder / "study" / "run.json").read_text()))
    uses = {command: run(f"{command} --format csv") for command in USES}
    found |= {command: outcome for command, outcome in uses.items() if outcome["status"] == 0}
    if run("batch visits.csv -o change --modes 5 --baseline --workers 1")["status"] == 0:
        found["change.csv"] = next(
            csv.reader((folder / "change/change.csv").read_text().splitlines())
        )
    return found


def library():
    with tempfile.TemporaryDirectory() as folder:
        return {"names": names(), "flags": flags(), "tables": tables()} | {
            "shell": shell(Path(folder))
        }


def console():
    """Needs the test host, or Slicer."""
    from host import nodes
    from WESDModule import WESDModuleLogic

    logic, few = WESDModuleLogic(), {"modes": 5}
    masks = [np.pad(np.ones(r, bool), [(0, 10 - n) for n in r]) for r in RADII]
    node = nodes.segmentation({f"s{k}": mask for k, mask in enumerate(masks)})
    with tempfile.TemporaryDirectory() as folder:
        save(path := Path(folder) / "frames.nii", np.array(masks[:3], np.uint8))
        sequence = logic.loadSequence(str(path))
    calls = {
        "compare": lambda: logic.compare((node, "s0"), node, **few),
        "compareAll": lambda: logic.compareAll(node, **few),
        "compareFrames": lambda: logic.compareFrames(sequence, **few),
        "embed": lambda: logic.embed(node, **few),
        "findOutliers": lambda: logic.findOutliers(node, None, **few),
        "scoreRetrieval": lambda: logic.scoreRetrieval(node, list("aaabbbb"), **few),
        "modeContributions": lambda: logic.modeContributions((node, "s0"), (node, "s1"), **few),
        "eigenfunctions": lambda: logic.eigenfunctions((node, "s0")),
    }
    if hasattr(logic, "compareGroups"):
        people = [nodes.segmentation({"body": mask}) for mask in masks]
        calls["compareGroups"] = lambda: logic.compareGroups(
            {"a": people[:3], "b": people[3:]}, permutations=99, **few
        )
        calls["placeInCohort"] = lambda: logic.placeInCohort(people[0], people[1:], **few)
    results = {}
    for name, call in calls.items():
        result = call()
        table = result.tableNode.GetTable()
        results[name] = {
            "table": [column.name for column in result.table.columns],
            "tableNode": [table.GetColumnName(k) for k in range(table.GetNumberOfColumns())],
            "attributes": [key for key in vars(result) if not key.startswith("_")],
        }
    job = logic.compareAll(node, wait=False, **few)
    job.wait()
    documented = ("poll", "cancel", "progress", "result")
    return {
        "calls": members(WESDModuleLogic),
        "results": results,
        "job": [name for name in documented if hasattr(job, name)],
    }


def losses(released, current, path=""):
    """What ``current`` lacks or has changed. It may add, but not what callers must supply."""
    if isinstance(released, dict):
        found = [f"{path}/{key} is gone" for key in released if key not in current]
        found += [
            f"{path}/{key} is new and required"
            for key, value in current.items()
            if key not in released and isinstance(value, dict) and value.get("default") == REQUIRED
        ]
        for key in released.keys() & current.keys():
            found += losses(released[key], current[key], f"{path}/{key}")
        return found
    if isinstance(released, list):
        return [f"{path}/{item} is gone" for item in released if item not in current]
    same = released in (current, REQUIRED)
    return [] if same else [f"{path} was {released} and is {current}"]


def as_text(record, depth=0):
    """JSON with a line for each name, command or table."""
    if depth == 3 or not isinstance(record, dict):
        return json.dumps(record)
    indent = " " * depth
    lines = (f"{indent} {json.dumps(key)}: {as_text(v, depth + 1)}" for key, v in record.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    import host

    host.start(Path(wesd.__file__).parents[1])
    Path(sys.argv[1]).write_text(as_text({"library": library(), "console": console()}) + "\n")
