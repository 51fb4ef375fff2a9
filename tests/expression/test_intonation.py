"""Cents, vibrato and pitch curves, on tones whose pitch is known at every moment."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from playing import RATE, Player, piece, score_of

import scorelink
from scorelink.expression.intonation import middle_cents, vibratos
from scorelink.expression.pitch import track_pitches

TUNE, BASS = [67, 69, 71, 74, 72, 69, 66, 62], [52, 53, 55, 59, 57, 53, 50, 62]  # they end in unison
CENTS = [0, 14, -18, 6, -9, 22, -5, 0]
WIDTHS = [0, 30, 0, 50, 0, 20, 0, 0]


def bowed(pitch, seconds, cents=0.0, width=0.0, rate=5.5):
    t = np.arange(int(seconds * RATE)) / RATE
    hertz = 440 * 2 ** ((pitch - 69 + (cents + width * np.sin(2 * np.pi * rate * t)) / 100) / 12)
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    swell = np.minimum(np.minimum(t / 0.06, (seconds - t) / 0.04), 1)
    return swell * sum(np.sin(k * phase) / k for k in range(1, 13) if k * hertz.max() < 7800)


@pytest.fixture(scope="module")
def duet(tmp_path_factory):
    rows = [(i, 1, pitch, {"part": part}) for part, line in enumerate([TUNE, BASS]) for i, pitch in enumerate(line)]
    tune = [bowed(pitch, 0.9, cents, width) for pitch, cents, width in zip(TUNE, CENTS, WIDTHS, strict=True)]
    samples = np.pad(np.concatenate(tune) + np.concatenate([bowed(pitch, 0.9) for pitch in BASS]), RATE // 2)
    soundfile.write(path := tmp_path_factory.mktemp("duet") / "duet.wav", samples / 5, RATE)
    return scorelink.align(score_of(rows, parts=("Violin", "Cello")), path, tuning=440)


def test_each_part_has_its_own_intonation_and_vibrato(duet):
    tune, bass = ([played for played in duet.notes if played.note.part == part][:-1] for part in (0, 1))
    assert [played.cents for played in tune] == pytest.approx(CENTS[:-1], abs=3)
    assert [played.cents for played in bass] == pytest.approx([0] * 7, abs=3)
    assert [played.vibrato_width for played in tune] == pytest.approx(WIDTHS[:-1], rel=0.15)
    rates = [pytest.approx(5.5, abs=0.2) if width else None for width in WIDTHS[:-1]]
    assert [played.vibrato_rate for played in tune] == rates


def test_two_players_in_unison_cannot_be_told_apart(duet):
    for played in duet.notes[-2:]:
        assert (
            not played.left_out and played.cents is played.velocity is played.loudness is played.vibrato_width is None
        )


@pytest.mark.parametrize("doubling", [(0,), (-12, 0, 12)], ids=["unison", "octaves"])
def test_a_voice_is_measured_through_the_piano_that_doubles_it(doubling):
    cents, widths = np.array([25, -30, 18, -22, 35, -15, 28, -26]), np.array([40, 60, 30, 50, 45, 70, 35, 55])
    rows = [(i, 1, pitch, {"lyrics": ("la",)}) for i, pitch in enumerate(TUNE)]
    rows += [(i, 1, pitch + step, {"part": 1}) for i, pitch in enumerate(TUNE) for step in doubling]
    piano = Player(replace(score_of(rows, parts=("Voice", "Piano")), programs=(52, 0)))
    for quarter, _, pitch, _ in rows[len(TUNE) :]:
        piano.tone(pitch, 0.5 + 0.9 * quarter, 0.8)
    voice = np.concatenate([bowed(note[0], 0.9, *note[1:]) for note in zip(TUNE, cents, widths, strict=True)])
    voice, keys = np.pad(voice, RATE // 2), piano.wait(8).samples()[: voice.size + RATE]
    alignment = piano.align(samples=voice / voice.std() + keys / keys.std(), tuning=440)
    sung = [played for played in alignment.notes if played.note.part == 0]
    errors = np.abs([played.cents for played in sung] - cents)
    assert np.median(errors) < 5 and errors.max() < 15  # the piano's own pitch is off by 15 to 35
    assert [played.vibrato_width for played in sung] == pytest.approx(widths, rel=0.3)
    assert [played.vibrato_rate for played in sung] == pytest.approx([5.5] * 8, abs=0.2)
    assert {played.cents for played in alignment.notes if played.note.part == 1} == {None}


def test_a_piano_alone_gives_no_pitch_to_the_voice_that_it_doubles():
    piano = Player(piece(1))
    piano.tone(60, 0.05, 0.9)
    notes = ([60.0, 60.0], [0.05, 0.05], [0.95, 0.95], [True, False], [False, True])
    tracks = track_pitches(piano.wait(1).samples().astype(np.float32), *map(np.array, notes))
    assert np.isnan(middle_cents(tracks, 1)).all()


def test_loudness_is_in_decibels_from_the_peak(duet):
    peak = np.abs(soundfile.read(duet.audio.source.path)[0]).max() * 5
    true = 10 * np.log10(sum(1 / k**2 for k in range(1, 9)) / peak**2)
    assert [played.loudness for played in duet.notes[:-2]] == pytest.approx([true] * 14, abs=1.5)


def test_a_pitch_curve_follows_the_vibrato(duet, command, tmp_path):
    curves = scorelink.pitch_curves(duet)
    assert [curve.played for curve in curves] == list(duet.notes[:-2])
    [curve] = (curve for curve in curves if curve.played.note.pitch == 74)
    true = 6 + 50 * np.sin(2 * np.pi * 5.5 * (np.array(curve.seconds) - 0.5 - 3 * 0.9))
    assert len(true) > 35 and np.median(np.abs(curve.cents - true)) < 5
    assert np.median(curve.hertz) == pytest.approx(587.3 * 2 ** (6 / 1200), rel=0.005)

    scorelink.write_alignment(duet, "duet.json")
    assert command("export", "duet.json", "-o", "curves.csv", "--format", "pitch-curves")[0] == 0
    with (tmp_path / "curves.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["note_id"] == curve.played.note.id]
    assert tuple(float(row["cents"]) for row in rows) == curve.cents


def test_curves_need_the_recording_that_was_aligned(duet):
    with pytest.raises(scorelink.InputError, match="not as long"):
        scorelink.pitch_curves(duet, (bowed(60, 1), RATE))


def test_struck_notes_have_no_intonation(tmp_path):
    alignment = Player(piece(6)).play().align()
    assert {played.cents for played in alignment.notes} == {None}
    with pytest.warns(scorelink.ScorelinkWarning, match="no pitch curves"):
        scorelink.export(alignment, tmp_path / "curves.csv", format="pitch-curves")


def measured(samples, pitch):
    tracks = track_pitches(
        samples.astype(np.float32), *map(np.array, ([float(pitch)], [0.05], [0.95], [True], [False]))
    )
    return [each[0] for each in (middle_cents(tracks, 1), *vibratos(tracks, 1))]


@pytest.mark.parametrize(("pitch", "width", "rate"), [(40, 25, 5), (57, 110, 6), (76, 12, 7), (93, 40, 4.5)])
def test_vibrato_is_measured_in_every_register(pitch, width, rate):
    cents, found_rate, found_width = measured(bowed(pitch, 1, -20, width, rate), pitch)
    assert cents == pytest.approx(-20, abs=2 + width / 20)
    assert (found_rate, found_width) == (pytest.approx(rate, abs=0.15), pytest.approx(width, rel=0.1))


def test_noise_has_no_pitch():
    assert np.isnan(measured(np.random.default_rng(0).normal(size=RATE), 60)).all()
