"""Installing, as the Extensions Manager and a dropped folder do it."""

from pathlib import Path

import qt
import slicer

from .person import BRAINS, FOLDER, click, idle, named, wait_until


def install(archive):
    """What "Install from file" calls, into a folder of the test's. Gives the module paths."""
    file = str(FOLDER / "extensions.ini")
    settings = qt.QSettings(file, qt.QSettings.IniFormat)
    settings.setValue("Extensions/InstallPath", str(FOLDER / "extensions"))
    settings.sync()
    manager = slicer.app.extensionsManagerModel()
    assert manager.serverUrl().isEmpty()
    manager.extensionsSettingsFilePath, manager.interactive = file, False
    manager.updateModel()
    assert manager.installExtension(archive) and list(manager.installedExtensions) == ["WESD"]
    paths = list(manager.extensionModulePaths("WESD"))
    assert paths and all(Path(path).resolve().is_relative_to(FOLDER.resolve()) for path in paths)
    return paths


def add_while_running(paths):
    for name in ("SegmentStatistics", "SampleData"):
        slicer.util.selectModule(name)
    (entry,) = (file for path in paths for file in Path(path).glob("WESDModule.py"))
    factory = slicer.app.moduleManager().factoryManager()
    factory.registerModule(qt.QFileInfo(str(entry)))
    assert factory.loadModules(["WESDModule"])
    assert "Spectral" in slicer.modules.SegmentStatisticsWidget.pluginEnabledCheckboxes
    idle()
    button = named(f"{BRAINS}PushButton")
    (area,) = [
        a for a in slicer.util.mainWindow().findChildren("QScrollArea") if a.isAncestorOf(button)
    ]
    area.ensureWidgetVisible(button)
    click(button)
    wait_until(lambda: slicer.mrmlScene.GetFirstNodeByName("donor12876"))


def runs_from(paths):
    slicer.util.selectModule("WESDModule")
    import wesd

    assert Path(wesd.__file__).resolve().parents[1] in [Path(path).resolve() for path in paths]
