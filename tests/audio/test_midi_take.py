import mido
import pytest
from score.small_midi import midi, played
from score.small_scores import read, save

from scorelink.audio.midi_take import read_midi_take


@pytest.mark.parametrize(("code", "frames"), [(24, 24), (25, 25), (29, 29.97003), (30, 30)])
def test_smpte_time_is_exact(tmp_path, code, frames):
    data = midi(played(60, 75, wait=75 * 3000), resolution=-code * 256 + 75)
    assert read_midi_take(save(tmp_path, data)).onsets == pytest.approx([3000 / frames], abs=1e-4)
    assert read(tmp_path, data).notes[0].quarter == pytest.approx(2 * 3000 / frames, abs=1e-3)


def keys(pitches, channel, late=0):
    """A note each half second, and the pedal with the first. A tick is a millisecond."""
    pedal = mido.Message("control_change", control=64, value=127, channel=channel, time=late)
    return [pedal, *(event for pitch in pitches for event in played(pitch, 500, channel=channel))]


@pytest.mark.parametrize(
    "layers",
    [[keys(range(60, 70), 1, 2)], [keys(range(60, 63), 1, 8), keys(range(60, 70), 2)], [keys(range(60, 70), 0, 3)]],
    ids=["two sounds", "three, one of them only on some keys", "a MIDI loop"],
)
def test_a_key_that_is_sent_for_each_layer_is_one_note(tmp_path, layers):
    take = read_midi_take(save(tmp_path, midi(keys(range(60, 70), 0), *layers, resolution=500)))
    assert take.pitches.tolist() == list(range(60, 70))
    assert take.onsets == pytest.approx([0.5 * count for count in range(10)])
    assert take.pedals == ((0, 64, 127),)


def test_two_players_who_meet_in_unison_keep_their_notes(tmp_path):
    take = read_midi_take(save(tmp_path, midi(keys((60, 62, 64), 0), keys((55, 62, 48), 1), resolution=500)))
    assert sorted(take.pitches) == [48, 55, 60, 62, 62, 64]
