"""A few generated bars with known times, to try out an installation."""

from pathlib import Path

import numpy as np
import soundfile

from scorelink.alignment.model import Alignment

TUNE = "CEGE FADB GECA FDGC"  # a word for each bar of quarters
SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
STEPS = TUNE.replace(" ", "")
ONSETS = 0.5 + np.cumsum(np.linspace(0.4, 0.65, len(STEPS)))  # seconds; it slows, so no steady tempo fits
TOLERANCE = 0.05  # seconds
RATE = 22050  # Hz


def write_trial(folder: Path) -> tuple[Path, Path]:
    """Write the score and its recording. The recording is compressed, so that reading it tests FFmpeg's libraries."""
    score, audio = folder / "trial.musicxml", folder / "trial.ogg"
    score.write_text(_musicxml(), encoding="utf-8")
    seconds = np.arange(RATE) / RATE
    envelope = np.minimum(seconds / 0.005, 1) * np.exp(-6 * seconds)
    samples = np.zeros(round((ONSETS[-1] + 1.5) * RATE))
    for step, onset in zip(STEPS, ONSETS, strict=True):
        hertz = 440 * 2 ** ((SEMITONES[step] - SEMITONES["A"]) / 12)
        tone = sum(np.sin(2 * np.pi * partial * hertz * seconds) / partial**1.5 for partial in range(1, 8))
        samples[round(onset * RATE) :][:RATE] += 0.3 * envelope * tone
    with soundfile.SoundFile(audio, "w", RATE, 1) as file:
        for block in np.array_split(samples, 50):  # Vorbis wants short blocks
            file.write(block)
    return score, audio


def notes_in_time(alignment: Alignment) -> tuple[int, int]:
    """Return how many of the trial's notes were placed within the tolerance, and how many it has."""
    errors = [abs(played.onset - ONSETS[round(played.note.quarter)]) for played in alignment.notes]
    return sum(bool(error <= TOLERANCE) for error in errors), len(ONSETS)


def _musicxml() -> str:
    note = "<note><pitch><step>{}</step><octave>4</octave></pitch><duration>1</duration><type>quarter</type></note>"
    bars = ["".join(map(note.format, word)) for word in TUNE.split()]
    bars[0] = (
        "<attributes><divisions>1</divisions><time><beats>4</beats><beat-type>4</beat-type></time>"
        f"<clef><sign>G</sign><line>2</line></clef></attributes>{bars[0]}"
    )
    measures = "".join(f'<measure number="{number}">{bar}</measure>' for number, bar in enumerate(bars, 1))
    return (
        '<score-partwise version="4.0"><part-list><score-part id="P1"><part-name>Tune</part-name></score-part>'
        f'</part-list><part id="P1">{measures}</part></score-partwise>'
    )
