import code
import tempfile
import types

import slicer

import host
from host import plugins
from support.examples import blocks


class Console(code.InteractiveConsole):
    """Takes a line at a time, as Slicer's does when a recipe is pasted."""

    def write(self, traceback):
        raise AssertionError(traceback)


def test_the_console_recipes_run_as_pasted(tmp_path, monkeypatch):
    from WESDModule import WESDModule

    plugins.install(host._module)
    WESDModule(types.SimpleNamespace())
    plugins.complete_startup()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    console = Console({"slicer": slicer})
    for recipe in blocks("guides/slicer-console.md", "python"):
        for line in [*recipe.splitlines(), ""]:
            console.push(line)
    made = types.SimpleNamespace(**console.locals)
    assert made.peak["frame"] == 4 and made.job.result.table.column("status") == ["ok"] * 15
    assert (made.folder / "pairs.csv").read_text(encoding="utf-8").count('"robust"') == 6
    assert "left putamen" in (made.folder / "pairs.html").read_text(encoding="utf-8")
    assert made.growth.table.column("peak") == [False, False, False, True]
    assert made.lesions.summary.column("count") == [6, 6, 5]
    assert made.scores.table.column("outcome")[0] == "missed"
    assert min(made.groups.table.column("p_adjusted")) < 0.01
    assert made.placed.table.rows[0]["unusual"]
