"""The ten methods as users meet them, and the stages that they share."""

from dataclasses import replace

import numpy as np
import pytest
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE

import scorelink
from scorelink.alignment.hints import Hints
from scorelink.audio.read import samples_to_recording, to_recording
from scorelink.audio.recording import RATE
from scorelink.errors import InputError
from scorelink.methods import find_method
from scorelink.methods.joder import crf, search_space
from scorelink.methods.joder.aligner import time_notes
from scorelink.methods.joder.features import Features
from scorelink.methods.joder.task import Task
from scorelink.route.take import find_take
from scorelink.score.model import Bar, Note, Score

WITHIN_300_MS = {
    "mcrf": 0.95, "smcrf": 0.95, "htcrf": 0.95, "hdtm": 0.95, "blcrf": 0.8, "chord-hmm": 0.8, "onset-hmm": 0.95,
    "dtw": 0.9, "onset-dtw": 0.95, "msdtw": 0.95,
}  # fmt: skip
TUNE = [60, 64, 67, 72, 71, 65, 62, 69]


@pytest.fixture(scope="module")
def minuet():
    recording = to_recording(EXAMPLE_AUDIO)
    take = find_take(scorelink.read_score(EXAMPLE_SCORE), recording, Hints())
    return take, Task.of(take, recording)


def share_within(alignment, truth, seconds):
    found = {(played.note.id, played.occurrence): played.onset for played in alignment.notes}
    return np.mean([abs(found.get((p.note.id, p.occurrence), -9) - p.onset) <= seconds for p in truth.notes])


