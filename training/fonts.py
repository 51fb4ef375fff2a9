"""Playing tracks with FluidSynth and Debian's General MIDI fonts."""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
import soundfile
import soxr
from compose import MELODIC, Stem
from numpy.random import Generator
from synthesis import CONTROL_RATE, wander

from scorelink.audio.recording import RATE

# MuseScore General is left out on purpose, so that one font stays unheard for testing.
FONTS = {"FluidR3_GM.sf2": 0.45, "TimGM6mb.sf2": 0.27, "sf_GMbank.sf2": 0.23, "OPL-3_FM_128M.sf2": 0.05}
TICKS = 2000  # a second, at MIDI's default tempo


def play(tracks: list[Stem], rng: Generator, seconds: float) -> np.ndarray:
    font = Path("/usr/share/sounds/sf2", rng.choice(list(FONTS), p=list(FONTS.values())))
    if not font.exists():
        raise SystemExit(f"{font} is missing: docs/training.md lists the packages to install.")
    channels = iter(channel for channel in range(16) if channel != 9)
    song = mido.MidiFile(ticks_per_beat=TICKS // 2)
    for track in tracks:
        song.tracks.append(_events(track, 9 if track.sound == "drums" else next(channels), rng, seconds))
    with tempfile.TemporaryDirectory() as folder:
        midi, wav = Path(folder, "clip.mid"), Path(folder, "clip.wav")
        song.save(midi)
        options = ["-niq", "-R0", "-C0", "-Ofloat", "-o", "synth.dynamic-sample-loading=1", f"-r{2 * RATE}"]
        subprocess.run(["fluidsynth", *options, "-F", wav, font, midi], check=True, capture_output=True, timeout=20)
        stereo, rate = soundfile.read(wav)
    samples = soxr.resample(stereo @ rng.dirichlet([2, 2]), rate, RATE)[: int(seconds * RATE)]
    return np.pad(samples, (0, int(seconds * RATE) - samples.size))


def _events(track: Stem, channel: int, rng: Generator, seconds: float) -> mido.MidiTrack:
    # A sample played at another pitch, and bent back or not, is another instrument: the key and the bend cancel.
    shift = 0 if track.sound == "drums" else int(rng.integers(-4, 5))
    controls = [(7, int(rng.integers(75, 127))), (101, 0), (100, 0), (6, 6)]  # volume; bends reach six semitones
    events = [(0.0, "program_change", {"program": int(track.program)})]
    events += [(0.0, "control_change", {"control": c, "value": v}) for c, v in controls]
    size = int(seconds * CONTROL_RATE)
    bend, swell = np.full(size, rng.normal(-shift, 0.06)), np.full(size, 110.0)
    if expressive := track.program in MELODIC or 48 <= track.program <= 54:
        cycle = 2 * np.pi * rng.uniform(4.5, 7) * np.arange(size) / CONTROL_RATE
        bend += 0.08 * wander(rng, size, 0.4) + rng.uniform(-0.3, 0.3) * np.sin(cycle) * wander(rng, size, 1).clip(0, 1)
        swell += rng.uniform(0, 14) * wander(rng, size, 0.4) - 10
    for point in range(0, size if expressive else 1, CONTROL_RATE // 50):
        time = point / CONTROL_RATE
        events.append((time, "pitchwheel", {"pitch": int(bend[point] / 6 * 8191)}))
        if point % 20 == 0:
            events.append((time, "control_change", {"control": 11, "value": int(np.clip(swell[point], 50, 127))}))
    for onset, offset, pitch, velocity, *_ in track.notes.tolist():
        events.append((onset, "note_on", {"note": pitch + shift, "velocity": velocity}))
        events.append((offset, "note_off", {"note": pitch + shift}))
    for down, up in track.pedal:
        events += [(time, "control_change", {"control": 64, "value": v}) for time, v in ((down, 127), (up, 0))]
    events = sorted((event for event in events if event[0] < seconds), key=lambda event: event[0])
    events.append((seconds, "control_change", {"control": 120}))  # all sound off: FluidSynth renders until silence
    messages, clock = mido.MidiTrack(), 0
    for time, kind, fields in events:
        tick = round(time * TICKS)
        messages.append(mido.Message(kind, skip_checks=True, channel=channel, time=tick - clock, **fields))
        clock = tick
    return messages
