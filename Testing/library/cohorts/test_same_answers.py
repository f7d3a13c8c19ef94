"""One study gives the same answers in every form in which it can be given."""

import pytest

import wesd
from support import study_forms
from support.cohorts import MODES, batch, in_process, table
from support.study_forms import STRUCTURES
from wesd.analyses.pair_tables import change_table


def forms(study, folder, run):
    """The cohort of each form."""
    options = {"baseline": "first", "matrices": False, "store": folder / "store"}
    named = options | {"names": STRUCTURES}
    paths = study_forms.write_label_maps(study, folder / "flat")
    study_forms.write_structures(study, folder / "tree")
    study_forms.write_label_maps(study, folder / "odd", "{visit}/{group}/x.{subject}.y.nrrd")
    with in_process():
        assert run("manifest", folder / "tree", "-o", folder / "written.csv")[0] == 0
    given = {
        "label maps": (folder / "flat", named),
        "structures": (folder / "tree", options),
        "pattern": (folder / "odd", named | {"pattern": "{visit}/{group}/x.{subject}.*"}),
        "manifest": (study_forms.write_manifest(study, folder / "one", 1), named),
        "other rows first": (study_forms.write_manifest(study, folder / "two", 2), named),
        "written manifest": (folder / "written.csv", options),
    }
    for name, (inputs, keywords) in given.items():
        batch(inputs, folder / name / "out", **keywords)
        yield name, wesd.Cohort.load(folder / name / "out")
    wesd.Cohort.load(folder / "manifest/out").save(folder / "saved.jsonl")
    yield "saved spectra", wesd.Cohort.load(folder / "saved.jsonl")
    shapes = [shape for path in paths.values() for shape in wesd.read(path, names=STRUCTURES)]
    yield "shapes in memory", wesd.Cohort.from_shapes(shapes, modes=MODES)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 4, 5])
def test_every_form_of_a_study_gives_the_same_answers(seed, tmp_path, run):
    study, tests = study_forms.random_study(seed), {}
    for name, cohort in forms(study, tmp_path, run):
        index = cohort._index
        rows = change_table(index, cohort.settings)
        changes = {(r["subject"], r["visit"], r["name"]): r["volume_change"] for r in rows}
        assert changes == pytest.approx(study.volume_changes()), name
        assert all(study.visits[seen.order] == seen.visit for seen in index.observations), name
        counts = f"{len(study.groups)} subjects and {len(study.lengths)} scans. Visits in order"
        assert index.design().startswith(counts) and not index.doubts, name
        groups = [study.groups[subject] for subject in index.subjects]
        tests[name] = {
            (row["name"], column): row[column]
            for row in cohort.compare_groups(groups, permutations=99)
            for column in ("subjects", "p_value", "effect_size")
        }
        assert tests[name] == pytest.approx(tests["label maps"]), name
    written = table(tmp_path / "pattern/out/change.csv")
    assert {(row["subject"], row["group"]) for row in written} == set(study.groups.items())
