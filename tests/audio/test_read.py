import os
import subprocess
import sys
import warnings
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import soxr
from needs import EXAMPLE_AUDIO, program
from scipy.signal import correlate

from scorelink import InputError, ScorelinkWarning
from scorelink.audio.decode import decoding
from scorelink.audio.read import read_recording, samples_to_recording, to_recording
from scorelink.audio.recording import RATE
from scorelink.audio.sound import BLOCK

pytestmark = pytest.mark.filterwarnings("error")

MUSIC = soxr.resample(*soundfile.read(EXAMPLE_AUDIO, start=20000, frames=3 * 22050), 44100)
HEARD = soxr.resample(MUSIC, 44100, RATE)
PICTURE = "-f lavfi -i color=s=32x32:r=5:d=3"


def lag_and_likeness(recording):
    """Seconds by which the recording lies behind the music, and its correlation there."""
    match = np.abs(correlate(recording.samples, HEARD)) / np.linalg.norm(recording.samples) / np.linalg.norm(HEARD)
    return (np.argmax(match) - len(HEARD) + 1) / RATE, match.max()


def assert_is_the_music(recording, lag=0.0):
    found, likeness = lag_and_likeness(recording)
    assert found == pytest.approx(lag, abs=0.004)
    assert likeness > 0.9
    assert recording.info.duration == pytest.approx(3 + lag, abs=0.1)


@pytest.fixture
def encode(tmp_path):
    def run(name, options=""):
        soundfile.write(tmp_path / "original.wav", np.c_[MUSIC, MUSIC], 44100)
        words = [program("ffmpeg"), "-v", "error", "-i", "original.wav", *options.split(), name]
        subprocess.run(words, cwd=tmp_path, check=True)
        return tmp_path / name

    return run


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((f"take.{suffix}", "") for suffix in ("flac", "aiff", "mp3", "ogg", "opus", "m4a", "aac", "wma", "ac3")),
        *((f"take.{suffix}", PICTURE) for suffix in ("mp4", "mov", "mkv", "webm", "avi", "wmv")),
        ("no-header.mp3", "-write_xing 0 -q:a 4 -ar 22050"),
        ("telephone.m4a", "-ar 8000"),
        ("lossless.m4a", "-c:a alac"),
        ("fragmented.m4a", "-movflags frag_keyframe+empty_moov"),
        ("aac.mkv", f"{PICTURE} -c:a aac"),
        ("surround.opus", "-ac 8"),
        ("mu-law.wav", "-c:a pcm_mulaw"),
    ],
)
def test_every_container_gives_the_same_times(encode, name, options):
    assert_is_the_music(read_recording(encode(name, options)))


@pytest.mark.parametrize("name", ["take.mkv", "take.mp4"])
def test_sound_that_starts_after_the_picture_counts_from_the_picture(encode, name):
    assert_is_the_music(read_recording(encode(name, f"{PICTURE} -af asetpts=PTS+0.5/TB")), lag=0.5)


@pytest.mark.parametrize(
    ("rate", "subtype", "channels"),
    [(8000, "PCM_U8", 1), (11025, "PCM_16", 8), (96000, "PCM_24", 6), (192000, "PCM_32", 2), (16000, "FLOAT", 1)],
)
def test_rate_depth_and_channels_change_nothing(tmp_path, rate, subtype, channels):
    soundfile.write(tmp_path / "take.wav", np.tile(soxr.resample(MUSIC, 44100, rate)[:, None], channels), rate, subtype)
    recording = read_recording(tmp_path / "take.wav")
    assert_is_the_music(recording)
    assert (recording.info.rate, recording.info.channels) == (rate, channels)


@pytest.mark.parametrize(
    ("samples", "subtype"),
    [
        pytest.param(np.c_[MUSIC, -MUSIC], "PCM_16", id="out of phase"),
        pytest.param(np.c_[MUSIC, -MUSIC, -MUSIC, MUSIC], "PCM_16", id="two of four out of phase"),
        pytest.param(np.c_[0 * MUSIC, MUSIC], "PCM_16", id="dead side"),
        pytest.param(0.2 * MUSIC + 0.5, "PCM_16", id="DC offset"),
        pytest.param(np.clip(5 * MUSIC, -1, 1), "PCM_16", id="clipped"),
        pytest.param(MUSIC * 1e-3, "PCM_16", id="60 dB down"),
        pytest.param(MUSIC * 1e-5, "FLOAT", id="100 dB down"),
        pytest.param(MUSIC * 32768, "FLOAT", id="floats at the scale of integers"),
    ],
)
def test_a_badly_made_recording_is_heard_at_full_level(tmp_path, samples, subtype):
    soundfile.write(tmp_path / "take.wav", samples, 44100, subtype)
    recording = read_recording(tmp_path / "take.wav")
    assert_is_the_music(recording)
    assert np.abs(recording.samples).max() == pytest.approx(1)


