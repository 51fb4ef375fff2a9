"""A recording that holds three takes, with a fault in the second."""

from dataclasses import replace

import pytest
from performances import perform
from pytest import approx

from scorelink import ExtraNote
from scorelink.musescore_export import write_page


@pytest.fixture(scope="session")
def session(dance):
    """Bars 1-4 twice, the second time with G for G sharp in bar 1; and then bars 10-11."""
    first = next(iter(dance.values()))
    take = perform(first.score, [1, 2, 3, 4, 1, 2, 3, 4, 11, 12], pauses={(4, 0): 4, (8, 0): 4}, audio=first.audio)
    wrong = next(played for played in take.notes if (played.note.id, played.occurrence) == ("r1-1", 2))
    notes = tuple(replace(played, heard=0.01 if played is wrong else 0.99) for played in take.notes)
    return replace(take, notes=notes, extra_notes=(ExtraNote(pitch=79, onset=wrong.onset, offset=wrong.offset),))


@pytest.fixture(scope="session")
def session_page(session, tmp_path_factory):
    path = tmp_path_factory.mktemp("session") / "session.html"
    write_page(session, path)
    return path.as_uri()


def test_takes_within_a_recording_are_listed_and_switched_and_have_their_own_findings(window, session_page, session):
    page = window.open(session_page)
    assert page.texts("#readout .name") == ["take 1", "take 2", "take 3"]
    assert [text.split(" · ")[-2] for text in page.texts("#takes small")] == ["1-4", "1-4", "10-11"]
    assert "G for G♯" not in page.texts(".caption.finding")
    page.go_to("3")
    page.press("2")
    assert page("audio.currentTime") == approx(session.bars[6].start, abs=0.005)
    assert "G for G♯" in page.texts(".caption.finding")
    assert page("$$('.note.found').map((note) => note.dataset.id)") == ["r1-1"]

    page.press("1")
    index = page.texts("#findings p").index("G for G♯")
    page.click("#tabs [name=playing]")
    page.click(f"#findings li:nth-child({index + 1}) button")
    assert (page.text("#selection"), page.text("#take-button small")) == ("G♯5 in bar 1, pass 2", "2 of 3")
    assert page.text("#playing-page .count") == f"{index + 1} of {len(page.texts('#findings li'))}"
    page.click("#mark-findings")
    assert page.texts(".caption.finding") == []
