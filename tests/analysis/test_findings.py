import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from needs import EXAMPLE_SCORE, SHARED
from performances import perform

from scorelink import ExtraNote, find_findings, read_score

BEAT = 0.6  # seconds


@pytest.fixture
def score(example_alignment):
    return example_alignment.score


def played(score, *changes):
    """The score once through in strict time. Each change maps a written quarter to the one at which it is played."""

    def seconds(quarter):
        for written, moved in changes:
            quarter += np.interp(quarter, written, np.subtract(moved, written))
        return 1 + BEAT * float(quarter)

    take = perform(score, range(len(score.bars)))
    bars = [replace(bar, seconds=tuple(map(seconds, bar.quarters))) for bar in take.bars]
    notes = [
        replace(n, onset=seconds(n.note.quarter), offset=seconds(n.note.quarter) + 0.2, heard=1) for n in take.notes
    ]
    return replace(take, bars=tuple(bars), notes=tuple(notes))


def texts(alignment):
    return [finding.text for finding in find_findings(alignment)]


def without(alignment, chosen, *, instead=None):
    """The chosen notes are not heard, and one that is `instead` semitones away is."""
    gone = [each for each in alignment.notes if chosen(each.note)]
    extras = [ExtraNote(pitch=n.note.pitch + instead, onset=n.onset, offset=n.offset) for n in gone if instead]
    notes = tuple(replace(each, heard=0.01) if each in gone else each for each in alignment.notes)
    return replace(alignment, notes=notes, extra_notes=tuple(extras))


HESITATION = [35.9, 36], [35.9, 38]  # before bar 13
DOTTED = [25, 25.5, 26, 26.5, 27], [25, 25.75, 26, 26.75, 27]  # bar 9
RUSHED = [60, 72], [60, 60 + 12 / 1.4]  # bars 21-24


def test_ordinary_rubato_and_a_closing_ritardando_are_no_findings(example_alignment):
    assert texts(example_alignment) == []


def test_a_wrong_note_is_paired_with_the_one_that_it_replaces(score):
    take = without(played(score), lambda note: note.id == "r3-5", instead=-1)
    [finding] = find_findings(take)
    assert (finding.kind, finding.text, finding.note_ids) == ("wrong_note", "bar 3: F for F♯", ("r3-5",))
    higher = replace(take, transposition=2, extra_notes=(replace(take.extra_notes[0], pitch=79),))
    assert texts(higher) == ["bar 3: F for F♯"]


def test_a_hand_that_is_missing_for_two_bars_is_one_finding(score):
    take = without(played(score), lambda note: note.staff == 2 and note.bar in (12, 13))
    assert texts(take) == ["bars 13-14: the left hand left out"]


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (HESITATION, "before bar 13: hesitated for 1.2 s"),
        (DOTTED, "bar 9: even notes played long-short, as if dotted"),
        (RUSHED, "bars 21-24: 40% faster than the rest"),
        (([47, 48], [47, 47.1]), "bar 16: a long note or a rest cut short"),
    ],
)
def test_each_fault_of_timing_is_named_once(score, change, text):
    assert texts(played(score, change)) == [text]


def test_going_back_and_skipping_are_findings_but_a_repeat_is_not(score):
    take = perform(score, [*range(7), *range(4, 16), *range(20), *range(22, 32)], pauses={(7, 0): 1.5})
    jumps = [(each.kind, each.bar, each.last_bar) for each in find_findings(take) if each.kind in ("restart", "skip")]
    assert jumps == [("restart", "5", "7"), ("skip", "21", "22")]


@pytest.mark.parametrize(
    ("bar", "sign", "change"),
    [
        (12, "<barline><fermata/></barline>", HESITATION),
        (21, "<direction><direction-type><words>poco accel.</words></direction-type></direction>", RUSHED),
        (21, "<direction><direction-type><words>Più mosso</words></direction-type></direction>", ([60, 96], [60, 85])),
    ],
)
def test_what_the_score_asks_for_is_no_finding(score, tmp_path, bar, sign, change):
    before, measure, after = EXAMPLE_SCORE.read_text().partition(f'<measure number="{bar}"')
    (tmp_path / "marked.musicxml").write_text(before + measure + after.replace("</measure>", sign + "</measure>", 1))
    assert texts(played(score, change)) != []
    assert texts(played(read_score(tmp_path / "marked.musicxml"), change)) == []


def test_a_ritardando_lasts_until_a_tempo_and_a_fermata_may_stand_on_a_rest(tmp_path):
    (tmp_path / "tune.abc").write_text('X:1\nM:2/4\nL:1/4\nK:C\nCD|"^rit."EF|GA|"^a tempo"Bc|cHz|BA|\n')
    assert [bar.flexible for bar in read_score(tmp_path / "tune.abc").bars] == [False, True, True, False, True, False]


def test_nothing_is_said_where_the_alignment_or_the_score_is_unsure(score):
    take = without(played(score, HESITATION), lambda note: note.id == "r3-5", instead=-1)
    assert len(texts(take)) == 2
    bars = [replace(bar, confidence=0.5) if bar.bar in (2, 12) else bar for bar in take.bars]
    assert texts(replace(take, bars=tuple(bars))) == []
    assert texts(replace(take, score=replace(score, notes_certain=False))) == []


@pytest.mark.skipif(not SHARED.is_dir(), reason="the pupil's recording is in ../shared")
def test_a_pupils_recording_gets_what_a_teacher_would_say(command):
    take = SHARED / "faults" / "pupil" / "take.ogg"
    status, out, _ = command("align", EXAMPLE_SCORE, take, "--format", "findings", "-o", "findings.csv")
    rows = list(csv.reader(Path("findings.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert (status, rows[0]) == (0, ["kind", "bar", "last_bar", "seconds", "text"])
    assert [" ".join(row[:3]) for row in rows[1:]] == [
        "wrong_note 3 3", "restart 5 7", "rhythm 9 9", "wrong_note 11 11", "hesitation 13 13", "left_out 14 14",
        "wrong_note 18 18", "faster 21 24", "wrong_note 27 27",
    ]  # fmt: skip
    assert "bar 3: F for F♯" in out
