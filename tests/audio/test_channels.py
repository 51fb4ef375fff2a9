import numpy as np
import pytest
import soundfile
from needs import EXAMPLE_AUDIO

from scorelink import InputError, ScorelinkWarning
from scorelink.audio.read import to_recording

pytestmark = pytest.mark.filterwarnings("error")

MUSIC, RATE = soundfile.read(EXAMPLE_AUDIO, frames=12 * 22050)
MUSIC *= 0.1 / np.abs(MUSIC).max()
SECONDS = np.arange(len(MUSIC)) / RATE


def timecode(frames_a_second=25):
    """Biphase mark code: the level changes at each bit, and once more within a 1."""
    sync = [0, 0, *[1] * 12, 0, 1]
    words = [[(count >> bit) & 1 for bit in range(12)] + [0] * 52 + sync for count in range(13 * frames_a_second)]
    levels = np.cumsum([change for word in words for bit in word for change in (1, bit)]) % 2
    return 0.5 * levels[(SECONDS * frames_a_second * 160).astype(int)] - 0.25


DISTURBANCES = {
    "timecode": timecode(),
    "timecode at 30 frames": timecode(30),
    "tone": 0.25 * np.sin(2 * np.pi * 1000 * SECONDS),
    "hum": 0.25 * np.sign(np.sin(2 * np.pi * 50 * SECONDS)),
    "noise": np.random.default_rng(0).normal(0, 0.1, len(MUSIC)),
    "click": np.sin(2 * np.pi * 1500 * SECONDS) * np.exp(-(SECONDS % 0.5) * 60),
}


@pytest.mark.parametrize("kind", DISTURBANCES)
def test_a_channel_that_is_no_music_is_left_out_with_a_warning(kind):
    with pytest.warns(ScorelinkWarning, match="channel 1 is left out"):
        recording = to_recording((np.c_[DISTURBANCES[kind], MUSIC], RATE))
    assert recording.info.used_channels == (2,)
    assert np.array_equal(recording.samples, to_recording((MUSIC, RATE)).samples)


def test_timecode_beside_two_channels_that_cancel_each_other():
    with pytest.warns(ScorelinkWarning, match="channel 3 is left out"):
        recording = to_recording((np.c_[MUSIC, -MUSIC, timecode()], RATE))
    assert np.abs(recording.samples) == pytest.approx(np.abs(to_recording((MUSIC, RATE)).samples), abs=1e-4)


@pytest.mark.parametrize(
    "other",
    [MUSIC[::-1], 5 * np.roll(MUSIC, 300), 0.01 * DISTURBANCES["noise"]],
    ids=["a duet", "spaced", "faint hiss"],
)
def test_other_channels_stay(other):
    assert to_recording((np.c_[MUSIC, other], RATE)).info.used_channels == ()


def test_the_channels_that_the_user_names_are_the_only_ones_heard():
    samples = np.c_[timecode(), MUSIC[::-1], MUSIC, 0 * MUSIC]
    assert np.array_equal(to_recording((samples, RATE), [3]).samples, to_recording((MUSIC, RATE)).samples)
    assert to_recording((samples, RATE), [1, 2]).info.used_channels == (1, 2)
    with pytest.raises(InputError, match="--channels: The audio has 4 channels"):
        to_recording((samples, RATE), [5])
    with pytest.raises(InputError, match="silent in the chosen channels"):
        to_recording((samples, RATE), [4])
