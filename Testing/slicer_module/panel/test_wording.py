from wesd.base.table import Table


def notes_of(*notes, status="ok"):
    from WESDModuleLib.panel.wording import notes_text
    from WESDModuleLib.results.record import Record

    rows = [
        {"name": f"s{number}", "source": "scan", "status": status, "notes": note}
        for number, note in enumerate(notes)
    ]
    return notes_text(Record("compare", Table((), rows))).replace("• ", "").splitlines()


def test_a_few_notes_name_their_rows_and_many_become_one():
    assert notes_of("Segment: 2 holes.", "", "Segment: 3 holes.") == [
        "Segment: 2 holes. (s0 of scan)",
        "Segment: 3 holes. (s2 of scan)",
    ]
    many = [f"Segment: {count} holes in 3D." for count in (9, "1,200", 10, 2.5)]
    assert notes_of(*many, "Reference: 4 holes in 3D.", "") == [
        "2.5 to 1,200 holes in 3D. (5 rows)"
    ]
    assert notes_of(*["Reference: thin."] * 9) == ["Reference: thin."]


def test_failures_are_never_merged():
    assert len(notes_of(*[f"Frame {k} is empty." for k in range(9)], status="error")) == 9


def test_a_note_on_many_frames_names_its_segment():
    from WESDModuleLib.panel.wording import notes_text
    from WESDModuleLib.results.record import Record

    rows = [
        {"name": name, "frame": frame, "peak": None, "status": "ok", "notes": note}
        for name, note in (("cavity", ""), ("wall", "Thin."))
        for frame in range(9)
    ]
    assert notes_text(Record("sequence", Table((), rows))) == "• Thin. (9 rows of wall)"