@pytest.mark.parametrize(("kind", "name"), [("mp3", "Dvořák's take: 50%.WAV"), ("mp3", "pipe:0"), ("wav", "take.raw")])
def test_the_contents_decide_and_not_the_name(encode, tmp_path, monkeypatch, kind, name):
    if ":" in name and sys.platform == "win32":
        pytest.skip("Windows has no colon in a name")
    monkeypatch.chdir(tmp_path)
    assert_is_the_music(read_recording(encode(f"take.{kind}").rename(name)))


@pytest.mark.parametrize("name", ["take.wav", "take.flac"])
def test_a_file_whose_length_was_never_filled_in_is_whole(encode, tmp_path, name):
    words = [program("ffmpeg"), "-v", "error", "-i", encode(name), "-f", name[5:], "-"]
    (tmp_path / "piped").write_bytes(subprocess.run(words, capture_output=True, check=True).stdout)
    assert_is_the_music(read_recording(tmp_path / "piped"))


def test_files_of_two_rates_that_were_joined_are_heard_one_after_the_other(encode, tmp_path):
    parts = encode("one.aac"), encode("two.aac", "-ar 22050 -ac 1")
    (tmp_path / "both.aac").write_bytes(b"".join(part.read_bytes() for part in parts))
    with warnings.catch_warnings(action="ignore"):
        assert read_recording(tmp_path / "both.aac").info.duration == pytest.approx(6, abs=0.2)


@pytest.mark.parametrize("suffix", ["wav", "aiff", "flac", "mp3", "ogg", "opus", "wma", "webm"])
def test_a_truncated_file_is_read_as_far_as_it_goes(encode, suffix):
    path = encode(f"take.{suffix}")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.warns(ScorelinkWarning, match="cut short"):
        recording = read_recording(path)
    assert 1.5 < recording.info.duration < 2.6
    assert lag_and_likeness(recording)[0] == pytest.approx(0, abs=0.004)


@pytest.mark.parametrize("share", [1, 0.7])
def test_a_long_flac_file_comes_back_sample_for_sample_up_to_where_it_is_cut(tmp_path, share):
    samples, path = (
        np.random.default_rng(0).integers(-999, 999, (int(7.5 * BLOCK), 2), np.int16),
        tmp_path / "take.flac",
    )
    soundfile.write(path, samples, 44100)
    os.truncate(path, int(share * path.stat().st_size))
    with decoding(path) as sound:
        read = np.concatenate(list(sound.blocks))
    assert (len(read), sound.damaged) == (pytest.approx(share * len(samples), abs=8192), share < 1)
    assert np.array_equal(read * 2**15, samples[: len(read)])


def test_what_follows_a_damaged_stretch_keeps_its_time(encode):
    path = encode("take.m4a")
    data = bytearray(path.read_bytes())
    data[5000:7000] = bytes(2000)
    path.write_bytes(data)
    with pytest.warns(ScorelinkWarning, match="damaged"):
        assert_is_the_music(read_recording(path))


def test_samples_that_are_no_numbers_become_silence():
    with pytest.warns(ScorelinkWarning, match="damaged"):
        assert_is_the_music(samples_to_recording(np.r_[np.nan, np.inf, MUSIC[2:]], 44100))


@pytest.mark.parametrize("samples", [MUSIC, np.c_[MUSIC, -MUSIC], np.array([MUSIC, MUSIC]), np.int16(MUSIC * 30000)])
def test_samples_may_come_in_any_shape_and_scale(samples):
    assert_is_the_music(to_recording((samples, 44100)))


@pytest.mark.parametrize("audio", [MUSIC, (MUSIC, 44.1), (MUSIC, "44100"), (["a"], 44100), ([], 44100), None])
def test_samples_need_their_rate(audio):
    with pytest.raises(InputError):
        to_recording(audio)


@pytest.mark.parametrize(
    "samples",
    [np.zeros(44100), np.full(44100, 0.25), np.random.default_rng(1).integers(-1, 2, 44100, np.int16)],
    ids=["zeros", "DC", "dither"],
)
def test_silence_is_refused(tmp_path, samples):
    soundfile.write(tmp_path / "take.wav", samples, 44100)
    with pytest.raises(InputError, match=r"take\.wav is silent"):
        read_recording(tmp_path / "take.wav")


@pytest.mark.parametrize("suffix", ["wav", "flac", "mp3", "ogg", "m4a"])
def test_a_mere_header_is_refused(encode, suffix):
    path = encode(f"take.{suffix}")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="cut short"):
        read_recording(path)


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
@pytest.mark.parametrize(
    "tracks", ["-map 2 -map 0 -disposition:a:0 0 -disposition:a:1 default", "-map 0 -map 2 -disposition:a default"]
)
def test_a_video_is_heard_by_the_first_of_its_default_sound_tracks(encode, suffix, tracks):
    other = "-f lavfi -i anoisesrc=d=3"
    assert_is_the_music(read_recording(encode(f"take.{suffix}", f"{PICTURE} {other} -map 1 {tracks}")))


