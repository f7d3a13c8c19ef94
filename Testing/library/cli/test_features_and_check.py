import csv
import json
import shutil

import numpy as np
import pytest

import wesd
from support.data import STORED
from support.shapes import ellipsoid
from support.solids import exact
from validation.measures_reference import measure_list
from wesd import check, features
from wesd.base.note import has_code
from wesd.measures.registry import MEASURES

CLASSIC = [own.name for own in MEASURES if not own.of_spectrum]


def save(path, labels, mm=1):
    sizes, sides = " ".join(map(str, labels.shape[::-1])), " ".join([str(mm)] * labels.ndim)
    header = f"NRRD0004\ntype: uint8\ndimension: {labels.ndim}\nsizes: {sizes}\nspacings: {sides}"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(f"{header}\nencoding: raw\n\n".encode() + labels.astype(np.uint8).tobytes())


def table(result, names=CLASSIC):
    return [[row[name] for name in names] for row in result]


def test_label_maps_a_batch_and_a_cohort_give_the_same_exact_measures(tmp_path, run):
    save(tmp_path / "in/a.nrrd", ellipsoid((6, 8, 10)), 2)
    found = features(tmp_path / "in", workers=1)
    assert {name: found.table.rows[0][name] for name in CLASSIC} == pytest.approx(
        exact((20, 16, 12)), rel=0.04
    )
    assert [column.name for column in found.table.columns[:3]] == ["subject", "name", "volume"]
    wesd.batch(tmp_path / "in", tmp_path / "study", modes=3, workers=1)
    cohort = wesd.Cohort.from_shapes(wesd.read(tmp_path / "in/a.nrrd"), modes=3, method="robust")
    shutil.rmtree(tmp_path / "in")
    assert table(features(tmp_path / "study")) == table(features(cohort)) == table(found)
    assert run("features", tmp_path / "study")[0] == run("check", tmp_path / "study")[0] == 0
    assert has_code(features(cohort).notes, "spectral_measures_method") and not found.notes
    with pytest.raises(wesd.WESDError, match="segments cannot be given"):
        features(cohort, segments=[1])


def test_a_bad_file_fails_alone_and_a_manifests_column_hides_no_measure(tmp_path, run):
    save(tmp_path / "a.nrrd", ellipsoid((20, 10)))
    (tmp_path / "b.nrrd").write_text("NRRD0004\n")
    (tmp_path / "m.csv").write_text("file,subject,sphericity\na.nrrd,A,high\nb.nrrd,B,low\n")
    status, out, _ = run("features", tmp_path / "m.csv", "--format", "json", "--workers", 1)
    good, bad = json.loads(out)
    assert (status, bad["subject"], bad["status"], bad["volume"]) == (1, "B", "error", None)
    assert (good["dim"], good["flatness"], good["manifest_sphericity"]) == (2, None, "high")
    assert good["sphericity"] == pytest.approx(exact((20, 10))["sphericity"], rel=0.02)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_an_older_study_without_its_masks_says_what_it_lacks(tmp_path, release):
    study = shutil.copytree(STORED / f"study-{release}", tmp_path / "a/b/study")
    for result in (features(study), check(study)):
        assert has_code(result.notes, "not_measured") and all(row["volume"] for row in result)
    assert all(row["sphericity"] is None and row["eigenvalue_ratio"] for row in features(study))


def test_an_older_study_gets_its_measures_from_the_masks_that_are_unchanged(tmp_path):
    for name, radii in (("a", (4, 5, 6)), ("b", (4, 5, 7))):
        save(tmp_path / f"in/{name}.nrrd", ellipsoid(radii))
    wesd.batch(tmp_path / "in", tmp_path / "study", modes=3, workers=1)
    wanted, saved = table(features(tmp_path / "study")), tmp_path / "study/spectra.jsonl"
    records = list(map(json.loads, saved.read_text().splitlines()))
    for record in records[1:-1]:
        del record["spectrum"]["measures"]
    saved.write_text("\n".join(map(json.dumps, records)))
    assert table(features(tmp_path / "study")) == wanted
    save(tmp_path / "in/b.nrrd", ellipsoid((4, 5, 5)))
    result = features(tmp_path / "study")
    assert table(result) == [wanted[0], [wanted[1][0], *[None] * (len(CLASSIC) - 1)]]
    assert has_code(result.notes, "not_measured")


def test_check_names_the_faults_of_a_folder_and_still_succeeds(tmp_path, run):
    random = np.random.default_rng(0)
    for n in range(8):
        sides = [ellipsoid((6, *random.uniform(3.8, 4.6, 2))) for _ in range(2)]
        values = {2: (1, 0), 3: (2, 1), 6: (0, 0)}.get(n, (1, 2))
        labels = np.concatenate([v * side for v, side in zip(values, sides, strict=True)], axis=2)
        save(tmp_path / f"in/s{n}.nrrd", labels, 0.5 if n == 4 else 1)
    output = tmp_path / "check.csv"
    status, _, err = run("check", tmp_path / "in", "--modes", 5, "--workers", 1, "-o", output)
    rows = list(csv.DictReader(output.read_text("utf-8").splitlines()))
    assert {(row["subject"], row["faults"]) for row in rows[:7]} == {
        ("s2", "missing_structure"),
        ("s3", "exchanged_sides"),
        ("s4", "wrong_spacing"),
        ("s6", "missing_structure"),
    }
    assert (status, len(rows)) == (0, 16) and "too small" in err


def test_the_manual_lists_the_registry():
    assert measure_list() in (STORED.parents[1] / "docs/reference/measures.md").read_text("utf-8")


def test_features_says_when_a_volume_is_the_area_of_one_slice(tmp_path):
    save(tmp_path / "a.nrrd", np.pad(np.ones((1, 6, 6)), 2), 2)
    flat, solid = (features(tmp_path / "a.nrrd", dim=dim, workers=1) for dim in (None, 3))
    assert table(flat, ["volume"]) == [[144]] and has_code(flat.notes, "measured_as_2d")
    assert table(solid, ["volume"]) == [[288]] and not has_code(solid.notes, "measured_as_2d")
