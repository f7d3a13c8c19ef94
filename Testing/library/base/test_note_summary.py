from wesd.base.note import Note, NoteCell
from wesd.base.note_summary import row_name, said_once


def row(name, *notes, status="ok"):
    return {"name": name, "status": status, "notes": NoteCell(*notes)}


def test_many_notes_of_one_kind_give_one_true_example_after_the_errors():
    rows = [row(f"s{k}", Note(f"{k} of {9 - k} are lost.", "lost", effect=k % 4)) for k in range(6)]
    rows += [row("t", "It is empty.", status="error"), row("u")]
    assert said_once(rows, row_name) == [
        "It is empty. (t)",
        "For example, s3: 3 of 6 are lost. (6 rows)",
    ]


def test_a_few_notes_keep_their_own_words():
    notes = [Note("It has 1 hole.", "holes").about("Reference"), Note("It has 2 holes.", "holes")]
    assert said_once([row("a", *notes)], row_name) == notes
