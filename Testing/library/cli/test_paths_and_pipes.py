import csv
import os
import subprocess
import sys

import pytest

from support.cohorts import box_distance, boxes, write


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for length in (3, 4, 5):
        write(tmp_path / f"[in]/s{length}.nii", boxes({1: length}))
    (tmp_path / "[in]/s5.nii").rename(tmp_path / "[in]/t5.nii")


def test_wildcards_are_expanded_for_every_command(run, rows):
    assert len(rows("list", "*/t*.nii")) == 1
    (row,) = rows("compare", "[in]/s?.nii", "--modes", 5)
    assert row["wesd"] == pytest.approx(box_distance(3, 4))
    assert len(rows("matrix", "[in]/*.nii", "--modes", 5)) == 3
    assert "fits 3 files" in run("compare", "[in]/*.nii")[2]
    assert "no such file" in run("list", "*.nrrd")[2]


def test_a_tsv_output_has_tabs_and_every_digit(run, tmp_path):
    command = "compare", "[in]/s3.nii", "[in]/s4.nii", "--modes", 5
    assert run(*command, "-o", "x.TSV")[0] == 0
    text = (tmp_path / "x.TSV").read_text(encoding="utf-8")
    (row,) = csv.DictReader(text.splitlines(), delimiter="\t")
    assert float(row["wesd"]) == pytest.approx(box_distance(3, 4), 1e-9)
    assert text.startswith("name\tref_name\t")
    status, _, err = run(*command, "-o", "x.xlsx")
    assert status == 2 and "Use .csv" in err and not (tmp_path / "x.xlsx").exists()


def test_a_table_that_cannot_be_written_leaves_its_picture_alone(run, tmp_path):
    (tmp_path / "x.csv").mkdir()
    (tmp_path / "x.svg").write_text("old")
    status, *_ = run("compare", "[in]/s?.nii", "--modes", 5, "-o", "x.csv", "--plot", "x.svg")
    assert status == 2 and (tmp_path / "x.svg").read_text() == "old"


@pytest.mark.parametrize("arguments", [["list"], ["spectrum", "--format", "json"]])
def test_a_closed_pipe_is_no_error(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "wesd", *arguments, "[in]/s3.nii"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
