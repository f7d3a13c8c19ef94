import doctest
import importlib
import inspect
import itertools
import re
import shlex

import numpy
import pytest

import wesd
from support.docstrings import unexplained
from support.examples import PAGES, blocks, lay_out_files

# Set-up and long measurements. CI, the packaging tests and the cluster test run their like.
RUN_ELSEWHERE = re.compile(r"python(3\.12)? (run\.py|Tools/|-m pip)|\.ci/run|dask |.*SCHEDULER")


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    words = (shlex.split(line, comments=True) for line in lines if not RUN_ELSEWHERE.match(line))
    return list(filter(None, words))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    lay_out_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_shell_examples_succeed_and_write_their_files(tmp_path, monkeypatch, run, page):
    """In an empty folder, as a reader would paste them."""
    monkeypatch.chdir(folder := tmp_path)
    for manifest in blocks(page, "csv"):
        (folder / "manifest.csv").write_text(manifest)
    for program, *arguments in commands(page):
        status, out, err = run(*arguments)
        assert (program, status) == ("wesd", 0), (arguments, err)
        assert out or "-o" in arguments
        for flag, name in itertools.pairwise(arguments):
            if flag in ("-o", "--plot", "--save"):
                assert list(folder.glob(name.replace(".", "*."))), arguments


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") and page != "guides/slicer-console.md"],
)
def test_python_examples_print_what_they_show(folder, page):
    assert all(block.startswith(">>>") for block in blocks(page, "python"))
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "python")), {}, page, "", 0
    )
    assert doctest.DocTestRunner().run(session).failed == 0


PUBLIC_MODULES = sorted({getattr(wesd, name).__module__ for name in wesd.__all__})


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_docstring_examples_print_what_they_show(folder, module):
    imported = {"wesd": wesd, "numpy": numpy}
    assert not doctest.testmod(importlib.import_module(module), extraglobs=imported).failed


def public_calls():
    for name in wesd.__all__:
        value = getattr(wesd, name)
        if inspect.isclass(value):
            members = (getattr(value, member) for member in vars(value) if member[0] != "_")
            yield from filter(inspect.isroutine, members)
        else:
            yield value


@pytest.mark.parametrize("call", list(public_calls()), ids=lambda call: call.__qualname__)
def test_each_public_call_explains_itself(call):
    assert unexplained(call) == []


def test_links_lead_somewhere():
    for path in PAGES.values():
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
            target = path.parent / file if file else path
            assert target.exists(), (path.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
                slugs = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in slugs, (path.name, file, anchor)
