"""Stand-ins for Slicer's start-up, Reload, Sample Data and Segment Statistics."""

import importlib.util
import sys
import tempfile
import types
import urllib.request
from pathlib import Path
from typing import ClassVar

import slicer


class SampleDataLogic:
    """As in Slicer, a script never calls a custom downloader: it fetches files and reads them."""

    @staticmethod
    def registerCustomSampleDataSource(category, sampleName, thumbnailFileName, **fields):
        assert Path(thumbnailFileName).is_file()
        assert len(fields["uris"]) == len(fields["fileNames"]) == len(fields["nodeNames"])
        sources = slicer.modules.sampleDataSources.setdefault(category, [])
        source = types.SimpleNamespace(sampleName=sampleName, **fields)
        if source not in sources:
            sources.append(source)


def downloadSamples(sampleName):
    reader = sys.modules["WESDModule"].WESDModuleFileReader(types.SimpleNamespace())
    (source,) = (s for s in slicer.modules.sampleDataSources["WESD"] if s.sampleName == sampleName)
    assert source.loadFileTypes == reader.fileType()
    nodes = []
    with tempfile.TemporaryDirectory() as cache:
        for uri, file, name in zip(source.uris, source.fileNames, source.nodeNames, strict=True):
            assert uri.startswith("data:"), "samples come from no server"
            path, _ = urllib.request.urlretrieve(uri, Path(cache, file))
            assert reader.load({"fileName": str(path), "name": name}) is True
            nodes.append(slicer.mrmlScene.GetNodeByID(reader.parent.loadedNodes[0]))
    return nodes


def downloadSample(sampleName):
    return downloadSamples(sampleName)[0]


class SegmentStatisticsPluginBase:
    @staticmethod
    def createMeasurementInfo(name, title, description, units):
        return {"name": name, "title": title, "description": description, "units": units}

    def getParameterNode(self):
        return self.parameterNode

    def getRequestedKeys(self):
        def state(key):
            return self.parameterNode.GetParameter(f"{type(self).__name__}.{key}.enabled")

        return [k for k in self.keys if (state(k) or str(k in self.defaultKeys)) == "True"]


class SegmentStatisticsLogic:
    registeredPlugins: ClassVar = []


def install(make_module):
    """Leaves Slicer as it is while it starts: no other module is loaded yet."""
    if not hasattr(slicer, "modules"):
        slicer.modules = types.SimpleNamespace()
    slicer.modules.sampleDataSources = {}
    slicer.modules.sequences = types.SimpleNamespace(browsers_shown=[])
    slicer.modules.sequences.showSequenceBrowser = slicer.modules.sequences.browsers_shown.append
    vars(slicer.modules).pop("segmentstatistics", None)
    SegmentStatisticsLogic.registeredPlugins.clear()
    make_module("SampleData", SampleDataLogic, downloadSample, downloadSamples)
    make_module("SegmentStatistics", SegmentStatisticsLogic)
    make_module("SegmentStatisticsPlugins", SegmentStatisticsPluginBase)


def complete_startup():
    """The signal comes once. A module that is added later never gets it."""
    slicer.modules.segmentstatistics = slicer.modules.sampledata = object()
    while slicer.app.startup_handlers:
        slicer.app.startup_handlers.pop()()


def reload_entry_file():
    """All that Slicer's Reload does to Python's modules."""
    spec = importlib.util.spec_from_file_location("WESDModule", sys.modules["WESDModule"].__file__)
    module = sys.modules["WESDModule"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
