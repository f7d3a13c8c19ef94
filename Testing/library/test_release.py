"""Programs written against a release keep working, and what they stored still opens."""

import csv
import json
import shutil

import numpy as np
import pytest

import wesd
from release import interface
from support.data import RELEASES, STORED
from wesd.shapes.samples import BRAINS

STUDY = STORED / "study-0.1.0"


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


@pytest.mark.slow
def test_nothing_released_is_lost():
    now = interface.library()
    lost = {name: interface.losses(then["library"], now) for name, then in RELEASES.items()}
    assert lost == {name: [] for name in RELEASES}


def test_the_guard_notices_each_kind_of_loss():
    def before(a, b=1, *, c=2): ...

    def loss(after):
        return interface.losses(interface.signature(before), interface.signature(after))

    assert loss(lambda a, b=1, d=0, *, c=2: None) == []
    assert loss(lambda a, b=1: None) == ["/c is gone"]
    assert loss(lambda a, b=3, *, c=2: None) == ["/b/default was 1 and is 3"]
    assert loss(lambda a, *, b=1, c=2: None) == ["/b/place is gone"]
    assert loss(lambda a, b=1, *, c=2, d: None) == ["/d is new and required"]
    assert interface.losses({"t": ["x", "y"]}, {"t": ["y", "z"]}) == ["/t/x is gone"]


def test_an_interrupt_exits_with_130(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("wesd.comparisons.plan.solve", interrupt)
    assert run("demo")[0] == 130


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_study_opens_whole(release):
    study = STORED / f"study-{release}"
    cohort = wesd.Cohort.load(study)
    for stored, row in zip(rows_of(study / "results.csv"), cohort.table(), strict=True):
        for name in ("subject", "name", "label", "source", "volume", "islands", "solver", "status"):
            assert stored[name] == str(row[name])
    for metric in ("wesd", "nwesd"):
        np.testing.assert_allclose(cohort.matrix(metric), np.load(study / f"{metric}.npy"), 1e-12)


def test_a_released_study_reruns_from_its_store_to_the_same_numbers(tmp_path, run, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(BRAINS[0].parent, "brains", ignore=shutil.ignore_patterns("*.txt"))
    study = shutil.copytree(STUDY, tmp_path / "study")
    sides = ("--pair", "left hippocampus", "right hippocampus")
    assert run("batch", "brains", "-o", "study", *sides, "--reference", "donor9861")[0] == 0
    before, now = (json.loads((folder / "run.json").read_text()) for folder in (STUDY, study))
    assert now["solved"] == 0 and before["settings"].items() <= now["settings"].items()
    for name in ("asymmetry.csv", "reference.csv"):
        for old, new in zip(rows_of(STUDY / name), rows_of(study / name), strict=True):
            assert (old["subject"], old["name"]) == (new["subject"], new["name"])
            assert float(new["nwesd"]) == pytest.approx(float(old["nwesd"]), 1e-12)


def test_the_default_settings_give_the_released_spectra():
    released = wesd.Cohort.load(STUDY)
    for row, stored in zip(released.table(), released.spectra, strict=True):
        if row["subject"] == "donor9861":
            (shape,) = wesd.select(wesd.read(BRAINS[0]), row["name"])
            np.testing.assert_allclose(wesd.spectrum(shape).eigenvalues, stored.eigenvalues, 1e-6)
