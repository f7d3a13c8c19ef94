import inspect

import reference_pages
from support.docstrings import unexplained


def test_each_console_call_explains_itself(logic):
    from WESDModuleLib.console import Console

    calls = [getattr(logic, name) for name in dir(Console) if name[0] != "_"]
    assert len(calls) >= 11 and all(map(inspect.isroutine, calls))
    assert {call.__name__: unexplained(call) for call in calls if unexplained(call)} == {}


def test_the_page_of_console_calls_is_up_to_date(logic):
    path, text = reference_pages.page("console-calls")
    assert path.read_text("utf-8") == text, "Run Testing/reference_pages.py."