def test_a_video_without_sound_is_refused(encode):
    with pytest.raises(InputError, match="no sound track"):
        read_recording(encode("take.mp4", f"{PICTURE} -an"))


def test_a_playlist_opens_no_other_file(encode, tmp_path):
    (tmp_path / "list.mp3").write_text(f"ffconcat version 1.0\nfile {encode('take.wav').name}\n")
    with pytest.raises(InputError, match="not a recording"):
        read_recording(tmp_path / "list.mp3")


def test_nine_hours_are_refused_from_the_header_alone(tmp_path):
    soundfile.write(tmp_path / "take.flac", MUSIC, 44100)
    data = bytearray((tmp_path / "take.flac").read_bytes())
    data[22:26] = (9 * 3600 * 44100).to_bytes(4)  # STREAMINFO's count of samples
    (tmp_path / "take.flac").write_bytes(data)
    with pytest.raises(InputError, match="limit of 8 hours"):
        read_recording(tmp_path / "take.flac")


def test_a_tag_in_an_old_encoding_does_not_stop_the_reading(encode):
    path = encode("take.wav", "-c:a pcm_mulaw -metadata artist=Faure")
    assert b"Faure" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"Faure", "Fauré".encode("latin-1")))
    assert_is_the_music(read_recording(path))


def stale_header(path, **form):
    """Write the music under the header that the file had after one second."""
    stereo = np.c_[MUSIC, 0.5 * MUSIC]
    soundfile.write(path, stereo[:44100], 44100, **form)
    early = path.read_bytes()
    soundfile.write(path, stereo, 44100, **form)
    whole = path.read_bytes()
    header = len(early) - (len(whole) - len(early)) * 44100 // (len(MUSIC) - 44100)
    path.write_bytes(early[:header] + whole[header:])
    return path


@pytest.mark.parametrize(
    "form",
    [
        *(f"{kind} PCM_16 FILE" for kind in ("WAV", "RF64", "W64", "AIFF", "CAF", "AU")),
        *(f"{kind} FILE" for kind in ("WAV PCM_U8", "WAV ULAW", "WAVEX PCM_24", "WAV FLOAT", "AIFF PCM_24")),
        *("WAV PCM_16 BIG", "AIFF PCM_16 LITTLE", "CAF FLOAT LITTLE"),
    ],
)
def test_samples_past_the_length_in_the_header_are_read(tmp_path, form):
    path = stale_header(tmp_path / "take", **dict(zip(("format", "subtype", "endian"), form.split(), strict=True)))
    assert_is_the_music(read_recording(path))


def test_a_flac_file_is_read_past_its_stated_length(tmp_path):
    soundfile.write(path := tmp_path / "take.flac", MUSIC, 44100)
    data = bytearray(path.read_bytes())
    data[22:26] = (44100).to_bytes(4)  # STREAMINFO's count of samples
    path.write_bytes(data)
    assert_is_the_music(read_recording(path))


def test_a_broadcast_wave_of_64_bits_is_read_past_its_stated_length(tmp_path):
    path = stale_header(tmp_path / "take.wav", format="RF64")
    path.write_bytes(b"BW64" + path.read_bytes()[4:])
    assert_is_the_music(read_recording(path))


@pytest.mark.parametrize("start", [b"LIST", b"abcd" + (90_000).to_bytes(4, "little"), b"\0ID3\3", None])
def test_what_follows_the_samples_is_not_sound(tmp_path, start):
    soundfile.write(path := tmp_path / "take.wav", MUSIC, 44100)
    path.write_bytes(path.read_bytes() + (start + np.random.default_rng(0).bytes(90_000) if start else bytes(90_000)))
    assert read_recording(path).info.duration == len(MUSIC) / 44100


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("take.mp3", ""),
        ("take.mp3", "-write_id3v1 1 -metadata title=Minuet"),
        ("take.mp3", "-id3v2_version 0 -q:a 0"),
        ("take.mp3", "-f lavfi -i nullsrc=s=200x200:d=0.04,geq=random(1)*255 -map 0 -map 1 -c:v png"),
        ("take.aac", "-write_id3v2 1"),
        ("take.ogg", ""),
        ("take.opus", ""),
    ],
    ids=["mp3", "two tags", "no tag", "cover picture", "aac", "ogg", "opus"],
)
def test_files_that_were_joined_are_not_called_damaged(encode, name, options):
    path = encode(name, options)
    path.write_bytes(path.read_bytes() * 3)
    recording = read_recording(path)
    assert recording.info.duration == pytest.approx(9, abs=0.25)
    for start in (0, 3, 6):
        lag, likeness = lag_and_likeness(replace(recording, samples=recording.samples[start * RATE :][: 3 * RATE]))
        assert (lag, likeness > 0.9) == (pytest.approx(0, abs=0.2 if start else 0.004), True)
