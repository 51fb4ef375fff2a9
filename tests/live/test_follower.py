import gc
import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import soxr
from needs import EXAMPLE_AUDIO, ROOT
from playing import random_tones

from scorelink import Follower, InputError
from scorelink.live import METHODS

SAMPLES, RATE = soundfile.read(EXAMPLE_AUDIO, dtype="float32")


def between(start, end):
    return SAMPLES[round(start * RATE) : round(end * RATE)]


def hiss(seconds):
    return np.random.default_rng(0).normal(0, 3e-4, round(seconds * RATE)).astype(np.float32)


def follow(example, *pieces, rate=RATE, **options):
    return Follower(example.score, rate, **options).feed(np.concatenate(pieces))


def bars(positions):
    return list(dict.fromkeys((position.bar, position.occurrence) for position in positions))


def in_time(positions, notes, *, within=0.1, later=0.0):
    """The share of these notes that were announced about when they were played."""
    told = {(played.note.id, played.occurrence): played.onset for position in positions for played in position.notes}
    return np.mean([abs(told.get((n.note.id, n.occurrence), -9) - n.onset - later) <= within for n in notes])


def played(example, start, end):
    return [note for note in example.notes if start <= note.onset < end]


def test_the_first_repeat_is_taken_and_the_second_skipped_as_the_player_does(example_alignment):
    positions = follow(example_alignment, SAMPLES, hiss(2))
    assert bars(positions) == [(bar.bar, bar.occurrence) for bar in example_alignment.bars]
    assert in_time(positions, example_alignment.notes) > 0.97
    assert np.median([position.confidence for position in positions]) > 0.9
    beats = example_alignment.beats
    tempos = np.interp([each.seconds for each in positions], [b.seconds for b in beats], [b.tempo for b in beats])
    assert np.median(np.abs(np.array([each.tempo for each in positions]) / tempos - 1)) < 0.07
    assert [(each.bar, each.beat) for each in positions[:6]] == [(0, 1), (0, 2), (0, 2.5), (0, 3), (0, 3.5), (1, 1)]


def test_a_note_for_the_second_time_only_is_not_announced_the_first_time(example_alignment):
    score, again = example_alignment.score, example_alignment.bars[16].start
    marked = replace(score, notes=tuple(replace(n, passes=(2,)) if n.bar == 1 else n for n in score.notes))
    positions = Follower(marked, RATE).feed(between(0, again + 4))
    assert {each.occurrence for position in positions for each in position.notes if each.note.bar == 1} == {2}


def test_chord_symbols_alone_are_refused(tmp_path):
    (tmp_path / "chords.abc").write_text('X:1\nM:4/4\nL:1/4\nK:C\n"C"z4|"F"z4|\n')
    with pytest.raises(InputError, match="only chord symbols"):
        Follower(tmp_path / "chords.abc", RATE)


def test_a_repeat_that_is_skipped_is_not_waited_for(example_alignment):
    first, second = (example_alignment.bars[index].start - 0.03 for index in (16, 32))
    positions = follow(example_alignment, between(0, first), between(second, second + 5))
    assert bars(positions)[:19] == [(bar, 1) for bar in range(19)]
    assert in_time(positions, played(example_alignment, second, second + 4.5), later=first - second) > 0.9


def test_chen_and_jangs_method_follows_the_minuet(example_alignment):
    positions = follow(example_alignment, between(0, 30), method="onset-cqt")
    assert in_time(positions, played(example_alignment, 0, 29.5)) > 0.9


@pytest.mark.parametrize("method", METHODS)
def test_cutting_the_audio_changes_nothing_that_was_announced_before(example_alignment, method):
    whole = follow(example_alignment, between(0, 6), method=method)
    assert len(whole) > 10
    for cut in (whole[4].seconds, whole[9].seconds - 1 / RATE, 3.777):
        assert follow(example_alignment, between(0, cut), method=method) == [p for p in whole if p.seconds <= cut]


@pytest.mark.parametrize("method", METHODS)
def test_the_size_of_the_blocks_does_not_change_the_result(example_alignment, method):
    samples = between(0, 5)
    whole = follow(example_alignment, samples, method=method)
    assert len(whole) > 10
    for edges in (np.arange(0, samples.size, 37), np.sort(np.random.default_rng(1).integers(samples.size, size=40))):
        follower = Follower(example_alignment.score, RATE, method=method)
        assert [each for block in np.split(samples, edges) for each in follower.feed(block)] == whole


@pytest.mark.parametrize("method", METHODS)
def test_a_position_comes_with_the_block_that_ends_at_its_time(example_alignment, method):
    follower, size, delays = Follower(example_alignment.score, RATE, method=method), 50, []
    for end in range(size, 3 * RATE, size):
        delays += [end - round(each.seconds * RATE) for each in follower.feed(SAMPLES[end - size : end])]
    assert 0 <= min(delays) <= max(delays) < size


