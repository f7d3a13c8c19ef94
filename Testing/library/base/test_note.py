import copy
import json
import pickle

from wesd.base.note import Note, NoteCell, has_code, note_from, note_record, notes_in

HOLES = Note("It has 2 holes.", "holes", "info", count=2)


def test_a_cell_is_plain_text_that_keeps_its_coded_notes():
    cell = NoteCell(NoteCell(HOLES.about("Reference"), "a\nb"), "b", "")
    assert cell == "Reference: It has 2 holes.\na\nb" == json.loads(json.dumps(cell))
    assert [note.code for note in notes_in(cell)] == ["holes", "", ""]
    assert notes_in(cell)[0].bare == HOLES and notes_in(cell)[0].figures["count"] == 2
    assert has_code(notes_in(cell), "holes") and not has_code([str(HOLES)], "holes")


def test_a_note_survives_json_copying_and_the_trip_to_a_worker():
    stored = note_from(json.loads(json.dumps(note_record(HOLES))))
    (sent,) = notes_in(pickle.loads(pickle.dumps(NoteCell(HOLES))))
    for note in (stored, sent, copy.deepcopy(HOLES)):
        assert (note, note.code, note.severity, note.figures) == (
            HOLES,
            "holes",
            "info",
            {"count": 2},
        )
