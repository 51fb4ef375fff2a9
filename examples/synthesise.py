"""Make minuet-synthesised.ogg: the minuet with rubato, its first repeat taken and its second skipped.

Needs FluidSynth and a General MIDI sound font: python examples/synthesise.py FluidR3_GM.sf2
"""

import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import mido
import numpy as np
import soundfile

from scorelink import PlayedBar, PlayedNote, Score, read_score

HERE = Path(__file__).parent
ROUTE = [*range(16), *range(32)]
LEAD_IN, TAIL = 1.2, 2.0  # seconds
RATE = 22050  # Hz


def tempo(beat: int) -> float:
    """Return the tempo in quarters a minute. Each phrase of eight bars speeds up and slows, and the last slows more."""
    arch = math.sin(math.pi * (beat % 24 + 0.5) / 24)
    closing = max(0, beat - (3 * len(ROUTE) - 9)) / 9
    return (112 + 34 * arch) * (1 - 0.3 * closing)


def perform(score: Score) -> tuple[tuple[PlayedBar, ...], tuple[PlayedNote, ...]]:
    """Return the true time of every bar and note in the recording."""
    rng, bars, notes, now = random.Random(1725), [], [], LEAD_IN
    for index, bar in enumerate(ROUTE):
        seconds = [now]
        for beat in range(3):
            now = round(now + 60 / tempo(3 * index + beat) * rng.uniform(0.96, 1.04), 3)
            seconds.append(now)
        played = PlayedBar(
            bar=bar,
            occurrence=ROUTE[: index + 1].count(bar),
            quarters=tuple(score.bars[bar].quarter + beat for beat in range(4)),
            seconds=tuple(seconds),
            confidence=1.0,
        )
        bars.append(played)
        for note in (note for note in score.notes if note.bar == bar):
            start, end = (played.quarter_to_seconds(note.quarter + part) for part in (0, note.duration))
            onset = start + rng.uniform(0, 0.012) - 0.1 * note.grace
            offset = start if note.grace else start + 0.92 * (end - start)
            notes.append(
                PlayedNote(
                    note=note,
                    occurrence=played.occurrence,
                    played_bar=index,
                    onset=round(onset, 3),
                    offset=round(offset, 3),
                    confidence=1.0,
                )
            )
    return tuple(bars), tuple(notes)


def to_midi(notes: tuple[PlayedNote, ...]) -> mido.MidiFile:
    events = [(played.offset, played.note.pitch, 0) for played in notes]
    for played in notes:
        swell = (tempo(3 * played.played_bar) - 112) / 2  # louder where faster
        events.append((played.onset, played.note.pitch, round(swell + (72 if played.note.staff == 1 else 58))))
    track, now = mido.MidiTrack(), 0
    for seconds, pitch, velocity in sorted(events):
        tick = round(1000 * seconds)
        track.append(mido.Message("note_on", note=pitch, velocity=velocity, time=tick - now))
        now = tick
    track.append(mido.MetaMessage("end_of_track", time=round(1000 * TAIL)))
    return mido.MidiFile(ticks_per_beat=500, tracks=[track])  # at MIDI's default tempo, a tick is a millisecond


def main(font: str) -> None:
    bars, notes = perform(read_score(HERE / "minuet.musicxml"))
    with tempfile.TemporaryDirectory() as folder:
        midi, wave = Path(folder, "take.mid"), Path(folder, "take.wav")
        to_midi(notes).save(midi)
        subprocess.run(["fluidsynth", "-niq", "-O", "float", "-r", str(RATE), "-F", wave, font, midi], check=True)
        samples = soundfile.read(wave, frames=round((bars[-1].end + TAIL) * RATE))[0].mean(axis=1)
    with soundfile.SoundFile(HERE / "minuet-synthesised.ogg", "w", RATE, 1) as file:
        file.title = "Minuet in G major (synthesised, not played by a person)"
        for block in np.array_split(0.8 * samples / np.abs(samples).max(), 100):  # Vorbis wants short blocks
            file.write(block)


if __name__ == "__main__":
    main(*sys.argv[1:])
