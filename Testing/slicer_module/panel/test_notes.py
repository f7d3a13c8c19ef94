import numpy as np

from host import nodes
from wesd.base.note import Note, NoteCell
from wesd.base.result import Result
from wesd.base.table import Table


def said(*cells, status="ok"):
    from WESDModuleLib.panel.notes import notes_of
    from WESDModuleLib.results.record import Record, ShapeRef

    reference = {"ref_name": "liver", "ref_source": "a_seg.nii.gz", "ref_frame": None}
    rows = [
        {"name": "liver", "source": f"s{k}_seg.nii.gz", "frame": None, "status": status}
        | {"notes": NoteCell(*cell), **reference}
        for k, cell in enumerate(cells)
    ]
    items = [ShapeRef("liver", row[side]) for row in rows for side in ("source", "ref_source")]
    return notes_of(Record(Result("", "", Table((), rows)), items=items))


def holes(count):
    return Note(f"It has {count} holes.", "holes", effect=count)


def test_a_note_on_the_reference_is_said_once_and_of_the_reference():
    cells = [[holes(2).about("Reference")]] * 9
    assert said(*cells) == ["It has 2 holes. (liver of a)"]


def test_notes_of_one_kind_become_one_with_the_worst_as_its_example():
    (note,) = said(*([holes(count).about("Segment")] for count in (3, 900, 4)), [])
    assert note == "It has 900 holes. (liver of s1; 2 more have a note like it)"


def test_failures_are_never_merged():
    errors = ([Note(f"Frame {k} is unreadable.", "failed", "error")] for k in range(9))
    assert len(said(*errors, status="error")) == 9


def test_an_empty_segment_has_its_reason_among_the_notes(quick):
    ball = np.ones((6, 7, 8), bool)
    nodes.segmentation({"drawn": ball, "other": ball[1:], "blank": ~ball}, (1, 1, 1))
    (failed,) = (row for row in quick.apply().table if row["status"] == "error")
    assert "The notes say why" in quick.ui.answerLabel.text
    assert failed["notes"].notes[0].bare in quick.ui.notesLabel.text