def tones(pitches, onsets, seconds):
    samples, time = np.zeros(int(seconds * RATE)), np.arange(RATE // 2) / RATE
    for pitch, onset in zip(pitches, onsets, strict=True):
        partials = sum(np.sin(2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * n * time) / n**2 for n in (1, 2, 3))
        samples[int(onset * RATE) :][: time.size] += partials * np.exp(-8 * time)
    return samples


def score_of(notes, bars):
    """Notes are (quarter, duration, pitch, grace), in bars of 4/4."""
    made = [
        Note(id=str(i), bar=int(quarter // 4), quarter=quarter, duration=duration, pitch=pitch, grace=grace)
        for i, (quarter, duration, pitch, grace) in enumerate(notes)
    ]
    return Score(notes=tuple(made), bars=tuple(Bar(number=str(i + 1), quarter=4 * i, duration=4) for i in range(bars)))


@pytest.mark.parametrize("name", WITHIN_300_MS)
def test_every_method_times_the_minuet(name, minuet, example_alignment):
    alignment = time_notes(*minuet, find_method(name).settings())
    assert alignment.method == name
    assert share_within(alignment, example_alignment, 0.3) >= WITHIN_300_MS[name]


@pytest.mark.parametrize("name", ["mcrf", "smcrf", "htcrf", "blcrf"])
def test_a_crf_finds_the_repeat_by_its_own_jumps(name, minuet, example_alignment):
    take, task = minuet
    misled = replace(take, played=replace(take.played, chords=take.played.chords.take(np.arange(5))))
    alignment = time_notes(misled, task, find_method(name).settings({"jumps": True}))
    assert [bar.bar for bar in alignment.bars] == [bar.bar for bar in example_alignment.bars]
    assert share_within(alignment, example_alignment, 0.3) >= WITHIN_300_MS[name]


@pytest.mark.parametrize(
    ("name", "pruning", "space"),
    [
        ("mcrf", {}, 0.15),
        ("smcrf", {}, 0.15),
        ("onset-hmm", {}, 0.3),
        ("onset-hmm", {"pruning": "radius", "radius": 10}, 0.3),
        ("mcrf", {"pruning": "beam", "beam": 100}, 0.3),
        ("smcrf", {"pruning": "beam", "beam": 40}, 0.3),
    ],
)
def test_pruning_keeps_the_exact_path_in_a_part_of_the_space(name, pruning, space, minuet):
    exact, pruned = (find_method(name).settings(each).decode(minuet[1]) for each in ({"pruning": "none"}, pruning))
    assert np.array_equal(pruned.boundary_frames, exact.boundary_frames)
    assert pruned.cells_explored <= space * exact.cells_explored


def test_a_concurrency_starts_wherever_a_note_starts_or_ends():
    score = score_of([(0, 3, 60, 0), (0, 1, 64, 0), (2, 1, 67, 0), (4, 0, 71, 1), (4, 4, 72, 0)], 2)
    recording = samples_to_recording(tones([60, 64, 67, 71, 72], [1, 1, 2, 2.9, 3], 6), RATE)
    levels = Task.of(find_take(score, recording, Hints(route=(0, 1), transposition=0, force=True)), recording).levels
    names = ["A", "A#", "B", "C", "C#", "D", "D#", "E", "F", "F#", "G", "G#"]
    sounding = [" ".join(names[i] for i in np.flatnonzero(row > 0.1)) for row in levels.concurrencies.classes]
    assert sounding == ["", "C E", "C", "C G", "", "B", "C", ""]
    assert np.flatnonzero(levels.concurrencies.attacks).tolist() == [1, 3, 5, 6]
    assert (len(levels.bars), len(levels.beats)) == (2 + 2, 8 + 2)
    assert levels.bars.classes[1, 3] == pytest.approx((1 / 2 + 1 + 1 / 2 + 1 / 12) / 4)


def test_a_steady_tune_shows_its_pitches_onsets_and_tempo():
    onsets = 0.5 + 0.6 * np.arange(16)
    features = Features.of(tones(TUNE * 2, onsets, 11).astype(np.float32), np.zeros(12), np.arange(550))
    frames = np.round(onsets * 50).astype(int)
    assert features.chroma[frames + 8].argmax(axis=1).tolist() == [(pitch - 21) % 12 for pitch in TUNE * 2]
    assert np.sort(np.argsort(-features.onsets())[:16]) == pytest.approx(frames, abs=1)
    tempogram = features.tempogram(np.array([30.0, 60.0, 25.0, 40.0]))[275]
    assert tempogram[0] == pytest.approx(tempogram[1]) and tempogram[0] > 2 * tempogram[2:].max()


@pytest.mark.parametrize("name", WITHIN_300_MS)
def test_a_score_of_one_note_is_aligned(name):
    audio = tones([60], [0.5], 1.2), RATE
    alignment = scorelink.align(score_of([(0, 4, 60, 0)], 1), audio, method=name, force=True)
    assert [played.note.id for played in alignment.notes] == ["0"]
    assert 0 <= alignment.notes[0].onset <= 0.6


def test_a_cut_is_followed_between_the_frontiers_that_are_named():
    pitches = [*TUNE, 61, 66, 70, 63, 68, 73, 58, 75, *TUNE[::-1]]
    score = score_of([(i, 1, pitch, 0) for i, pitch in enumerate(pitches)], 6)
    audio = tones(pitches[:8] + pitches[16:], 0.5 + 0.5 * np.arange(16), 9), RATE
    settings, anchors = {"jumps": True, "frontiers": "3,5"}, [scorelink.Anchor(bar="6", seconds=6.55)]
    alignment = scorelink.align(score, audio, method="htcrf", settings=settings, anchors=anchors, force=True)
    assert [bar.bar for bar in alignment.bars] == [0, 1, 4, 5]
    assert alignment.notes[12].onset == 6.55


def test_a_frontier_that_the_score_lacks_is_refused(command):
    settings = "--set", "jumps=yes", "--set", "frontiers=9,99"
    status, _, err = command("align", EXAMPLE_SCORE, EXAMPLE_AUDIO, "--method", "htcrf", *settings)
    assert status == 2 and "frontiers: the score has no bar '99'" in err


def test_frontiers_without_jumps_are_refused(command):
    status, _, err = command("align", EXAMPLE_SCORE, EXAMPLE_AUDIO, "--method", "htcrf", "--set", "frontiers=9")
    assert status == 2 and "Add --set jumps=yes" in err


def test_a_method_that_cannot_use_other_onsets_says_so():
    with pytest.warns(scorelink.ScorelinkWarning, match="--onsets is not used by dtw"):
        scorelink.align(score_of([(0, 4, 60, 0)], 1), (tones([60], [0.5], 1.2), RATE), method="dtw", onsets=[0.5])


def test_a_search_too_large_for_memory_is_refused(minuet, monkeypatch):
    monkeypatch.setattr(search_space, "MAX_BYTES", 1e6)
    with pytest.raises(InputError, match="prunes more"):
        crf.HiddenTempo(pruning="none").decode(minuet[1])


def test_a_recording_with_fewer_frames_than_chords_is_refused(minuet):
    task = minuet[1]
    brief = replace(task, features=Features(task.features.chroma[:50], task.features.flux[:50]))
    with pytest.raises(InputError, match="too short"):
        crf.Markov().decode(brief)
