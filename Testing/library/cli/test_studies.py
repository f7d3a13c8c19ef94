import csv
import io

import numpy as np
import pytest
import SimpleITK as sitk

import wesd
from support.studies import cohort_of, two_groups
from wesd.shapes.sample_trial import trial


@pytest.fixture
def saved(tmp_path):
    cohort_of(two_groups(24, 4, structures="ab")).save(path := tmp_path / "saved.jsonl")
    return path


def test_groups_is_seeded_and_takes_covariates_pairs_and_part_of_a_study(saved, rows, run):
    command = ("groups", saved, "--group", "group", "--covariate", "age", "sex", "--pair", "a", "b")
    found = rows(*command)
    assert [row["p_adjusted"] < 0.05 for row in found] == [True, False, True, True]
    assert found == rows(*command) and found[1] != rows(*command, "--seed", 1)[1] | {"seed": 0}
    assert rows(*command[:4], "--where", "name=b")[0]["residual_df"] == 22
    assert "The groups differ in 3 of 4 tests" in run(*command)[1]
    assert run(*command, "--where", "group=x")[0] == run(*command, "--where", "group")[0] == 2


def test_the_sample_trial_gives_the_answers_that_were_built_into_it(tmp_path, rows, run):
    images, manifest = trial()
    for name, labels in images.items():
        sitk.WriteImage(sitk.GetImageFromArray(labels), str(tmp_path / name))
    (tmp_path / "m.csv").write_text(manifest)
    study, options = tmp_path / "study", ("--modes", 8, "--workers", 1, "--pair", 1, 2)
    assert run("batch", tmp_path / "m.csv", "-o", study, *options)[0] == 0
    tests = rows("groups", study, "--group", "group")
    assert [row["p_adjusted"] < 0.05 for row in tests[:2]] == [True, False]
    assert tests[2]["kind"] == "asymmetry"
    assert rows("outliers", study)[0]["item"] == "s07: 2"
    placed = rows("unusual", tmp_path / "s25.nii.gz", "--cohort", study, "--where", "group=control")
    assert [(row["unusual"], row["modes"]) for row in placed] == [(True, 8), (False, 8)]
    before = (study / "spectra.jsonl").read_bytes()
    over = ("-o", study / "spectra.jsonl", "--format", "csv")
    assert run("unusual", tmp_path / "s25.nii.gz", "--cohort", study, *over)[0] == 2
    assert (study / "spectra.jsonl").read_bytes() == before


def test_a_matrix_is_the_same_in_every_form(saved, tmp_path, run, rows):
    expected = wesd.Cohort.load(saved).subjects().matrix()
    command = ("matrix", saved, "--whole-subjects")
    assert run(*command, "-o", tmp_path / "m.npy")[0] == 0
    np.testing.assert_array_equal(np.load(tmp_path / "m.npy"), expected)
    assert [list(row.values())[1:] for row in rows(*command)] == expected.tolist()
    for form, delimiter in (("csv", ","), ("tsv", "\t")):
        _, *lines = csv.reader(io.StringIO(run(*command, "--format", form)[1]), delimiter=delimiter)
        assert [list(map(float, line[1:])) for line in lines] == expected.tolist()


def test_retrieval_stands_beside_chance_and_volume(saved, run, rows):
    command = ("retrieval", saved, "--group", "group", "--whole-subjects")
    (row,) = rows(*command)
    assert row["chance_nearest_neighbor"] == pytest.approx(11 / 23)
    assert row["nearest_neighbor"] > row["volume_nearest_neighbor"]
    assert "48% by chance" in run(*command)[1]
