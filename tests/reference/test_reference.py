import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from needs import EXAMPLE_SCORE
from playing import RATE, Player, piece

import scorelink
from scorelink import InputError, MismatchError, ScorelinkWarning
from scorelink.any_score import to_movements

PIECE = piece(12)
FIRSTS = [next(note.id for note in PIECE.notes if note.bar == bar) for bar in range(12)]  # of each bar
PLAIN, REPEATED = range(12), [*range(6), *range(12)]


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")
    players = {
        "plain": Player(PIECE).play(PLAIN),
        "slow": Player(PIECE, seed=1, semitones=2).wait(1).play(PLAIN, pace=0.5),
        "repeated": Player(PIECE, seed=2).play(REPEATED),
        "cut": Player(PIECE, seed=3).play([0, 1, 2, 3, 8, 9, 10, 11]),
        "other": Player(piece(12, seed=5)).play(),
    }
    for name, player in players.items():
        soundfile.write(folder / f"{name}.wav", player.samples() / 4, RATE)
    return folder, players


@pytest.fixture
def players(recorded, tmp_path, monkeypatch):
    shutil.copytree(recorded[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return recorded[1]


def rows(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def share_carried(path, reference, take):
    """Of the take's true notes, those with a row that leads to that note in the reference."""
    found = np.array([(float(row["onset"]), float(row["reference"])) for row in rows(path)])
    right = []
    for (note, _), onset in take.truth.items():
        there = [seconds for (other, _), seconds in reference.truth.items() if other == note]
        right.append(any((np.abs(found - (onset, seconds)).max(axis=1) < 0.05).any() for seconds in there))
    return np.mean(right)


def tap(player, name="bars.csv", beats=1):
    """Mark the bar lines of a plain take, and with `beats=2` the middle of each bar too."""
    basses = [note for note in PIECE.notes if note.part == 1 and note.quarter % 4 < 2 * beats]
    lines = [f"{note.bar + 1},{1 + note.quarter % 4 / 2:g},{player.truth[note.id, 1]:.3f}" for note in basses]
    Path(name).write_text("\n".join(["bar,beat,seconds", *lines]))
    return name


@pytest.mark.parametrize(
    ("reference", "take"), [("plain", "slow"), ("plain", "cut"), ("plain", "repeated"), ("repeated", "plain")]
)
def test_a_take_is_followed_in_another_key_through_a_cut_and_a_repeat_that_only_one_plays(
    command, players, reference, take
):
    assert command("align", f"{reference}.wav", f"{take}.wav", "-o", "out.csv")[0] == 0
    assert share_carried("out.csv", players[reference], players[take]) > 0.9


def test_no_bar_beat_or_fault_of_the_player_is_made_up(command, players):
    status, out, errors = command("align", "plain.wav", "slow.wav", "-o", "out/")
    assert (status, errors) == (0, "") and "bar" not in out.casefold() and "left out" not in out
    assert "2 semitones above the reference" in out
    assert {(row["bar"], row["beat"]) for row in rows("out/slow.csv")} == {("", "")}
    saved = json.loads(Path("out/slow.json").read_text(encoding="utf-8"))
    assert not saved["beats"] and not saved["extra_notes"] and {bar["number"] for bar in saved["bars"]} == {""}
    for name in ("a.musicxml", "a.mei", "a.rpp"):
        status, _, errors = command("export", "out/slow.json", "-o", name)
        assert status == 2 and "reference" in errors and not Path(name).exists()


def test_a_saved_take_keeps_its_reference_and_can_be_corrected(command, players):
    command("align", "plain.wav", "slow.wav", "-o", "slow.json")
    saved = scorelink.read_alignment("slow.json")
    assert saved.score == to_movements("plain.wav")
    played = saved.bars[5]
    label = f"0:{int(saved.score.reference_seconds(played.quarters[0])):02}"
    Path("fix.csv").write_text(f"bar,seconds\n{label},{played.start + 0.05:.3f}")
    assert command("align", "slow.json", "--anchors", "fix.csv")[0] == 0
    assert scorelink.read_alignment("slow.json").bars[5].start == pytest.approx(played.start + 0.05, abs=1e-3)


@pytest.mark.parametrize("beats", [1, 2])
def test_bars_and_beats_that_were_tapped_on_the_reference_carry_to_a_take(players, beats):
    alignment = scorelink.align(["plain.wav", tap(players["plain"], beats=beats)], "repeated.wav")
    bars = [bar for bar in alignment.bars if alignment.score.bars[bar.bar].number]
    assert [alignment.score.bars[bar.bar].number for bar in bars] == [str(bar + 1) for bar in REPEATED]
    for played in bars:
        first = FIRSTS[int(alignment.score.bars[played.bar].number) - 1]
        assert played.start == pytest.approx(players["repeated"].truth[first, played.occurrence], abs=0.05)
    assert {beat.number for beat in alignment.beats} == set(range(1, beats + 1))
    if beats == 2:  # half notes, at 0.4 s a quarter
        assert np.median([beat.tempo for beat in alignment.beats]) == pytest.approx(75, rel=0.07)


def test_marks_may_be_audacity_labels_with_or_without_numbers(players):
    times = [players["plain"].truth[note, 1] for note in FIRSTS]
    Path("named.txt").write_text("".join(f"{t}\t{t}\tbar {i + 17}\n" for i, t in enumerate(times)))
    Path("blank.txt").write_text("".join(f"{t}\t{t}\t\n" for t in times))
    assert [bar.number for bar in to_movements(["plain.wav", "named.txt"]).bars if bar.number][::11] == ["17", "28"]
    with pytest.warns(ScorelinkWarning, match="no labels"):
        assert [bar.number for bar in to_movements(["plain.wav", "blank.txt"]).bars if bar.number][::11] == ["1", "12"]
    Path("sheet.csv").write_text(f"bar,seconds\n1.0,{times[0]}\n2.0,{times[1]}")
    assert [bar.number for bar in to_movements(["plain.wav", "sheet.csv"]).bars if bar.number] == ["1", "2"]
    Path("late.csv").write_text("bar,seconds\n1,0.4\n2,900")
    with pytest.raises(InputError, match=r"late\.csv has bar 2 .* plain\.wav ends at"):
        to_movements(["plain.wav", "late.csv"])


def test_a_batch_needs_no_score_and_its_tempo_is_compared_with_the_reference(command, players):
    assert command("batch", "plain.wav", "slow.wav", "-o", "out", "--workers", "1")[0] == 0
    assert command("compare", "out", "-o", "tempo.csv", "-o", "tempo.png")[0] == 0
    tempi = {name: [] for name in ("plain", "slow")}
    for row in rows("tempo.csv"):
        assert row["bar"] == row["beat"] == "" and float(row["reference"]) >= 0
        tempi[row["performance"]] += [float(row["tempo"])] if row["tempo"] else []
    assert [np.median(each) for each in tempi.values()] == pytest.approx([100, 80], rel=0.06)


def test_marks_on_the_reference_are_transferred_to_a_take(command, players):
    command("align", "plain.wav", "slow.wav", "-o", "slow.json")
    Path("marks.csv").write_text(f"seconds,label\n{players['plain'].truth[FIRSTS[7], 1]},theme")
    assert command("transfer", "marks.csv", "--to", "slow.json", "-o", "moved.csv")[0] == 0
    [mark] = rows("moved.csv")
    assert float(mark["seconds"]) == pytest.approx(players["slow"].truth[FIRSTS[7], 1], abs=0.05)


def test_another_piece_and_a_reference_without_notes_are_refused(players):
    with pytest.raises(MismatchError):
        scorelink.align("plain.wav", "other.wav")
    (player := Player(PIECE)).tone(69, 0.5, 2)
    soundfile.write("tone.wav", player.wait(3).samples() / 4, RATE)
    with pytest.raises(InputError, match=r"tone\.wav holds hardly any notes"):
        scorelink.align("tone.wav", "plain.wav")


def test_a_recording_before_its_score_is_a_slip_and_no_reference(command, players):
    status, _, errors = command("align", "plain.wav", EXAMPLE_SCORE)
    assert status == 2 and "Give the score first" in errors
