"""Nobody vanishes, and nobody is paired wrongly."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wesd
from support.cohorts import batch, box_distance, boxes, table, write

ORGANS = {1: "kidney_left", 2: "kidney_right", 3: "spleen"}
# For each subject and visit, the labels that it has; none stands for a damaged file.
STUDIES = st.dictionaries(
    st.tuples(st.sampled_from("abc"), st.sampled_from([2, 10, 11])),
    st.sets(st.sampled_from(list(ORGANS))),
    min_size=1,
    max_size=6,
)


def lay_out(folder, study, split, frames, column, shuffle):
    """Every shape has its own volume, which tells in any row whose it really is."""
    lines, truth = [], {}

    def box(*place):
        truth[12.0 * (length := len(truth) + 2)] = place
        return length

    for (subject, visit), labels in study.items():
        parts = [{label} for label in labels] if split and labels else [labels]
        for part in parts:
            name = ORGANS[min(part)] if split and part else "spleen" if split else "seg"
            path = folder / f"{subject}/x{visit}/{name}.nii"
            sizes = [{k: box(subject, visit, k, frame) for k in part} for frame in frames]
            arrays = [np.pad(a, [(0, 0), (0, 0), (0, 60 - a.shape[2])]) for a in map(boxes, sizes)]
            write(path, np.squeeze(arrays))
            if not part:
                path.write_text("damaged")
            lines.append(f"{path},{subject},{visit}" if column else f"{path},{subject}")
    shuffle(lines)
    header = f"file,subject,{column}" if column else "file,subject"
    (folder / "m.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
    return truth


@settings(max_examples=40)
@given(
    STUDIES,
    st.booleans(),
    st.sampled_from([(None,), (0, 1)]),
    st.sampled_from(["visit", "Time Point", "months", ""]),
    st.randoms(use_true_random=False),
)
def test_everyone_is_in_every_table_and_no_pair_crosses(study, split, frames, column, random):
    study = study | {("a", 2): {1, 2}, ("a", 10): {2, 3}}
    if not column:
        # Without a column, only a structure that recurs can show that two files are two visits.
        study = {key: labels | {2} for key, labels in study.items()}
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        truth = lay_out(Path(scratch), study, split, frames, column, random.shuffle)
        sides = ("kidney_left", "kidney_right") if split else (1, 2)
        summary = batch(out.with_name("m.csv"), out, pairs=[sides], reference="a", baseline="first")
        tables = {name[:-4]: table(out / name) for name in summary.files if name.endswith(".csv")}

    def place(row, prefix=""):
        return truth.get(float(row[f"{prefix}volume"] or 0))

    everything = set(truth.values())
    for name in ("results", "reference", "change", *["curves"] * (len(frames) > 1)):
        assert sorted(filter(None, map(place, tables[name]))) == sorted(everything), name
    in_pairs = [place(row, side) for row in tables["asymmetry"] for side in ("", "ref_")]
    assert sorted(filter(None, in_pairs)) == sorted(p for p in everything if p[2] < 3)
    for name in ("results", "asymmetry", "reference", "change"):
        assert {row["subject"] for row in tables[name]} == {subject for subject, _ in study}
        damaged = sum(not labels for labels in study.values())
        if column and not (split and name == "asymmetry"):
            assert (
                len({r["source"] for r in tables[name] if "Cannot read" in r["notes"]}) >= damaged
            )
    assert len(tables["asymmetry"]) >= len(study)

    def pairs(name):
        rows = tables.get(name, [])
        assert all(row["wesd"] or row["notes"] for row in rows)
        return {(place(row, "ref_"), place(row)) for row in rows if row["wesd"]}

    def expected(partner):
        return {(partner(*p), p) for p in everything if partner(*p) in everything}

    assert pairs("asymmetry") == expected(lambda s, v, k, f: (s, v, 1, f) if k == 2 else None)
    assert pairs("curves") == expected(lambda s, v, k, f: (s, v, k, 0))
    first = {subject: min(v for s, v in study if s == subject) for subject, _ in study}
    if column:
        assert pairs("change") == expected(lambda s, v, k, f: (s, first[s], k, f))
    assert all((a[0], *a[2:]) == (b[0], *b[2:]) for a, b in pairs("change"))
    assert pairs("reference") <= expected(lambda s, v, k, f: ("a", v, k, f))
    if column in ("visit", "Time Point"):
        assert pairs("reference") == expected(lambda s, v, k, f: ("a", v, k, f))
        # What the reference has and the subject lacks has a row too.
        owed = [(s, *p[1:]) for p in everything for s, v in study if p[:2] == ("a", v)]
        rows = [
            (r["subject"], *place(r, "ref_")[1:]) for r in tables["reference"] if r["ref_volume"]
        ]
        assert sorted(rows) == sorted(owed)
    failed = [
        row
        for name in ("asymmetry", "reference", "change", "curves")
        for row in tables.get(name, [])
        if row["status"] == "error"
    ]
    assert summary.failed_pairs == len(failed)


NAMES = ["a.nii", "b.NRRD", "bad.nii", "notes.txt", "scan.zip", ".c.nii", "m.csv"]


@given(st.sets(st.tuples(st.sampled_from(["", "x", "x/y", ".git", "z"]), st.sampled_from(NAMES))))
def test_whatever_is_under_a_folder_has_a_row_or_is_skipped(files):
    with tempfile.TemporaryDirectory() as scratch:
        root, out = Path(scratch, "in"), Path(scratch, "in/out")
        good = write(root / "good.nii", boxes({1: 3}))
        paths = [root / folder / name for folder, name in files]
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(good.read_bytes() if path.name == "a.nii" else b"text")
        summary = batch(root, out)
        rows = [Path(row["source"]) for row in table(out / "results.csv")]
        skipped = (
            [Path(row["path"]) for row in table(out / "skipped.csv")] if summary.skipped else []
        )
        assert summary == wesd.BatchSummary(**vars(batch(root, out)) | {"solved": 1})
    assert summary.skipped == len(skipped)
    for path in [good, *paths]:
        assert rows.count(path) + sum(path.is_relative_to(other) for other in skipped) == 1


@pytest.mark.skipif(os.name != "posix", reason="making links needs a privilege on Windows")
def test_links_are_followed_once(tmp_path):
    write(tmp_path / "elsewhere/b.nii", boxes({1: 4}))
    folder = write(tmp_path / "in/a.nii", boxes({1: 3})).parent
    for name, target in (("linked", "elsewhere"), ("loop", "in"), ("gone.nii", "nothing")):
        (folder / name).symlink_to(tmp_path / target)
    (folder / "empty").mkdir()
    batch([folder, folder / "a.nii"], out := tmp_path / "out")
    found = [(row["subject"], row["status"]) for row in table(out / "results.csv")]
    assert found == [("a", "ok"), ("gone", "error"), ("b", "ok")]
    assert [Path(row["path"]).name for row in table(out / "skipped.csv")] == [
        "empty",
        "loop",
        "a.nii",
    ]


@pytest.mark.parametrize(("column", "one", "two"), [("phase", "ED", "ES"), ("reader", 1, 2)])
def test_readers_and_phases_of_one_visit_are_kept_apart(tmp_path, column, one, two):
    lines = [f"file,subject,visit,{column}"]
    for length, (visit, phase) in enumerate([(1, one), (1, two), (2, two), (2, one)], 3):
        write(tmp_path / f"{length}.nii", boxes({1: length}))
        lines.append(f"{length}.nii,a,{visit},{phase}")
    (manifest := tmp_path / "m.csv").write_text("\n".join(lines))
    for visit, baselines in ((None, (3, 4, 4, 3)), (column, (3, 3, 6, 6))):
        batch(manifest, tmp_path / "out", baseline="first", visit=visit)
        assert [float(row["wesd"]) for row in table(tmp_path / "out/change.csv")] == pytest.approx(
            [box_distance(a, b, sized=True) for a, b in zip(baselines, range(3, 7), strict=True)]
        )


def test_a_study_command_accounts_for_everyone_too(tmp_path, run, rows):
    for name, lengths in (("a", {1: 3, 2: 4}), ("b", {1: 5, 2: 6}), ("c", {1: 7})):
        write(tmp_path / f"in/{name}.nii", boxes(lengths))
    (tmp_path / "in/d.nii").write_text("damaged")
    (tmp_path / "in/e.zip").write_text("")
    batch(tmp_path / "in", tmp_path / "out")
    for inputs in ([tmp_path / "in", "--modes", 5], [tmp_path / "out"]):
        command = "similar", *inputs, "--segment", 2, "--query", "a: 2"
        found = {row["item"]: row["status"] for row in rows(*command, status=1)}
        assert found == {"b: 2": "ok", "c: 2": "error", "d: 2": "error"}
        assert "skipped 1" in " ".join(run(*command)[1].lower().split())
