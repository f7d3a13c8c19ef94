import slicer

from support.examples import blocks, lay_out_files


def test_the_console_recipes_run(tmp_path, monkeypatch):
    from WESDModuleLib.plugins.sample_data import load_brains

    lay_out_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    load_brains()
    console = {"slicer": slicer}
    for recipe in blocks("slicer-console.md", "python"):
        exec(recipe, console)
    assert console["peak"]["frame"] == 4 and len(console["volumes"]) == 3
    assert console["job"].result.table.column("status") == ["ok"] * 15
    assert (tmp_path / "pairs.csv").read_text().count('"subvoxel"') == 15