@pytest.mark.parametrize("quiet", [hiss(8), np.zeros(8 * RATE, np.float32)], ids=["hiss", "zeros"])
def test_it_waits_through_silence(example_alignment, quiet):
    stop = example_alignment.bars[3].start - 0.03
    positions = follow(example_alignment, quiet, between(0, stop), quiet, between(stop, 9))
    assert [each for each in positions if each.notes and (each.seconds < 9.2 or 8 < each.seconds - stop < 16)] == []
    assert in_time(positions, played(example_alignment, 0, stop), later=8) == 1
    assert in_time(positions, played(example_alignment, stop, 8.8), later=16) == 1
    assert min(each.confidence for each in positions) > 0.35  # silence gives no reason to be lost


def test_wrong_notes_do_not_throw_it(example_alignment):
    notes, chance = example_alignment.score.notes, np.random.default_rng(2)
    errors = chance.choice([-2, -1, 1, 2], len(notes)) * (chance.random(len(notes)) < 0.2)
    misread = tuple(replace(note, pitch=note.pitch + int(error)) for note, error in zip(notes, errors, strict=True))
    positions = Follower(replace(example_alignment.score, notes=misread), RATE).feed(between(0, 20))
    assert in_time(positions, played(example_alignment, 0, 19.5), within=0.3) > 0.95


@pytest.mark.parametrize(("stop", "start"), [(5, 40), (7, 2), (0, 36)], ids=["ahead", "back", "from the middle"])
def test_it_finds_a_player_who_stops_and_starts_elsewhere(example_alignment, stop, start):
    stop, start = (example_alignment.bars[index].start - 0.03 for index in (stop, start))
    positions = follow(example_alignment, between(0, stop), hiss(1.5), between(start, start + 6))
    assert (
        in_time(
            positions,
            [
                replace(note, occurrence=1 + (start < note.onset < stop))
                for note in played(example_alignment, start + 3, start + 5.8)
            ],
            later=stop + 1.5 - start,
        )
        > 0.9
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("partials", "decay"), [(1, 9), (4, 5)], ids=["sines", "partials"])
def test_other_music_is_not_followed_with_confidence(example_alignment, partials, decay, seed):
    positions = follow(example_alignment, between(0, 6), random_tones(seed, RATE, partials, decay))
    assert [each.confidence for each in positions if each.seconds < 6][-1] > 0.8
    assert next(each.seconds for each in positions if each.seconds > 6 and each.confidence < 0.5) < 11
    assert max(each.confidence for each in [positions[-1], *(p for p in positions if p.seconds > 9)]) < 0.5


def test_other_music_from_the_start_is_announced_as_lost_and_the_piece_is_then_found(example_alignment):
    positions = follow(example_alignment, random_tones(0, RATE), between(0, 6))
    assert next(each.seconds for each in positions if each.confidence < 0.5) < 5
    assert (positions[-1].bar, positions[-1].confidence > 0.8) == (3, True)


@pytest.mark.parametrize(
    ("cents", "options"), [(-45, {}), (-101, {}), (300, {}), (-101, {"tuning": 415}), (-900, {"transpose": -9})]
)
def test_it_follows_at_another_pitch(example_alignment, cents, options):
    faster = 2 ** (cents / 1200)
    positions = follow(example_alignment, between(0, 10), rate=round(RATE * faster), **options)
    notes = played(example_alignment, 0 if options else 4, 9.5)
    assert in_time(positions, [replace(note, onset=note.onset / faster) for note in notes], within=0.1 / faster) > 0.9


def test_quiet_stereo_integers_with_an_offset_are_followed(example_alignment):
    left = (soxr.resample(between(0, 6), RATE, 48000) * 300 + 2000).astype(np.int16)
    positions = follow(example_alignment, np.column_stack([left, 0 * left]), rate=48000)
    assert in_time(positions, played(example_alignment, 0, 5.8)) > 0.9


def test_samples_that_are_no_numbers_are_passed_over(example_alignment):
    samples = between(0, 6).copy()
    samples[[100, 2 * RATE]] = np.nan, np.inf
    assert in_time(follow(example_alignment, samples), played(example_alignment, 0, 5.8)) > 0.9


@pytest.mark.parametrize("method", METHODS)
def test_memory_does_not_grow_while_a_passage_is_practised(example_alignment, method):
    follower, held = Follower(example_alignment.score, RATE, method=method, tuning=440), []
    tracemalloc.start()
    try:
        for _ in range(4):
            follower.feed(between(1, 4))
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[-1] - held[1] < 30_000  # the beam's own size varies by less; the sound of six seconds has 380,000


def test_bad_arguments_are_refused(example_alignment):
    with pytest.raises(InputError, match="Choose from: default, onset-cqt"):
        Follower(example_alignment.score, RATE, method="dtw")
    with pytest.raises(InputError, match="not a sample rate"):
        Follower(example_alignment.score, 44.1)
    with pytest.raises(InputError, match="frames by channels"):
        Follower(example_alignment.score, RATE).feed(np.zeros((2, 1000)))


def test_the_python_in_the_docs_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / "live.md").read_text(encoding="utf-8"), re.DOTALL)[1], {})
    assert capsys.readouterr().out.split()[1:3] == ["1", "1.0"]
